"""A seeded search for a point with complex eigenvalues.

At low degree, many points are tried at once in doubles, and the suspects are examined exactly. Interpolation says
nothing about the roots at high degree, so there every point is examined exactly.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from slpc.exact.lines import exact_seconds, value_at
from slpc.hyperbolic.checking.counterexample import PARTWAY, Counterexample, examine
from slpc.ir import SLP
from slpc.ir.rings import Ring
from slpc.ir.structured import Characteristic, ElementarySymmetric
from slpc_runtime.arrays import Matrix, Vector

MAX_INTERPOLATED_DEGREE = 12
_BATCH_ENTRIES = 2**22
_SUSPECTS_EXAMINED = 3
_INTERPOLATION_ERROR = 1e-12
_SCREENING_SECONDS = 0.005
_SCREENING_WORK = 1_200_000
_MOST_SCREENED = 1_500


class Estimates(NamedTuple):
    """Polynomials in doubles, one to a row and constant first, with generous guesses at each coefficient's error."""

    coefficients: Matrix
    errors: Matrix


def screen(program: SLP, direction: Vector) -> Counterexample | None:
    """Search for a few milliseconds, which for a large program means not at all."""
    if program.degree == 1 or examination_seconds(program) > _SCREENING_SECONDS:
        return None
    return _screen(program, tuple(direction.tolist()))


@lru_cache(maxsize=64)
def _screen(program: SLP, direction: tuple[float, ...]) -> Counterexample | None:
    generator = np.random.default_rng(0)
    return search(program, np.array(direction), generator, in_doubles=screened_points(program), exactly=1)


def screened_points(program: SLP) -> int:
    """Return how many points `screen` tries in doubles."""
    nodes, degree = program.graph.cost + program.n_vars, program.degree
    if degree > MAX_INTERPOLATED_DEGREE or examination_seconds(program) > _SCREENING_SECONDS:
        return 0
    return min(_MOST_SCREENED, _SCREENING_WORK // (degree * (nodes + 40 * degree)))


def examination_seconds(program: SLP) -> float:
    """Estimate the time to examine one point exactly."""
    return exact_seconds(program) + 3e-4 + 2e-6 * program.degree**2


def search(
    program: SLP, direction: Vector, generator: np.random.Generator, *, in_doubles: int, exactly: int
) -> Counterexample | None:
    """Try `in_doubles` points in floating point and `exactly` more in exact arithmetic."""
    batch = max(16, _BATCH_ENTRIES // ((program.graph.cost + program.n_vars + program.degree) * (program.degree + 1)))
    for done in range(0, in_doubles, batch):
        points = trial_points(direction, min(batch, in_doubles - done), generator)
        if found := examine_suspects(program, direction, points, _interpolated(program, points, direction)):
            return found
    for done in range(0, exactly, batch):
        for point in trial_points(direction, min(batch, exactly - done), generator):
            if found := examine(program, point, direction):
                return found
    return None


def trial_points(direction: Vector, count: int, generator: np.random.Generator) -> Matrix:
    """Draw points with short entries: by turns dense, sparse, and with entries from {−1, 0, 1}.

    Eigenvalues meet at sparse points and at points with equal entries, so a slight fault shows there first.
    """
    shape = (count, len(direction))
    points = np.round(8 * generator.standard_normal(shape)) / 8
    points[2::3] = np.sign(points[2::3])
    density = generator.uniform(min(1, 2 / shape[1]), 1, (count, 1))
    density[::3] = 1
    points *= generator.random(shape) < density
    sizes = np.where(direction != 0, np.abs(direction), np.abs(direction).max())
    return np.ldexp(points, np.minimum(np.frexp(sizes)[1] - 1, 1020))


def examine_suspects(program: SLP, direction: Vector, points: Matrix, estimates: Estimates) -> Counterexample | None:
    """Examine the few points whose polynomials have the clearest complex roots."""
    scores = _suspicion(estimates)
    for index in np.argsort(-scores)[:_SUSPECTS_EXAMINED]:
        if scores[index] > 1 and (found := examine(program, points[index], direction)):
            return found
    return None


def _suspicion(estimates: Estimates) -> Vector:
    """Score each polynomial by its size partway from a complex root to the real axis, over its error there."""
    coefficients, errors = estimates
    count, degree = len(coefficients), coefficients.shape[1] - 1
    with np.errstate(all="ignore"):
        monic = coefficients / coefficients[:, -1:]
        monic[~np.isfinite(monic).all(axis=1)] = np.eye(degree + 1)[degree]
        companions = np.tile(np.eye(degree, k=-1), (count, 1, 1))
        companions[:, :, -1] = -monic[:, :-1]
        roots = np.linalg.eigvals(companions).astype(complex)
        rows, columns = np.nonzero(roots.imag > 0)
        root = roots[rows, columns]
        at_root, at_below = (
            np.abs(np.polyval(coefficients[rows].T[::-1], z)) for z in (root, root.real + 1j * PARTWAY * root.imag)
        )
        margins = (at_below - at_root) / np.polyval(errors[rows].T[::-1], np.abs(root))
        scores = np.zeros(count)
        np.fmax.at(scores, rows, margins)
    return scores


def _interpolated(program: SLP, points: Matrix, direction: Vector) -> Estimates:
    """Interpolate t ↦ p(x + te), for each row x, from its values at roots of unity."""
    length = program.degree + 1
    nodes = np.exp(-2j * np.pi * np.fft.rfftfreq(length))
    with np.errstate(all="ignore"):
        lines = points.T[:, :, None] + direction[:, None, None] * nodes
        coefficients = np.fft.irfft(
            value_at(program, list(lines / np.abs(direction).max()), _Samples(np.float64)), length
        )
    errors = _INTERPOLATION_ERROR * np.abs(coefficients).max(axis=1, keepdims=True)
    return Estimates(coefficients, np.broadcast_to(errors, coefficients.shape))


class _Samples(Ring):
    """Arrays of complex doubles, with an entry for each point."""

    takes_fractions = True

    def call(self, kind: Any, arguments: Any) -> Sequence[Any]:
        if not isinstance(kind, Characteristic):
            return super().call(kind, arguments)
        (rows, columns, which), entries = kind.places, np.stack(np.broadcast_arrays(*arguments), axis=-1)
        matrices = np.zeros((*entries.shape[:-1], kind.order, kind.order), dtype=complex)
        matrices[..., rows, columns] = entries[..., which]
        if kind.k == kind.order:
            return [np.linalg.det(matrices)]
        eigenvalues = np.linalg.eigvals(np.nan_to_num(matrices))
        return self.call(ElementarySymmetric(kind.order, kind.k), list(np.moveaxis(eigenvalues, -1, 0)))
