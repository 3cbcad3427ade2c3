"""How near a point is to a solution, to a certificate of infeasibility, and to a ray.

These errors are relative to norms, so they depend on the units. `entrywise` has the tests that do not.
"""

import math
from typing import NamedTuple

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.point import Point

# A residual is relative to the terms that it sums. An iterate that grows without bound would excuse any residual, so
# terms count in full only up to this many times the row's own data.
LARGEST_GROWTH = 100
# Where terms as large as other data cancel, this share of them counts, since rounding hides the rest.
CANCELLED_SHARE = 1e-6
EPSILON = np.finfo(float).eps


class Evidence(NamedTuple):
    """Relative errors, computed afresh from the data. They rely on s and z being in their cones."""

    point: Point
    objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    certificate_error: float
    """If z were taken for a certificate: no feasible point is smaller than the data's scale over this."""
    ray_error: float
    """If x were taken for a ray: the violation of the constraints for a unit of descent."""
    excused_gap: float
    """The gap in the user's units, if it is measured against terms that cancel and not against the objective."""

    @property
    def error(self) -> float:
        errors = self.primal_residual, self.dual_residual, self.gap
        return max(errors) if math.isfinite(sum(errors)) else np.inf

    @property
    def residual(self) -> float:
        return max(self.primal_residual, self.dual_residual)

    @property
    def roughness(self) -> float:
        """How badly the point shows the size of a solution. A wide gap matters little to that."""
        return max(self.residual, 1e-4 * self.gap)


def weigh(model: Model, point: Point) -> Evidence:
    x, s, z, tau = point.x, point.s, point.z, point.tau
    x_sizes, z_sizes = np.abs(x), np.abs(z)
    image, pulled = model.product(x), model.transpose_product(z)
    cost, dual_value = float(model.c.dot(x)), float(-(model.h.dot(z)))

    miss, dual_miss = image + tau * model.h - s, pulled - tau * model.c
    row_terms = model.factor_maxima(model.magnitude_product(x_sizes))
    row_data = np.maximum(model.factor_maxima(s), tau)
    primal = _relative(model.factor_maxima(miss), row_terms, row_data, tau * model.largest_constant)
    column_data = tau * np.maximum(model.cost_sizes, max(model.cost_unit, model.problem.least_cost_share))
    dual = _relative(dual_miss, model.magnitude_transpose_product(z_sizes), column_data, tau)

    # cost − dual_value is the sum of the next three, which may cancel. The last is what rounding can hide in s·z.
    gaps = (cost - dual_value) * tau, s.dot(z), z.dot(miss), x.dot(dual_miss), EPSILON * (np.abs(s).dot(z_sizes))
    cancelled = CANCELLED_SHARE * float(model.cost_sizes.dot(x_sizes) + model.constant_sizes.dot(z_sizes))
    unit, constants = model.cost_scale / tau, model.problem.constants
    least = min(abs(value + constant / unit) for value in (cost, dual_value) for constant in constants)
    size = max(least, tau * min(1 / model.cost_scale, model.cost_unit))
    gap = max(map(abs, gaps)) / tau / max(size, cancelled)

    certificate_error = ray_error = np.inf
    if dual_value > 0 and tau <= point.kappa:
        sizes = model.factor_maxima(z)
        reach = max(1.0, float(model.factor_maxima(model.h) @ sizes) / _largest(model.factor_weights * sizes))
        certificate_error = _largest(pulled) * reach / dual_value
    if cost < 0 and tau <= point.kappa:
        ray_error = _largest(model.factor_maxima(image - s) / model.factor_weights) / -cost
    excused = float(gap * cancelled * unit) if cancelled > size else 0.0
    objectives = cost * unit + constants[0], dual_value * unit + constants[0]
    return Evidence(point, *objectives, primal, dual, float(gap), certificate_error, ray_error, excused)


def _relative(residuals: Vector, terms: Vector, own_data: Vector, largest_data: float) -> float:
    counted = np.minimum(terms, LARGEST_GROWTH * own_data)
    cancelled = CANCELLED_SHARE * np.minimum(terms, LARGEST_GROWTH * largest_data)
    return _largest(residuals / np.maximum(np.maximum(counted, own_data), cancelled))


def _largest(values: Vector) -> float:
    """`argmax` takes a fraction of the time of `max` on a short vector."""
    sizes = np.abs(values)
    return float(sizes[sizes.argmax()]) if len(sizes) else 0.0
