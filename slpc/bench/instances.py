"""Seeded problems of the paper's families, with data drawn as in the authors' files."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse
from numpy.random import Generator

from slpc.algebra import compose, directional_derivative
from slpc.bench.catalogue import Row
from slpc.families import elementary_symmetric, linear_forms, vamos_like
from slpc.hyperbolic import HyperbolicCone
from slpc.ir import SLP
from slpc_runtime import sets
from slpc_runtime.arrays import Matrix, Sparse, Vector
from slpc_runtime.problem import Problem
from slpc_runtime.projection import project
from slpc_runtime.result import Result


class Projection(NamedTuple):
    cone: HyperbolicCone
    point: Vector

    def solve(self, tol: float, **limits: Any) -> Result:
        return project(self.cone, self.point, tol, **limits)


Instance: TypeAlias = Problem | Projection


def generate(row: Row, seed: int, samples: int) -> list[Instance]:
    """Return the row's problem, or `samples` of them where the paper gives a mean."""
    generator = np.random.default_rng([seed, *f"{row.table} {row.name}".encode()])
    match row.table, row.sizes:
        case "1", (n, k):
            return [_entropy(_symmetric(n, k), _zero_one(generator, int(n), 10), offset=1, least=0.5)]
        case "2" | "3", _:
            cone = projection_cone(row)
            return [Projection(cone, generator.normal(0, 0.5, cone.dimension)) for _ in range(samples)]
        case "4", (n, k, width):
            return [_composite(generator, n, k, _zero_one(generator, 1, int(width))[0])]
        case "5", (order, n, k, least):
            return [_quantum(generator, int(order), _symmetric(n, k), float(least), np.zeros(int(n)))]
        case "6", (n, first, second, sign):
            return [_two_cones(_symmetric(n, first), _symmetric(n, second), int(sign))]
        case "7", (name,):
            return [_MIXED[name](generator)]
        case "figure", (n, degree):
            cone = _symmetric(n, int(n) - 1 if degree == "high" else (int(n) + 1) // 2)
            return [_slice(cone, generator.standard_normal(int(n) - 1)) for _ in range(samples)]
    return [_binding(generator, *row.sizes)]


def projection_cone(row: Row) -> HyperbolicCone:
    """Return the cone of a row of Table 2 or 3."""
    return _symmetric(*row.sizes) if row.table == "2" else _cone(vamos_like(int(row.sizes[0])))


def _binding(generator: Generator, family: str, *sizes: str) -> Problem:
    """Change the data of Table 1, 4 or 5 so that the optimum without the cone is outside it."""
    if family == "entropy":
        n, k = sizes
        signs = np.where(generator.random((int(n), 10)) < 0.65, -1.0, 1.0)
        return _entropy(_symmetric(n, k), signs, offset=1, least=0.02)
    if family == "composite":
        n, k, width = sizes
        point = generator.standard_normal(int(width))
        return _composite(generator, n, k, point - point.mean())
    order, n, k = sizes
    return _quantum(generator, int(order), _symmetric(n, k), 0.1, -generator.uniform(0.1, 0.14, int(n)))


def _cone(polynomial: SLP) -> HyperbolicCone:
    return HyperbolicCone(polynomial, np.ones(polynomial.n_vars))


def _symmetric(n: int | str, k: int | str) -> HyperbolicCone:
    return _cone(elementary_symmetric(int(n), int(k)))


def _zero_one(generator: Generator, rows: int, columns: int, density: float = 0.5) -> Matrix:
    """Draw zeros and ones, with a one in every row."""
    matrix = (generator.random((rows, columns)) < density).astype(float)
    empty = np.flatnonzero(~matrix.any(axis=1))
    matrix[empty, generator.integers(columns, size=len(empty))] = 1
    return matrix


def _epigraph(n: int) -> tuple[Vector, Sparse]:
    """For the variables (t, x), return the objective t and the matrix that picks x."""
    return np.eye(1, n + 1)[0], scipy.sparse.eye_array(n, n + 1, k=1, format="csr")


def _entropy(cone: HyperbolicCone, matrix: Matrix, offset: float, least: float) -> Problem:
    """Minimise Σ x ln x with Ax + b in the cone and x ≥ `least`."""
    n = matrix.shape[1]
    cost, x = _epigraph(n)
    in_cone = matrix @ x, np.full(len(matrix), offset), cone
    entropy = np.eye(n + 1), np.zeros(n + 1), sets.UnivariateSum(["entropy"] * n)
    return Problem(cost, [in_cone, (x, np.full(n, -least), sets.Nonnegative(n)), entropy])


def _composite(generator: Generator, n: str, k: str, point: Vector) -> Problem:
    """Project as the authors' files do, in conic form, so that a point of the cone takes a whole solve too."""
    width = len(point)
    forms = _zero_one(generator, int(n), width)
    cone = _cone(compose(elementary_symmetric(int(n), int(k)), forms, np.ones(width)))
    cost, x = _epigraph(width)
    distance = np.eye(width + 1), np.r_[0, -point], sets.SecondOrder(width + 1)
    return Problem(cost, [(x, np.zeros(width), cone), distance])


def _quantum(generator: Generator, order: int, cone: HyperbolicCone, least: float, offset: Vector) -> Problem:
    """Minimise the relative entropy of I + Σ xᵢAᵢ to I + Σ xᵢBᵢ, with x + b in the cone and x ≥ `least`."""
    n = cone.dimension
    cost, x = _epigraph(n)
    identity = np.eye(order).ravel()
    rows = scipy.sparse.vstack([cost[None], _pencil(generator, order, n) @ x, _pencil(generator, order, n) @ x])
    entropy = rows, np.r_[0, identity, identity], sets.QuantumRelativeEntropy(order)
    return Problem(cost, [entropy, (x, np.full(n, -least), sets.Nonnegative(n)), (x, offset, cone)])


def _pencil(generator: Generator, order: int, n: int) -> Sparse:
    """Draw n matrices with a symmetric pair of ones, such that I + γ Σ Aᵢ is definite at 0.1 and indefinite at 1."""
    while True:
        i = generator.integers(order, size=n)
        j = (i + generator.integers(1, order, size=n)) % order
        places = np.r_[i * order + j, j * order + i], np.tile(np.arange(n), 2)
        pencil = scipy.sparse.csr_array((np.ones(2 * n), places), shape=(order**2, n))
        if -9.5 < np.linalg.eigvalsh(pencil.sum(axis=1).reshape(order, order))[0] < -1.1:
            return pencil


def _two_cones(first: HyperbolicCone, second: HyperbolicCone, sign: int) -> Problem:
    n = first.dimension
    x, y = (scipy.sparse.eye_array(n, 2 * n, k=start) for start in (0, n))
    return Problem(np.repeat([1, sign], n), [(x, np.zeros(n), first), (y, np.zeros(n), second)])


def _slice(cone: HyperbolicCone, cost: Vector) -> Problem:
    n = cone.dimension
    return Problem(cost, [(np.vstack([np.eye(n - 1), -np.ones(n - 1)]), np.ones(n), cone)])


def _forms_cone(generator: Generator, order: int) -> HyperbolicCone:
    """Return the cone of a derivative of a product of 15 forms in 10 variables."""
    product = linear_forms(_zero_one(generator, 15, 10))
    return _cone(directional_derivative(product, np.ones(10), order) if order else product)


def _cubes(generator: Generator) -> Problem:
    """Minimise Σ |x + b|³ with Ax in the cone and x ≥ 0."""
    cost, x = _epigraph(50)
    in_cone = generator.random((10, 50)) @ x, np.zeros(10), _forms_cone(generator, 1)
    cubes = np.eye(51), np.r_[0, generator.random(50)], sets.UnivariateSum(["abs_power"] * 50, exponents=[3] * 50)
    return Problem(cost, [in_cone, (x, np.zeros(50), sets.Nonnegative(50)), cubes])


def _bounded_above(generator: Generator) -> Problem:
    problem = _entropy(_cone(vamos_like(15)), _zero_one(generator, 30, 15, 0.3), offset=-1, least=2)
    in_cone, (x, offset, bounds), entropy = problem.constraints
    return Problem(problem.c, [in_cone, (-x, -offset, bounds), entropy])


_MIXED: dict[str, Callable[[Generator], Problem]] = {
    "VL-Entr-1": lambda rng: _entropy(_cone(vamos_like(10)), _zero_one(rng, 20, 10, 0.3), offset=-1, least=2),
    "VL-Entr-2": _bounded_above,
    "HPLin-Entr-1": lambda rng: _entropy(_forms_cone(rng, 0), rng.random((10, 50)), offset=0, least=0),
    "HPLinDer-Entr-1": lambda rng: _entropy(_forms_cone(rng, 1), rng.random((10, 50)), offset=0, least=0),
    "HPLinDer-pn-1": _cubes,
    "Elem-Entr-10-2": lambda rng: _entropy(_symmetric(20, 4), _zero_one(rng, 20, 100), offset=-1, least=1),
}
