"""Newton's equations for the search: (P + μF″) v = r, where P is the Hessian of a quadratic."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.linalg
import scipy.sparse

from slpc.exact.balls import Balls
from slpc.hyperbolic.barrier import LogBarrier, local_barrier
from slpc_runtime.arrays import Matrix, Vector
from slpc_runtime.solver.linear.iterative.conjugate import ConjugateGradients
from slpc_runtime.solver.linear.iterative.sketch import Sketch
from slpc_runtime.solver.linear.iterative.woodbury import WoodburyFactor

_ALWAYS_DENSE, _EVER_DENSE = 500, 6_000
_STEPS, _PROBES, _MOST_SPIKES = 150, 1, 64

Solve: TypeAlias = Callable[[Vector], Vector | None]


class Quadratic(NamedTuple):
    """The function ½|Ps|² − ⟨target, s⟩, where P projects onto the unit vector `axis`, or else is the identity."""

    target: Vector
    axis: Vector | None = None

    def curve(self, vector: Vector) -> Vector:
        return vector if self.axis is None else (self.axis @ vector) * self.axis

    def descent(self, point: Vector) -> Vector:
        return self.target - self.curve(point)

    def exact_descent(self, point: Balls) -> Balls:
        if self.axis is not None:
            point = Balls.of(self.axis) * Balls.around([point.dot(Balls.of(self.axis))])
        return Balls.of(self.target) - point

    def add_hessian(self, matrix: Matrix) -> None:
        if self.axis is None:
            matrix.flat[:: len(matrix) + 1] += 1
        else:
            matrix += np.outer(self.axis, self.axis)


class NewtonSystem:
    """A large system goes to conjugate gradients. If they struggle, it is factored where that fits."""

    def __init__(self, barrier: LogBarrier, objective: Quadratic, direction: Vector) -> None:
        self._barrier, self._objective = barrier, objective
        self._is_dense = len(direction) <= _ALWAYS_DENSE or objective.axis is not None
        self._may_be_dense = len(direction) <= _EVER_DENSE
        self._sketch, self._n_spikes = Sketch(direction), 1
        self._last: tuple[Vector, float, Solve | None] | None = None

    def solve(self, point: Vector, weight: float, vector: Vector) -> Vector | None:
        """Solve at an interior point, or return None if rounding has left the matrix indefinite."""
        if self._last is None or self._last[0] is not point or self._last[1] != weight:
            self._last = None  # Free the old matrix first.
            self._last = point, weight, (self._factored if self._is_dense else self._iterated)(point, weight)
        solver = self._last[2]
        if solver is not None and (step := solver(vector)) is not None:
            return step
        if self._is_dense or (self._n_spikes >= _MOST_SPIKES and not self._may_be_dense):
            return None
        self._is_dense, self._n_spikes, self._last = self._may_be_dense, 4 * self._n_spikes, None
        return self.solve(point, weight, vector)

    def _factored(self, point: Vector, weight: float) -> Solve | None:
        matrix = self._barrier.hessian(point)
        matrix *= weight
        self._objective.add_hessian(matrix)
        try:
            factor = scipy.linalg.cho_factor(matrix.T, lower=True, overwrite_a=True)
        except (scipy.linalg.LinAlgError, ValueError):
            return None
        return lambda vector: scipy.linalg.cho_solve(factor, vector, check_finite=False)

    def _iterated(self, point: Vector, weight: float) -> Solve | None:
        if (local := local_barrier(self._barrier, point)) is None:
            return None
        roots, spikes = self._sketch.at(local.hessian_product, self._n_spikes, _PROBES)
        preconditioner = WoodburyFactor(1 + weight * roots**2, np.sqrt(weight) * spikes, np.ones(len(spikes)))
        allowance = _STEPS

        def may_step(_: int) -> bool:
            nonlocal allowance
            allowance -= 1
            return allowance >= 0

        no_equations = scipy.sparse.csr_array((0, len(point)))
        gradients = ConjugateGradients(
            lambda v: v + weight * local.hessian_product(v), preconditioner, no_equations, may_step
        )

        def solve(vector: Vector) -> Vector | None:
            step, _ = gradients.solve(vector, np.zeros(0))
            return step if allowance >= 0 and np.isfinite(step).all() else None

        return solve
