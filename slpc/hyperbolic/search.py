"""A seeded search for a point with complex eigenvalues.

At low degree, many points are tried at once in doubles, and the suspects are examined exactly. Doubles say nothing
about the roots at high degree, so there every point is examined exactly.
"""

import numpy as np
from numpy.typing import NDArray

from slpc.hyperbolic.counterexample import PARTWAY, Counterexample, examine
from slpc.ir import SLP
from slpc.ir.evaluation import evaluate
from slpc_runtime.arrays import Matrix, Vector

MAX_DEGREE_IN_DOUBLES = 12
_BATCH_ENTRIES = 2**22
_SUSPECTS_EXAMINED = 3
# The least sign of a complex root, relative to the size of the coefficients, that is not taken for noise.
_NOISE = 1e-11


def screen(program: SLP, direction: Vector) -> Counterexample | None:
    """Search for as long as nobody notices: a few milliseconds for a small program, and a tenth of a second at most."""
    nodes, degree = program.n_nodes + program.n_vars, program.degree
    if degree == 1:
        return None
    suits_doubles = degree <= MAX_DEGREE_IN_DOUBLES and nodes <= 20_000
    in_doubles = min(12_000 // degree**2, 1_000_000 // (nodes * degree)) if suits_doubles else 0
    exactly = int(min(1 if suits_doubles else 3, 100_000 / exact_microseconds(program)))
    return search(program, direction, np.random.default_rng(0), in_doubles=in_doubles, exactly=exactly)


def exact_microseconds(program: SLP) -> float:
    """Estimate the time to examine one point exactly. A clock would make the outcome depend on the machine."""
    return (program.n_nodes + program.n_vars) * (1 + program.degree**1.5 / 100) + 5 * program.degree**2 + 300


def search(
    program: SLP, direction: Vector, generator: np.random.Generator, *, in_doubles: int, exactly: int
) -> Counterexample | None:
    """Try `in_doubles` points in floating point and `exactly` more in exact arithmetic."""
    batch = max(16, _BATCH_ENTRIES // ((program.n_nodes + program.n_vars) * (program.degree + 1)))
    for done in range(0, in_doubles, batch):
        points = trial_points(direction, min(batch, in_doubles - done), generator)
        scores = suspicion(_coefficients_in_doubles(program, points, direction))
        for index in np.argsort(-scores)[:_SUSPECTS_EXAMINED]:
            if scores[index] > _NOISE and (found := examine(program, points[index], direction)):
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
    return np.ldexp(points, np.frexp(sizes)[1] - 1)


def suspicion(coefficients: Matrix) -> Vector:
    """Score each row, a polynomial with its constant first, by how far it is from having only real roots."""
    count, degree = len(coefficients), coefficients.shape[1] - 1
    with np.errstate(all="ignore"):
        monic = coefficients / coefficients[:, -1:]
        monic[~np.isfinite(monic).all(axis=1)] = np.eye(degree + 1)[degree]
        companions = np.tile(np.eye(degree, k=-1), (count, 1, 1))
        companions[:, :, -1] = -monic[:, :-1]
        roots = np.linalg.eigvals(companions).astype(complex)
        root = roots[np.arange(count), np.argmax(roots.imag, axis=1)]
        below = root.real + 1j * PARTWAY * root.imag
        size = np.abs(monic).max(axis=1) * np.maximum(1, np.abs(root)) ** degree
        return np.nan_to_num(np.abs(below[:, None] - roots).prod(axis=1) / size)


def _coefficients_in_doubles(program: SLP, points: Matrix, direction: Vector) -> Matrix:
    """Interpolate t ↦ p(x + te), for each row x, from its values at roots of unity."""
    length = program.degree + 1
    nodes = np.exp(-2j * np.pi * np.fft.rfftfreq(length))
    with np.errstate(all="ignore"):
        lines: NDArray[np.complex128] = points.T[:, :, None] + direction[:, None, None] * nodes
        return np.fft.irfft(evaluate(program, list(lines), np.float64), length)
