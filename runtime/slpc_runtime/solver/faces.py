"""Setting entries of a slack or a multiplier to zero without leaving its cone.

A zero in one entry may force others: with t = 0, ‖u‖² ≤ ts leaves no u. Each rule takes the vector, which is inside
the cone, and the entries that must go. It returns all the entries that then go.
"""

from functools import singledispatch
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from slpc_runtime.arrays import Matrix, Vector
from slpc_runtime.sets.base import Cone
from slpc_runtime.sets.log_barrier import LogBarrierCone
from slpc_runtime.sets.nonnegative import Nonnegative
from slpc_runtime.sets.power import PowerCones
from slpc_runtime.sets.quantum_entropy import QuantumEntropyCone
from slpc_runtime.sets.quantum_relative_entropy import QuantumRelativeEntropyCone
from slpc_runtime.sets.relative_entropy import RelativeEntropyCones
from slpc_runtime.sets.rotated_second_order import RotatedCones
from slpc_runtime.sets.second_order import SecondOrderCones
from slpc_runtime.sets.semidefinite import SemidefiniteCones

Mask: TypeAlias = NDArray[np.bool_]

# A vector on the boundary is shown to be in the cone by moving it this far inside.
_NUDGE = 1e-40
_NEGLIGIBLE_SHARES = (0.0, 1e-12, 1e-8, 1e-4)
_HARMLESS = 1e-3
# At a solution, an exponential this small counts as zero.
_NEGLIGIBLE_EXPONENTIAL = 1e-10
_DROPPED_SHARE, _FRAIL_SHARE = 1e-10, 1e-5
# The first row of these bounds a logarithm of the others.
_LOGARITHMIC = (LogBarrierCone, QuantumEntropyCone, QuantumRelativeEntropyCone)


class Cut(NamedTuple):
    """A request to zero the entries `dropped` of `vector`. The cone may be missed by the relative `tolerance`."""

    vector: Vector
    dropped: Mask
    is_dual: bool
    partner: Vector
    """The multiplier that goes with a slack, or the slack that goes with a multiplier."""
    tolerance: float
    needs_proof: bool
    """If not, the vector is part of a solution, and gets the benefit of the doubt."""

    @property
    def kept(self) -> Vector:
        return np.where(self.dropped, 0.0, self.vector)


@singledispatch
def forced_zeros(cone: Cone, cut: Cut) -> Mask:
    """Return the entries that vanish with `cut.dropped`. This rule is for the cones with no formula."""
    if not cut.needs_proof:
        return cut.dropped
    return _by_gap(cone, cut) if cut.is_dual else _by_barrier(cone, cut)


def frail_entries(cone: Cone, vector: Vector, partner: Vector, *, is_dual: bool) -> Mask:
    """Return the entries that a proof must not rest on, since an error in the large ones could be all that holds them.

    On the boundary of t² ≥ s² + u², an error ε in t makes room for a u of √ε. The cones with a formula come in
    coordinates that keep t − s in a row of its own.
    """
    sizes = np.abs(vector)
    is_deep_inside = vector @ partner > _FRAIL_SHARE * (sizes @ np.abs(partner))
    if is_deep_inside or forced_zeros.dispatch(type(cone)) is not forced_zeros.dispatch(object):
        return np.zeros(len(vector), dtype=bool)
    if is_dual and _is_plainly_not_dual(cone, vector):
        return np.ones(len(vector), dtype=bool)
    return sizes <= _FRAIL_SHARE * sizes.max()


def _is_plainly_not_dual(cone: Cone, z: Vector) -> bool:
    """Within rounding of the boundary the path can lose z. Try it on a point of Dikin's ellipsoid about the centre."""
    centre = cone.interior_point()
    barrier = cone.barrier_at(centre)
    return barrier is not None and bool((z @ centre) * np.sqrt(abs(z @ barrier.hessian_product(z))) < 0.99 * (z @ z))


def _by_barrier(cone: Cone, cut: Cut) -> Mask:
    """Drop ever larger entries, until the barrier shows that the rest is in the cone."""
    unit = cut.vector / np.abs(cut.vector).max()
    for share in _NEGLIGIBLE_SHARES:
        dropped = cut.dropped | (np.abs(unit) <= share)
        if cone.barrier_at(np.where(dropped, 0.0, unit) + _NUDGE * cone.interior_point()) is not None:
            return dropped
    return np.ones_like(cut.dropped)


