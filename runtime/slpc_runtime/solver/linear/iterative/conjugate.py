"""Conjugate gradients for  N v − Eᵀλ = q,  E v = e,  preconditioned by a factor of the same system with M ≈ N.

The preconditioner holds the equations, so every direction stays in E's null space (Gould, Hribar and Nocedal, 2001).
All the solves at one point share N. So the directions of a long solve are kept, and later solves start beyond them.
"""

from collections.abc import Callable

import numpy as np

from slpc_runtime.arrays import Sparse, Vector
from slpc_runtime.solver.linear.base import Factor

# A solve ends when its error, in the norm of N, seems to be this share of the solution.
TOLERANCE = 1e-5
# A shorter solve costs less to repeat than its directions cost to carry.
FEWEST_KEPT_STEPS = 3
MOST_KEPT_ENTRIES = 2**24
LEAST_CAPACITY = 16
MOST_REPAIRS = 8
# A direction with less curvature than this share of what the preconditioner expects has none but for rounding.
FLAT = 1e-14


class ConjugateGradients:
    """`product` applies N. `may_step` is asked before each step, given the number of kept directions."""

    def __init__(
        self,
        product: Callable[[Vector], Vector],
        preconditioner: Factor,
        equations: Sparse,
        may_step: Callable[[int], bool],
    ) -> None:
        self._product, self._preconditioner, self._may_step = product, preconditioner, may_step
        self._equation_columns = equations.T
        self._basis = _Basis(equations.shape[1])
        self._shortest, self._longest = np.inf, 1.0
        """The extreme step lengths so far, which estimate those of the eigenvalues of N⁻¹M."""

    def solve(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        basis, no_miss = self._basis, np.zeros_like(e)
        v, multipliers, residual, energy = np.zeros_like(q), np.zeros_like(e), q.copy(), 0.0
        if e.any():
            v = self._preconditioner.solve(v, e)[0]
            image = self._product(v)
            residual -= image
            energy = abs(v.dot(image))
        energy += basis.improve(v, residual)
        steps = repairs = 0
        expected, last_promise = 0.0, np.inf
        while True:
            guess, change = self._preconditioner.solve(residual, no_miss)
            if len(e):
                multipliers += change
                residual += self._equation_columns @ change
            promise = abs(guess.dot(residual))
            has_converged = self._longest * promise <= TOLERANCE**2 * energy
            if has_converged or not (np.isfinite(promise) and self._may_step(basis.count)):
                break
            direction = basis.conjugated(guess, promise)
            if not abs(direction @ residual - promise) < promise / 2:
                # Rounding has left a part of the residual along the kept directions.
                repairs += 1
                if repairs > MOST_REPAIRS:
                    break
                energy += basis.improve(v, residual)
                continue
            image = self._product(direction)
            curvature = direction.dot(image)
            # The curvature by M follows the recurrence of plain conjugate gradients.
            expected, last_promise = promise + (promise / last_promise) ** 2 * expected, promise
            if not curvature > FLAT * expected:
                # N is singular along this direction. Magnify it, as a regularised factor would.
                basis.drop(steps)
                is_flat = abs(curvature) <= FLAT * expected
                return v + promise / (FLAT * expected) * direction if is_flat else v, multipliers
            length = direction.dot(residual) / curvature
            v += length * direction
            residual -= length * image
            energy += length * length * curvature
            self._shortest, self._longest = min(self._shortest, length), max(self._longest, length)
            basis.add(direction, image, curvature)
            steps += 1
        basis.drop(steps if steps < FEWEST_KEPT_STEPS else int(basis.is_full))
        if has_converged and self._longest < 2 * self._shortest < 4:
            # M is so near N that the next step is known without a product.
            v += guess
        return v, multipliers


class _Basis:
    """Directions that are orthonormal under N, with their images. Once it is full, each new one replaces the last."""

    def __init__(self, size: int) -> None:
        self._capacity = min(size + 1, max(LEAST_CAPACITY, MOST_KEPT_ENTRIES // max(size, 1)))
        self._directions, self._images = np.empty((2, self._capacity, size))
        self.count = 0

    @property
    def is_full(self) -> bool:
        return self.count == self._capacity

    def improve(self, v: Vector, residual: Vector) -> float:
        """Move v to the best point along the directions, in place, and return the step's squared length."""
        if not self.count:
            return 0.0
        shares = self._directions[: self.count] @ residual
        v += shares @ self._directions[: self.count]
        residual -= shares @ self._images[: self.count]
        return float(shares @ shares)

    def conjugated(self, vector: Vector, square: float) -> Vector:
        """Remove the parts along the directions: twice, if they dwarf the `square` of the length that M predicts."""
        for _ in range(2 if self.count else 0):
            shares = self._images[: self.count] @ vector
            vector = vector - shares @ self._directions[: self.count]
            if shares @ shares < 100 * square:
                break
        return vector

    def add(self, direction: Vector, image: Vector, curvature: float) -> None:
        self.count -= self.is_full
        np.multiply(direction, curvature**-0.5, out=self._directions[self.count])
        np.multiply(image, curvature**-0.5, out=self._images[self.count])
        self.count += 1

    def drop(self, count: int) -> None:
        self.count = max(0, self.count - count)
