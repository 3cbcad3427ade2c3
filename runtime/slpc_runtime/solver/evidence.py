"""What a point proves: how near it is to a solution, to a certificate of infeasibility, and to a ray."""

from dataclasses import dataclass

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.point import Point

# An objective near zero is asked for no more digits than this share of its natural size would be.
LEAST_OBJECTIVE_SHARE = 1e-3


@dataclass(frozen=True)
class Evidence:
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

    @property
    def error(self) -> float:
        return max(self.primal_residual, self.dual_residual, self.gap)


def weigh(model: Model, point: Point) -> Evidence:
    x, s, z, tau = point.x, point.s, point.z, point.tau
    image, pulled = model.product(x), model.transpose_product(z)
    cost, dual_value = float(model.c @ x), float(-(model.h @ z))

    row_sizes = np.maximum(model.factor_maxima(model.magnitudes @ np.abs(x)), tau)
    primal = _largest(model.factor_maxima(image + tau * model.h - s) / row_sizes)
    column_sizes = np.maximum(np.abs(z) @ model.magnitudes, tau * np.maximum(np.abs(model.c), model.cost_unit))
    dual = _largest((pulled - tau * model.c) / column_sizes)
    floor = max(min(1 / model.cost_scale, model.cost_unit), LEAST_OBJECTIVE_SHARE * model.cost_unit)
    gap = max(abs(cost - dual_value), float(s @ z) / tau) / max(min(abs(cost), abs(dual_value)), tau * floor)

    certificate_error = ray_error = np.inf
    if dual_value > 0:
        sizes = model.factor_maxima(z)
        reach = max(1.0, model.factor_maxima(model.h) @ sizes / _largest(model.factor_weights * sizes))
        certificate_error = float(_largest(pulled) * reach / dual_value)
    if cost < 0:
        ray_error = _largest(model.factor_maxima(image - s) / model.factor_weights) / -cost
    unit = model.cost_scale / tau
    return Evidence(point, cost * unit, dual_value * unit, primal, dual, gap, certificate_error, ray_error)


def _largest(values: Vector) -> float:
    return float(np.abs(values).max(initial=0.0))
