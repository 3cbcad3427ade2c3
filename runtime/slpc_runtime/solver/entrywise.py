"""The tests that hold in any units: each equation must balance to a share of its own terms.

A vector that passes is exact for data within that relative distance of the user's, entry by entry. An iterate has no
exact zeros, and an equation whose terms are all on their way to zero never balances. So the terms of each equation
that fails are set to zero, with whatever their cones then force, until the rest balances or nothing of use is left.
"""

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from slpc_runtime.arrays import Sparse, Vector
from slpc_runtime.sets.nonnegative import Nonnegative
from slpc_runtime.solver.faces import Cut, Mask, forced_zeros, frail_entries
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.point import Point
from slpc_runtime.solver.reweighting import reweighted_duals, reweighted_primal

# Each pass follows the zeros one step further through the matrix.
MOST_PASSES = 200
MOST_LSQR_STEPS = 200
# What a certificate proves must be this many times the share of its terms by which it may be off.
LEAST_MARGIN = 1e2
# Reweighting tries to mend the equations that fail by less than this share.
MENDABLE = 0.5
# A solution must account for every cost and constant to this share.
SEEN_SHARE = 1e-2
NOISE = 1e-15
# Large constants excuse a violation only up to this much, in the units of the variables.
MOST_VIOLATION = 1e-3


def certificate(model: Model, point: Point, tolerance: float, reweightings: int = 0) -> Vector | None:
    """Return multipliers in the dual cone with Gᵀz = 0 and h·z < 0, if the point's z holds such."""
    z = _without_frail(model, point.z, point.s, tolerance, is_dual=True)
    while (exact := _balanced_duals(model, z, point.s, None, tolerance)) is None and reweightings:
        if (rough := _balanced_duals(model, z, point.s, None, tolerance, MENDABLE)) is None:
            break
        z, reweightings = reweighted_duals(model, rough, point.s), reweightings - 1
    return exact


def ray(model: Model, point: Point, tolerance: float, reweightings: int = 0) -> Vector | None:
    """Return a direction with Gx in the cone and c·x < 0, if the point's x holds one."""
    pair = point.x, _without_frail(model, point.s, point.z, tolerance, is_dual=False)
    while (exact := _balanced_primal(model, *pair, point.z, None, tolerance)) is None and reweightings:
        if (rough := _balanced_primal(model, *pair, point.z, None, tolerance, MENDABLE)) is None:
            break
        pair, reweightings = reweighted_primal(model, *rough, point.z), reweightings - 1
    return None if exact is None else exact[0]


def sees_all_data(model: Model, point: Point, least: float = 0.0) -> bool:
    """Tell whether a near solution has met every cost and constant above `least`. Its residuals could hide some."""
    costs, constants = (point.tau * data * (np.abs(data) > least) for data in (model.c, model.h))
    return (
        _balanced_duals(model, point.z, point.s, costs, SEEN_SHARE) is not None
        and _balanced_primal(model, point.x, point.s, point.z, constants, SEEN_SHARE) is not None
    )


def needs_no_excuse(model: Model, point: Point) -> bool:
    """Tell whether the constraints hold, with no excuse from a distant origin but rounding."""
    x, s = point.x / point.tau, point.s / point.tau
    misses = model.factor_maxima(model.product(x) + model.h - s)
    units = model.column_scales * model.problem.units
    allowed = model.magnitudes @ np.maximum(MOST_VIOLATION / units, NOISE * np.abs(x))
    return bool((misses <= model.factor_maxima(allowed + SEEN_SHARE * np.abs(s))).all())


def escapes_by_rounding(model: Model, z: Vector, x: Vector) -> bool:
    """Tell whether z would prove that x is infeasible, but for the rounding of x's own terms.

    Rounded data that are meant to be dependent leave such points far out, and a path can find them.
    """
    if not _is_negative(model.h, z, 0.0):
        return False
    escape, sizes = model.transpose_product(z) @ x, 10 * NOISE * (model.magnitudes @ np.abs(x))
    return bool(escape < np.abs(z) @ sizes and escape < np.abs(_without_idle_weights(model, z)) @ sizes)


def _without_idle_weights(model: Model, z: Vector) -> Vector:
    """Return the least multipliers with the same Gᵀz and h·z. Repeated equations can carry large ones that cancel."""
    if not model.n_equations:
        return z
    first = model.cone.dimension
    effect = scipy.sparse.hstack((model.sparse[first:], model.h[first:, None]), format="csr").T
    least = scipy.sparse.linalg.lsqr(effect, effect @ z[first:], atol=0, btol=0, conlim=0, iter_lim=MOST_LSQR_STEPS)[0]
    return np.concatenate((z[:first], least))


