"""Small programs with structured calls, in every way that they can be composed, and a check against exact answers."""

import numpy as np

import slpc
from slpc.backend.calls import cutting
from slpc.ir import Builder
from support.kernels_exact import N_DIRECTIONS, exact_answers, rounded

esp = slpc.elementary_symmetric


def keep_every_call(monkeypatch):
    """Small calls are otherwise expanded."""
    limits = "SMALL_EXPANSION SMALL_SUM_OF_TREES SMALL_COMPOSITION MOST_SCALAR_WORK MOST_ORDER_WITHOUT_A_CIRCLE"
    for name in (*limits.split(), "MOST_ENTRIES_IN_A_SPARSE_ROW"):
        monkeypatch.setattr(cutting, f"_{name}", 0)
    monkeypatch.setattr(cutting, "_MOST_EXPANDED_ORDER", 1)
    monkeypatch.setattr("slpc.jit.structured._MOST_NODES_FOR_LANES", 0)
    monkeypatch.setattr("slpc.jit.polynomial._MOST_QUICKLY_EXPANDED", 0)


def of_matrix(order, k=None, *, symmetric=False, power=1):
    """e_k of the eigenvalues of a matrix whose entries, by rows, are powers of the variables."""
    places = [(i, j) for i in range(order) for j in range(i if symmetric else 0, order)]
    builder = Builder(len(places))
    entries = {place: builder.power(x, power) for place, x in zip(places, builder.variables(), strict=True)}
    rows = [[entries.get((i, j)) or entries[j, i] for j in range(order)] for i in range(order)]
    return builder.finish(builder.determinant(rows, k))


def _normal(*shape):
    return np.random.default_rng(sum(shape)).normal(size=shape)


def _symmetric(*shape):
    return _normal(*shape) + _normal(*shape).transpose(0, 2, 1)


def _quadratic():
    return slpc.from_text("x1*x2 + x3^2")


HOMOGENEOUS = {
    "sum": lambda: esp(5, 1),
    "e_2": lambda: esp(5, 2),
    "e_4, scaled": lambda: -3 * esp(19, 4),
    "e_k past the middle": lambda: esp(21, 18),
    "product of forms": lambda: slpc.linear_forms(_normal(7, 15)),
    "many dense forms": lambda: slpc.compose(esp(40, 4), _normal(40, 3), np.ones(3)),
    "sparse forms": lambda: slpc.compose(esp(20, 3), np.eye(20) + np.eye(20, k=1), np.ones(20)),
    "Vamos-like": lambda: slpc.vamos_like(5),
    "two calls": lambda: esp(9, 3) * esp(7, 2) + _quadratic() * esp(9, 3),
    "determinant": lambda: of_matrix(4),
    "symmetric determinant": lambda: of_matrix(5, symmetric=True),
    "pencil": lambda: slpc.determinant(_normal(3, 9, 9)),
    "symmetric pencil": lambda: slpc.determinant(_symmetric(14, 5, 5)),
    "trees": lambda: slpc.spanning_trees([(i, j) for i in range(5) for j in range(i)]),
    "e_3 of eigenvalues": lambda: of_matrix(4, 3),
    "e_2 of real eigenvalues": lambda: of_matrix(5, 2, symmetric=True),
    "derivative of a pencil": lambda: slpc.directional_derivative(slpc.determinant(_normal(3, 6, 6)), [1, 0, 0], 2),
    "determinant of squares": lambda: of_matrix(3, symmetric=True, power=2),
    "sum with a determinant": lambda: of_matrix(4, symmetric=True) - 2 * esp(10, 4),
}
PROGRAMS = HOMOGENEOUS | {
    "affine pencil": lambda: slpc.determinant(_normal(2, 5, 5), _normal(5, 5)),
    "nested": lambda: slpc.substitute(esp(6, 3), {0: esp(6, 2) * _quadratic(), 2: _quadratic() + 1}),
    "determinant in e_k": lambda: slpc.substitute(esp(5, 3), {1: of_matrix(3, symmetric=True)}) ** 2,
}


def answers(p, x, directions):
    return {name: rounded(exact) for name, exact in exact_answers(p, x, directions)._asdict().items()}


def assert_close(computed, expected, size=0):
    """Factorisations are accurate beside the largest entry, or beside `size` where all are zero."""
    if np.ndim(expected) == 1 and len(computed) > len(expected):
        expected = np.pad(expected, (0, len(computed) - len(expected)))
    np.testing.assert_allclose(computed, expected, rtol=0, atol=1e-12 * max(np.abs(expected).max(), size))


class RoughSample:
    """Like an exact sample, for results that are accurate only beside their largest entry."""

    def __init__(self, p, seed):
        rng = np.random.default_rng(seed)
        self.x, self.directions = rng.normal(size=p.n_vars), rng.normal(size=(p.n_vars, N_DIRECTIONS))
        self._exact = answers(p, self.x, self.directions)

    def check(self, name, computed, part=...):
        assert_close(computed, self._exact[name][part], 1)


def random_composition(seed):
    """Calls of every kind on variables, forms, products and each other's results, with some variables unused."""
    rng = np.random.default_rng(seed)
    builder = Builder(n := int(rng.integers(2, 7)))
    pool, results = [*builder.variables()[: max(2, n - 1)], (0, 1.5)], []

    def some(count):
        return [pool[index] for index in rng.integers(len(pool), size=count)]

    for _ in range(rng.integers(1, 4)):
        match rng.integers(3):
            case 0:
                pool += builder.linear_map(rng.integers(-2, 3, (3, 3)) / 2, some(3))
            case 1:
                pool.append(builder.subtract(builder.multiply(*some(2)), *some(1)))
        size = int(rng.integers(2, 5))
        k = int(rng.integers(1, min(size, 3) + 1))
        if rng.integers(2):
            results.append(builder.elementary_symmetric(some(size + 2), k))
        else:
            results.append(builder.determinant([some(size) for _ in range(size)], k))
        pool.append(results[-1])
    return builder.finish(builder.add(builder.sum(results), builder.multiply(*some(2))))