def _by_gap(cone: Cone, cut: Cut) -> Mask:
    """Nothing tests for the dual cone, so drop only tiny entries, and with them all that they could support.

    At a face of a hyperbolic cone, an entry of size ε supports others of size √ε. A logarithm supports any size.
    """
    sizes = np.abs(cut.vector)
    mu = cut.vector @ cut.partner / cone.parameter
    if sizes[cut.dropped].sum() * np.abs(cut.partner).max() <= _HARMLESS * mu:
        return cut.dropped  # The change is far smaller than the distance to the boundary.
    share = sizes[cut.dropped].max() / sizes.max()
    if share > _DROPPED_SHARE:
        return np.ones_like(cut.dropped)
    dropped = cut.dropped | (sizes <= np.cbrt(share) * sizes.max())
    dropped[0] |= isinstance(cone, _LOGARITHMIC)
    return dropped


@forced_zeros.register
def _(cone: Nonnegative, cut: Cut) -> Mask:
    return cut.dropped


@forced_zeros.register
def _(cone: SecondOrderCones, cut: Cut) -> Mask:
    return _tails_follow_heads(cut.dropped.reshape(cone.count, -1), 1)


@forced_zeros.register
def _(cone: RotatedCones, cut: Cut) -> Mask:
    return _tails_follow_heads(cut.dropped.reshape(cone.count, -1), 2)


@forced_zeros.register
def _(cone: PowerCones, cut: Cut) -> Mask:
    dropped = cut.dropped.reshape(cone.count, -1).copy()
    dropped[:, -1] |= (dropped[:, :-1] & (cone.weights.T > 0)).any(axis=1)
    return dropped.ravel()


def _tails_follow_heads(dropped: Mask, heads: int) -> Mask:
    dropped = dropped.copy()
    dropped[:, heads:] |= dropped[:, :heads].any(axis=1, keepdims=True)
    return dropped.ravel()


@forced_zeros.register
def _(cone: SemidefiniteCones, cut: Cut) -> Mask:
    shape = cone.count, cone.order, cone.order
    matrices, dropped = cut.vector.reshape(shape), cut.dropped.reshape(shape)
    gone = dropped.diagonal(axis1=1, axis2=2)
    lines = gone[:, :, None] | gone[:, None, :]
    dropped = dropped | dropped.mT | lines
    if (dropped & ~lines).any():
        roots = np.sqrt(np.abs(matrices.diagonal(axis1=1, axis2=2)))
        balanced = np.nan_to_num(np.where(dropped, 0.0, matrices / roots[:, :, None] / roots[:, None, :]))
        dropped[np.linalg.eigvalsh(balanced)[:, 0] < -cut.tolerance * cone.order] = True
    return dropped.ravel()


@forced_zeros.register
def _(cone: RelativeEntropyCones, cut: Cut) -> Mask:
    """The cone has Σ u ln(u/v) ≤ t. Its dual has t ln(t/v) − t ≤ u in each pair."""
    t, u, v = cone.split(cut.kept)
    if cut.is_dual:
        is_outside = (_entropy(t, v) - t > u + cut.tolerance * (t + np.abs(u))).any(axis=0)
        t = np.where(is_outside, 0.0, t)
        u = np.where(t == 0, np.maximum(u, 0), u)
    else:
        floor = 0.0 if cut.needs_proof else _NEGLIGIBLE_EXPONENTIAL * u
        u = np.where(v + floor == 0, 0.0, u)
        is_outside = _entropy(u, v + floor).sum(axis=0) > t + cut.tolerance * (np.abs(t) + u.sum(axis=0))
        t, u = np.where(is_outside, np.maximum(t, 0), t), np.where(is_outside, 0.0, u)
    is_touched = cut.dropped.reshape(cone.count, -1).any(axis=1).repeat(2 * cone.length + 1)
    return is_touched & (cone.join(t, u, v) == 0)


def _entropy(u: Matrix, v: Matrix) -> Matrix:
    return np.where(u > 0, u * np.log(u / v), 0.0)