def is_inside(model: Model, point: Point) -> bool:
    """Tell whether x itself is inside the cones, by more than the rounding of its terms."""
    margin = 10 * NOISE * (model.magnitudes @ np.abs(point.x)) * model.cone.interior_point(model.height)
    return model.cone.barrier_at(model.product(point.x) + point.tau * model.h - margin) is not None


def bounds_of(model: Model) -> slice:
    has_bounds = model.problem.cones and isinstance(model.problem.cones[0], Nonnegative)
    return model.cone.spans[0] if has_bounds else slice(0, 0)


def _shares(misses: Vector, terms: Vector) -> Vector:
    return np.where(misses == 0, 0.0, np.abs(misses) / terms)


def _is_negative(data: Vector, vector: Vector, error: float) -> bool:
    return bool(data @ vector < -LEAST_MARGIN * max(error, NOISE) * (np.abs(data) @ np.abs(vector)))


def _balanced_duals(
    model: Model, z: Vector, s: Vector, costs: Vector | None, tolerance: float, leeway: float = 0.0
) -> Vector | None:
    """Zero entries of z until Gᵀz = costs, to `tolerance` or `leeway`. With no costs, the result is for a proof."""
    target = np.zeros(model.n_vars) if costs is None else costs
    for _ in range(MOST_PASSES):
        shares = _shares(model.transpose_product(z) - target, model.magnitude_transpose_product(np.abs(z)))
        fails = ~(shares <= max(tolerance, leeway))
        if costs is None and not _is_negative(model.h, z, 0.0 if leeway or fails.any() else shares.max(initial=0.0)):
            return None
        if target[fails].any():
            return None
        if fails.any():
            dropped = model.magnitudes @ fails.astype(float) > 0
        elif costs is not None or not (dropped := _unseen(model.sparse, z, tolerance)).any():
            return z
        z = _on_faces(model, Cut(z, dropped, True, s, tolerance, needs_proof=costs is None))
    return None


def _balanced_primal(
    model: Model, x: Vector, s: Vector, z: Vector, constants: Vector | None, tolerance: float, leeway: float = 0.0
) -> tuple[Vector, Vector] | None:
    """Zero entries of x and s until Gx + constants = s. With no constants, the result is for a proof."""
    s, offset, bounds = s.copy(), np.zeros(model.height) if constants is None else constants, bounds_of(model)
    for _ in range(MOST_PASSES):
        rows = model.product(x) + offset
        s[bounds] = np.maximum(rows[bounds], 0)
        shares = _shares(rows - s, model.magnitude_product(np.abs(x)) + np.abs(offset))
        fails = ~(shares <= max(tolerance, leeway))
        if constants is None and not _is_negative(
            model.c, x, 0.0 if leeway or fails.any() else shares.max(initial=0.0)
        ):
            return None
        if offset[fails].any():
            return None
        if fails.any():
            dropped = model.magnitude_transpose_product(fails.astype(float)) > 0
        elif constants is not None or not (dropped := _unseen(model.sparse.T.tocsr(), x, tolerance)).any():
            return x, s
        x = np.where(dropped, 0.0, x)
        s = _on_faces(model, Cut(s, fails, False, z, tolerance, needs_proof=constants is None))
    return None


def _unseen(matrix: Sparse, weights: Vector, tolerance: float) -> Mask:
    """Return the rows whose weights are too small to show in some column's balance, so that nothing has checked them.

    Dependent equations can carry large weights that cancel, and would excuse any imbalance beside them.
    """
    magnitudes, is_filled = abs(matrix), np.diff(matrix.indptr) > 0
    starts, terms = matrix.indptr[:-1][is_filled], np.abs(weights) @ magnitudes
    least = np.zeros(len(weights))
    least[is_filled] = np.maximum.reduceat(terms[matrix.indices], starts) / np.maximum.reduceat(magnitudes.data, starts)
    return (weights != 0) & (np.abs(weights) < 2 * tolerance * least)


def _without_frail(model: Model, vector: Vector, partner: Vector, tolerance: float, *, is_dual: bool) -> Vector:
    frail = np.zeros(len(vector), dtype=bool)
    for cone, span in zip(model.problem.cones, model.cone.spans, strict=True):
        frail[span] = frail_entries(cone, vector[span], partner[span], is_dual=is_dual)
    return _on_faces(model, Cut(vector, frail, is_dual, partner, tolerance, needs_proof=True))


def _on_faces(model: Model, cut: Cut) -> Vector:
    dropped: Mask = cut.dropped.copy()
    for cone, span in zip(model.problem.cones, model.cone.spans, strict=True):
        if cut.vector[span][dropped[span]].any() and not dropped[span].all():
            own = cut._replace(vector=cut.vector[span], dropped=dropped[span], partner=cut.partner[span])
            dropped[span] |= forced_zeros(cone, own)
    return np.where(dropped, 0.0, cut.vector)
