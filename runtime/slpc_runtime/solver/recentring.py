"""From a complementary pair s and z on a cone's boundary to a central one: s + w and z + w = −μF′(s + w).

That s + w minimises ‖· − (s − z)‖²/2 + μF. Only its first digits matter.
"""

import math

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.sets.base import Barrier, Cone, Scaling
from slpc_runtime.sets.nonnegative import Nonnegative
from slpc_runtime.solver.linear.iterative.conjugate import ConjugateGradients
from slpc_runtime.solver.linear.iterative.sketch import Sketch
from slpc_runtime.solver.linear.iterative.woodbury import WoodburyFactor

ROUNDS = 4
MOST_NEWTON_STEPS, MOST_CG_STEPS = 10, 4
LENGTHS = 0.5 ** np.arange(10)


def recentred(cone: Cone, s: Vector, z: Vector, mu: float, allowed_error: float) -> Vector:
    """Return s + w, for an interior s and a z in the same units."""
    if isinstance(cone, Nonnegative):
        larger = (np.abs(s - z) + np.sqrt((s - z) ** 2 + 4 * mu)) / 2
        return np.where(s > z, larger, mu / larger)
    at_centre = cone.barrier_at(cone.interior_point())
    if at_centre is not None and isinstance(at_centre.scaling(-at_centre.gradient), Scaling):
        point = _by_symmetry(cone, s, z, mu, at_centre.hessian_product(np.ones(len(s))))
    else:
        point = _along_centre(cone, s, z, mu)
    if len(cone.factor_sizes()) > 1 or (barrier := cone.barrier_at(point)) is None:
        return point
    return _by_newton(cone, point, barrier, s - z, mu, allowed_error)


def _by_symmetry(cone: Cone, s: Vector, z: Vector, mu: float, mirror: Vector) -> Vector:
    """In the cone's algebra w = μ(s + z + w)⁻¹. F″(e) is the diagonal `mirror`, from the cone to its dual."""
    total, w = s + z / mirror, math.sqrt(mu) * cone.interior_point()
    for _ in range(ROUNDS):
        if (barrier := cone.barrier_at(total + w)) is None:
            break
        w = -mu * barrier.gradient / mirror
    return s + w


def _along_centre(cone: Cone, s: Vector, z: Vector, mu: float) -> Vector:
    """Take w = δe in each factor, which suits a smooth boundary. δF′(s + δe)·e changes little as δ is solved for."""
    centre, sizes = cone.interior_point(), cone.factor_sizes()
    starts = sizes.cumsum() - sizes
    heights, squares = np.maximum(np.add.reduceat(z * centre, starts), 0), np.add.reduceat(centre * centre, starts)
    pulls = np.full(len(sizes), mu * cone.parameter / len(sizes))
    for left in reversed(range(ROUNDS)):
        depths = 2 * pulls / (heights + np.sqrt(heights * heights + 4 * squares * pulls))
        point = s + depths.repeat(sizes) * centre
        if not left or (barrier := cone.barrier_at(point)) is None:
            break
        pulls = -mu * depths * np.add.reduceat(barrier.gradient * centre, starts)
    return point


def _by_newton(cone: Cone, point: Vector, barrier: Barrier, target: Vector, mu: float, allowed_error: float) -> Vector:
    """Near a corner, each eigenvalue must grow by its own amount. Rough Newton steps find those."""
    sketch, slope = Sketch(cone.interior_point()), point - target + mu * barrier.gradient
    for _ in range(MOST_NEWTON_STEPS):
        if slope @ slope < allowed_error**2:
            break
        step = _newton_step(barrier, sketch, slope, mu)
        for length in LENGTHS:
            if (found := cone.barrier_at(trial := point + length * step)) is not None:
                new_slope = trial - target + mu * found.gradient
                if new_slope @ step < -(slope @ step) / 2:
                    point, barrier, slope = trial, found, new_slope
                    break
        else:
            break
    return point


def _newton_step(barrier: Barrier, sketch: Sketch, slope: Vector, mu: float) -> Vector:
    roots, spikes = sketch.at(barrier.hessian_product, n_spikes=1, n_probes=1)
    rough = WoodburyFactor(1 + mu * roots * roots, math.sqrt(mu) * spikes, np.ones(1))
    steps_left = iter(range(MOST_CG_STEPS, 0, -1))
    gradients = ConjugateGradients(
        lambda v: v + mu * barrier.hessian_product(v), rough, np.zeros((0, len(slope))), lambda _: any(steps_left)
    )
    return gradients.solve(-slope, np.zeros(0))[0]
