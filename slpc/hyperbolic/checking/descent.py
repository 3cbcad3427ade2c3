"""A local search for complex eigenvalues, which random points miss where they fill only a thin region.

Two real eigenvalues turn complex by meeting. So each start picks two neighbours, and descends on the gap between them
among the points whose eigenvalues have the mean 0 and the norm 1. All starts step together, as one batch.
"""

from typing import Any

import numpy as np

from slpc.hyperbolic.checking.counterexample import Counterexample, examine
from slpc.hyperbolic.checking.search import trial_points
from slpc.ir import SLP
from slpc.jit.kernel import Kernel
from slpc_runtime.arrays import Indices, Matrix, Vector

MAX_DEGREE = 40
MAX_VARIABLES = 2_000
_STEPS_OF_A_START = 60
_MOST_STARTS_AT_ONCE = 256
_FIRST_STEP = 0.3
_MOMENTUM = 0.5
_NEGLIGIBLE = 1e-6
"""A gap, a step or an imaginary part that is this small may be rounding alone."""
_ROUNDS_FOR_NEW_ROOTS = 4


def descend(program: SLP, direction: Vector, generator: np.random.Generator, steps: int) -> Counterexample | None:
    """Take about `steps` steps in all, from as many starts as that allows."""
    with np.errstate(all="ignore"):
        space = _Eigenvalues(program, direction)
        if space.indefinite_point is not None:
            return _confirmed(program, space.indefinite_point, direction)
        if space.degree < 3 or space.basis.shape[1] < 2:
            return None
        n_starts = int(np.clip(steps // _STEPS_OF_A_START, 1, _MOST_STARTS_AT_ONCE))
        starts = _Starts(space, n_starts, generator)
        noise = _NEGLIGIBLE
        for _ in range(steps // n_starts):
            point, imaginary_part = starts.step()
            if imaginary_part > noise:
                if found := _confirmed(program, space.basis @ point, direction):
                    return found
                noise = 4 * imaginary_part
    return None


def _confirmed(program: SLP, point: Vector, direction: Vector) -> Counterexample | None:
    """Examine a point exactly, and if it is a counterexample, try to give one with fewer digits."""
    found = examine(program, point, direction)
    if found is None:
        return None
    mantissas, exponents = np.frexp(point / np.abs(point).max())
    return examine(program, np.ldexp(np.round(256 * mantissas), exponents - 8), direction) or found


class _Eigenvalues:
    """The eigenvalues of x = basis @ y, which have the mean 0 and the norm of y, whatever the units of x."""

    def __init__(self, program: SLP, direction: Vector) -> None:
        self.degree = program.degree
        self._kernel = Kernel(program, shape="rolled")  # The loops are shared, so no compiler need run.
        unit = direction / np.abs(direction).max()
        self.direction = unit / np.abs(self._kernel.value(unit)) ** (1 / self.degree)
        self.basis = self.coordinates = np.empty((len(unit), 0))
        self.indefinite_point: Vector | None = None
        if np.isfinite(self.direction).all() and self.direction.any():
            self._value = self._kernel.value(self.direction)
            self._whiten()

    def _whiten(self) -> None:
        mean = self._kernel.gradient(self.direction) / (self._value * self.degree)
        outer = self.degree * (self.degree - 1) * np.outer(mean, mean)
        variance = outer - self._kernel.hessian(self.direction) / self._value
        if not np.isfinite(variance).all():
            return
        sizes = np.sqrt(np.abs(variance.diagonal()) + outer.diagonal())
        sizes[sizes == 0] = sizes.max()
        values, vectors = np.linalg.eigh(variance / np.outer(sizes, sizes))
        noise = 1e-11 * len(values) * max(values[-1], 1)
        if values[0] < -noise:
            self.indefinite_point = vectors[:, 0] / sizes
        kept = values > noise
        basis = vectors[:, kept] / np.sqrt(values[kept]) / sizes[:, None]
        self.basis = basis - np.outer(self.direction, mean @ basis)
        self.coordinates = variance @ self.basis
        self.units = 1 / sizes

    def near(self, points: Matrix, guesses: Matrix) -> Any:
        """Return each row's eigenvalues, in rising order. They are the more accurate, the better the real guesses."""
        # Interpolation at distinct nodes gives a matrix, diagonal plus rank one, with the same eigenvalues.
        spacing = np.arange(self.degree) * (0.02 / self.degree)
        nodes = np.maximum.accumulate(guesses - spacing, axis=1) + spacing
        values = self._kernel.value(self._shifted(points, nodes)).reshape(nodes.shape)
        identity = np.eye(self.degree)
        weights = values / self._value / (nodes[:, None, :] - nodes[:, :, None] + identity).prod(axis=2)
        matrices = nodes[:, :, None] * identity + np.where(np.isfinite(weights), weights, 0)[:, :, None]
        return np.sort(np.linalg.eigvals(matrices).astype(complex), axis=1)

    def gap_gradients(self, points: Matrix, pairs: Matrix) -> Matrix:
        """Differentiate p(x − λe) = 0 at two eigenvalues of each point, and subtract the lower's from the upper's."""
        gradients = self._kernel.gradient(self._shifted(points, pairs))
        gradients /= (gradients @ self.direction)[:, None]
        return (gradients[1::2] - gradients[::2]) @ self.basis

    def _shifted(self, points: Matrix, shifts: Matrix) -> Matrix:
        shifted = (points @ self.basis.T)[:, None, :] - shifts[:, :, None] * self.direction
        return np.nan_to_num(shifted.reshape(-1, len(self.direction)), posinf=0, neginf=0)


class _Starts:
    """Points on the unit sphere, each with its eigenvalues, the lower of its chosen two, and a step of its own."""

    def __init__(self, space: _Eigenvalues, count: int, generator: np.random.Generator) -> None:
        self._space, self._generator = space, generator
        self._points, self._headings = np.zeros((2, count, space.basis.shape[1]))
        self._roots = np.zeros((count, space.degree))
        self._lower = np.zeros((count, 1), dtype=np.intp)
        self._lengths, self._ages = np.zeros((2, count))

    def step(self) -> tuple[Vector, float]:
        """Step every start. Return the point tried whose eigenvalues are farthest from real, and how far they are."""
        is_stuck = (self._lengths < _NEGLIGIBLE) | ~(self._gaps(self._roots) > _NEGLIGIBLE)
        self._restart(np.flatnonzero(is_stuck | (self._ages > 2 * _STEPS_OF_A_START)))
        downhill = -self._space.gap_gradients(self._points, self._pairs(self._roots))
        downhill -= self._points * (downhill * self._points).sum(axis=1, keepdims=True)
        self._headings = _normalised(downhill) + _MOMENTUM * self._headings
        tried = _normalised(self._points + self._lengths[:, None] * self._headings)
        roots = self._space.near(tried, self._roots)
        is_better = self._gaps(roots.real) < self._gaps(self._roots)
        self._points[is_better], self._roots[is_better] = tried[is_better], roots.real[is_better]
        self._headings[~is_better] = 0
        self._lengths = np.minimum(self._lengths * np.where(is_better, 1.3, 0.4), _FIRST_STEP)
        self._ages += 1
        farthest = roots.imag.max(axis=1).argmax()
        return tried[farthest], roots[farthest].imag.max()

    def _restart(self, rows: Indices) -> None:
        if not len(rows):
            return
        space, degree = self._space, self._space.degree
        drawn = trial_points(space.units, 3 * len(rows), self._generator)[self._generator.permutation(3 * len(rows))]
        points = _normalised(drawn[: len(rows)] @ space.coordinates)
        # Sparse points have equal eigenvalues, from which no descent could begin.
        points = _normalised(points + 0.1 * _normalised(self._generator.standard_normal(points.shape)))
        roots = np.tile(-np.cos(np.pi * (np.arange(degree) + 0.5) / degree) * np.sqrt(2 / degree), (len(rows), 1))
        for _ in range(_ROUNDS_FOR_NEW_ROOTS if degree > 6 else 1):
            roots = space.near(points, roots).real
        self._points[rows], self._roots[rows], self._headings[rows] = points, roots, 0
        self._lower[rows, 0] = self._generator.integers(degree - 1, size=len(rows))
        self._lengths[rows], self._ages[rows] = _FIRST_STEP, 0

    def _pairs(self, roots: Matrix) -> Matrix:
        return np.take_along_axis(roots, self._lower + np.arange(2), axis=1)

    def _gaps(self, roots: Matrix) -> Vector:
        return np.diff(self._pairs(roots))[:, 0]


def _normalised(rows: Matrix) -> Matrix:
    """Scale each row to the norm 1. One that is zero or not finite becomes zero."""
    return np.nan_to_num(rows / np.linalg.norm(rows, axis=1, keepdims=True), posinf=0, neginf=0)
