"""A first point near the solution of a nearby problem.

That solution is on the cones' boundary, where no step has room. So s is moved inside until −μF′(s) is near the old z.
The point is then exactly on a central path, and what it misses of the new data is that path's residual. Following a
change of size r moves off a curved boundary by r², which is therefore the gap to leave.
"""

import math

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.result import ConicPoint
from slpc_runtime.sets.base import Cone
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.point import Iterate, Point
from slpc_runtime.solver.recentring import recentred

# The first gap, as a share of ‖s‖‖z‖, is this times the square of the relative change.
GAP_TO_A_SQUARED_CHANGE = 20
# A larger relative change leaves nothing of the old solution. A smaller one would leave no room for its errors.
LEAST_CHANGE, MOST_CHANGE = 5e-4, 0.2
# As multiples of the change: how far recentring may move s, and the error that it may leave in z.
MOST_MOVE, MOST_ERROR = 7, 0.25
# The shares of its size by which a slack that is outside its cone is moved, until it is inside.
PUSHES = 4.0 ** np.arange(-13, 0)


def warm_iterate(model: Model, earlier: ConicPoint) -> Iterate | None:
    """Return a point on the path, or None if the earlier one is too far off to help."""
    product, in_cones = model.cone, slice(model.cone.dimension)
    if (len(earlier.x), len(earlier.slack)) != (model.n_vars, model.height):
        return None
    x, s = earlier.x / model.column_scales, earlier.slack * model.row_scales
    z = earlier.duals / (model.row_scales * model.cost_scale)
    s[product.dimension :] = 0
    primal_size, dual_size = _norm(s), _norm(z[in_cones])
    if not 0 < primal_size * dual_size * _norm(model.c) < math.inf:
        return None
    largest = np.abs(s).max()
    for cone, span in zip(product.cones, product.spans, strict=True):
        s[span] = _pushed_inside(cone, s[span], largest)

    image, unit = model.product(x) + model.h, dual_size / primal_size
    dual_change = _norm(model.transpose_product(z) - model.c) / _norm(model.c)
    change = math.hypot(_norm(image - s) / primal_size, dual_change, LEAST_CHANGE)
    while True:
        if not change < MOST_CHANGE:
            return None
        mu = GAP_TO_A_SQUARED_CHANGE * change**2 * primal_size * dual_size / (product.parameter + 1)
        central = np.zeros(len(s))
        for cone, span in zip(product.cones, product.spans, strict=True):
            central[span] = recentred(cone, s[span], z[span] / unit, mu / unit, MOST_ERROR * change * primal_size)
        # A slack that came from the new data hides their change, until it has been moved to suit the old z.
        moved = _norm(image - central) / primal_size
        if moved < MOST_MOVE * change:
            break
        change = moved / 2
    if (barrier := product.barrier_at(central)) is None:
        return None
    z[in_cones] = -mu * barrier.gradient[in_cones]
    return Iterate(Point(np.concatenate((x, central, z, (1.0, mu))), len(x)), mu, barrier, 0.0)


def _pushed_inside(cone: Cone, s: Vector, size: float) -> Vector:
    centre = cone.interior_point()
    pushed = (s + (share * size / np.abs(centre).max()) * centre for share in PUSHES)
    return next((point for point in pushed if cone.barrier_at(point) is not None), s)


def _norm(vector: Vector) -> float:
    return math.sqrt(vector @ vector)
