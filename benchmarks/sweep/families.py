"""Seeded members of every family of hyperbolic polynomials."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

import slpc


@dataclass(frozen=True)
class Member:
    """One polynomial. `has_lines` says that its cone contains a line, so that a slice of it is unbounded."""

    family: str
    sizes: tuple[int, ...]
    n_vars: int
    has_lines: bool = False

    def __str__(self) -> str:
        return f"{self.family}({','.join(map(str, self.sizes))})"


@lru_cache(maxsize=1)
def cone_of(member: Member) -> slpc.HyperbolicCone:
    generator = np.random.default_rng(member.sizes)
    return slpc.HyperbolicCone(_BUILDERS[member.family](generator, *member.sizes), np.ones(member.n_vars))


def symmetric_members() -> list[Member]:
    """Every degree below n for n up to 50, and every degree up to 199 for some n."""
    sizes = [(n, k) for n in (5, 8, 12, 20, 50) for k in range(1, n)]
    sizes += [(100, k) for k in (*range(2, 50, 4), *range(50, 100))]
    sizes += [(200, k) for k in (*range(2, 100, 6), *range(100, 200))]
    return [Member("symmetric", (n, k), n, has_lines=k == 1) for n, k in sizes]


def other_members() -> list[Member]:
    members = [Member("vamos", (m,), 2 * m) for m in (4, 5, 6, 8, 10, 15, 25, 50, 75, 100)]
    members += [Member("lorentz", (n,), n) for n in (5, 10, 30, 100, 200)]
    forms = (5, 3), (5, 8), (10, 9), (10, 15), (20, 19), (20, 40), (50, 10), (50, 60), (100, 99), (200, 30)
    members += [Member("forms", (n, rows), n, has_lines=rows < n) for n, rows in forms]
    derivatives = (5, 8, 1), (5, 8, 4), (10, 15, 1), (10, 15, 6), (20, 30, 3), (20, 30, 15), (50, 60, 25), (100, 40, 5)
    members += [Member("derivative", sizes, sizes[0], has_lines=sizes[1] < sizes[0]) for sizes in derivatives]
    composites = (5, 20, 4), (5, 20, 10), (10, 50, 9), (10, 200, 20), (20, 50, 19), (20, 100, 30), (50, 100, 10)
    members += [Member("composite", sizes, sizes[0]) for sizes in (*composites, (100, 120, 20), (200, 220, 5))]
    pencils = (5, 3), (6, 3), (5, 4), (10, 5), (10, 9), (20, 8), (30, 12), (50, 6), (100, 15)
    members += [Member("determinant", (n, order), n, has_lines=2 * n > order**2 + order) for n, order in pencils]
    graphs = (4, 5), (4, 6), (5, 10), (6, 9), (8, 14), (8, 28), (10, 45), (12, 30), (15, 105), (20, 190)
    members += [Member("trees", sizes, sizes[1]) for sizes in graphs]
    members += [Member("bases", (m,), 2 * m) for m in (4, 5, 6, 8)]
    members += [Member("dual", (m,), 2 * m) for m in (4, 5, 6, 10)]
    members += [Member("monomials", (n, k), n) for n, k in ((5, 3), (8, 4), (10, 9), (12, 5), (20, 3))]
    products = (5, 2, 2), (10, 3, 3), (20, 4, 8), (50, 10, 10), (100, 5, 20), (200, 2, 10)
    members += [Member("product", sizes, sizes[0]) for sizes in products]
    relaxations = (5, 3, 1), (6, 4, 1), (10, 5, 1), (10, 6, 2), (20, 7, 3)
    return members + [Member("relaxation", sizes, sizes[0]) for sizes in relaxations]


def _forms(generator: np.random.Generator, n: int, rows: int) -> np.ndarray:
    """Draw forms of mixed signs, each near 1 at all ones."""
    matrix = generator.standard_normal((rows, n)) / np.sqrt(n)
    return matrix - matrix.mean(axis=1, keepdims=True) + generator.uniform(0.5, 1.5, (rows, 1)) / n


def _lorentz(_: np.random.Generator, n: int) -> slpc.SLP:
    return slpc.trace(lambda x: n * x[0] ** 2 - sum(x[i] ** 2 for i in range(1, n)), n)


def _derivative(generator: np.random.Generator, n: int, rows: int, order: int) -> slpc.SLP:
    return slpc.directional_derivative(slpc.linear_forms(_forms(generator, n, rows)), np.ones(n), order)


def _composite(generator: np.random.Generator, n: int, rows: int, degree: int) -> slpc.SLP:
    return slpc.compose(slpc.elementary_symmetric(rows, degree), _forms(generator, n, rows), np.ones(n))


def _determinant(generator: np.random.Generator, n: int, order: int) -> slpc.SLP:
    """Draw a symmetric pencil that is the identity at all ones."""
    matrices = generator.standard_normal((n, order, order)) / np.sqrt(2 * n * order)
    matrices += matrices.transpose(0, 2, 1)
    return slpc.determinant(matrices - matrices.mean(axis=0) + np.eye(order) / n)


def _relaxation(generator: np.random.Generator, n: int, order: int, times: int) -> slpc.SLP:
    return slpc.directional_derivative(_determinant(generator, n, order), np.ones(n), times)


def _trees(generator: np.random.Generator, vertices: int, edges: int) -> slpc.SLP:
    """Draw a graph that holds a path through all its vertices."""
    path = list(itertools.pairwise(range(vertices)))
    chords = [(u, v) for u, v in itertools.combinations(range(vertices), 2) if v > u + 1]
    return slpc.spanning_trees(path + [chords[i] for i in generator.permutation(len(chords))[: edges - len(path)]])


def _bases(_: np.random.Generator, m: int) -> slpc.SLP:
    """List the bases of a Vámos-like matroid."""
    pairs = [(0, k) for k in range(1, m)] + list(itertools.pairwise(range(1, m)))
    circuits = {(2 * i, 2 * i + 1, 2 * j, 2 * j + 1) for i, j in pairs}
    return slpc.from_bases([basis for basis in itertools.combinations(range(2 * m), 4) if basis not in circuits])


def _monomials(generator: np.random.Generator, n: int, degree: int) -> slpc.SLP:
    """Expand an elementary symmetric polynomial of scaled variables."""
    exponents = np.array([np.isin(range(n), chosen) for chosen in itertools.combinations(range(n), degree)], int)
    return slpc.from_monomials(exponents, (generator.integers(1, 6, n) ** exponents).prod(axis=1))


_BUILDERS: dict[str, Callable[..., slpc.SLP]] = {
    "symmetric": lambda _, n, k: slpc.elementary_symmetric(n, k),
    "vamos": lambda _, m: slpc.vamos_like(m),
    "lorentz": _lorentz,
    "forms": lambda generator, n, rows: slpc.linear_forms(_forms(generator, n, rows)),
    "derivative": _derivative,
    "composite": _composite,
    "determinant": _determinant,
    "trees": _trees,
    "bases": _bases,
    "dual": lambda _, m: slpc.matroid_dual(slpc.vamos_like(m)),
    "monomials": _monomials,
    "product": lambda _, n, j, k: slpc.elementary_symmetric(n, j) * slpc.elementary_symmetric(n, k),
    "relaxation": _relaxation,
}
FAMILIES = tuple(_BUILDERS)
