"""The polynomials of the kernel benchmarks: each as a bare node list for slpc and CasADi, and as array code for JAX."""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

import slpc


class Case(NamedTuple):
    """`array_code(jax, x)` takes the variables in their natural order, and `nodes` has them shuffled by `order`."""

    nodes: list[Any]
    n_vars: int
    order: np.ndarray
    array_code: Callable[[Any, Any], Any]

    def points(self, count: int) -> np.ndarray:
        return np.random.default_rng(1).uniform(0.5, 1.0, (count, self.n_vars))


def _shuffled(program: slpc.SLP, array_code: Callable[[Any, Any], Any]) -> Case:
    n = program.n_vars
    order = np.random.default_rng(0).permutation(n)
    ids = [0, *(order + 1).tolist(), *range(n + 1, program.output + 1)]
    nodes = [(k, op, (ids[i], j if op == "pow" else ids[j]), a) for k, op, (i, j), a in slpc.to_nodes(program)]
    return Case(nodes, n, order, array_code)


def _product_series(jax: Any, constants: Any, slopes: Any, k: int) -> Any:
    """The coefficient of t^k in the product of (constant + slope · t). A constant of None is 1."""

    def step(series: Any, factor: Any) -> Any:
        constant, slope = factor
        shifted = jax.numpy.concatenate([jax.numpy.zeros(1), series[:-1]])
        return (series if constant is None else constant * series) + slope * shifted, None

    return jax.lax.scan(step, jax.numpy.zeros(k + 1).at[0].set(1), (constants, slopes))[0][k]


def symmetric(n: int, k: int) -> Case:
    return _shuffled(slpc.elementary_symmetric(n, k), lambda jax, x: _product_series(jax, None, x, k))


def vamos(m: int) -> Case:
    def array_code(jax: Any, x: Any) -> Any:
        y = x[::2] * x[1::2]
        return _product_series(jax, None, x, 4) - y[0] * y[1:].sum() - y[1:-1] @ y[2:]

    return _shuffled(slpc.vamos_like(m), array_code)


def _forms(count: int, n: int) -> np.ndarray:
    forms = np.random.default_rng(2).uniform(0.1, 1.0, (count, n))
    return forms / forms.sum(axis=1, keepdims=True)


def composite(n_forms: int, k: int, n: int) -> Case:
    forms = _forms(n_forms, n)
    program = slpc.compose(slpc.elementary_symmetric(n_forms, k), forms, np.ones(n))
    return _shuffled(program, lambda jax, x: _product_series(jax, None, forms @ x, k))


def derivative(n_forms: int, order: int, n: int) -> Case:
    forms, direction = _forms(n_forms, n), np.random.default_rng(3).uniform(0.5, 1.5, n)
    program = slpc.directional_derivative(slpc.linear_forms(forms), direction, order)
    factorial = float(np.prod(np.arange(1.0, order + 1)))
    return _shuffled(program, lambda jax, x: factorial * _product_series(jax, forms @ x, forms @ direction, order))


def _by_minors(matrix: Any, columns: tuple[int, ...]) -> Any:
    row = matrix[-len(columns)]
    if len(columns) == 1:
        return row[columns[0]]
    return sum((-1) ** k * row[j] * _by_minors(matrix, columns[:k] + columns[k + 1 :]) for k, j in enumerate(columns))


def determinant(order: int) -> Case:
    """The determinant of a general symmetric matrix. Past order 4, JAX factors it, which no polynomial program can."""
    rows, columns = np.triu_indices(order)
    places = np.empty((order, order), dtype=int)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    weights = np.eye(order) * (order - 1) + 1
    matrices = (places == np.arange(len(rows))[:, None, None]) * weights

    def array_code(jax: Any, x: Any) -> Any:
        if order > 4:
            return jax.numpy.linalg.det(weights * x[places])
        entries = [[weights[i, j] * x[places[i, j]] for j in range(order)] for i in range(order)]
        return _by_minors(entries, tuple(range(order)))

    return _shuffled(slpc.determinant(matrices), array_code)


def monomials(n: int, degree: int) -> Case:
    factors = np.array(list(combinations_with_replacement(range(n), degree)))
    coefficients = np.random.default_rng(4).normal(size=len(factors))
    exponents = (factors[:, :, None] == np.arange(n)).sum(axis=1)

    def array_code(jax: Any, x: Any) -> Any:
        product = x[factors[:, 0]]
        for column in factors.T[1:]:
            product = product * x[column]
        return coefficients @ product

    return _shuffled(slpc.from_monomials(exponents, coefficients), array_code)


def random_graph(n: int, n_nodes: int) -> Case:
    """Means and products of random earlier values, with the unused ones summed. JAX takes a level at a time."""
    rng = np.random.default_rng(5)
    left, right = 1 + (rng.random((2, n_nodes)) * (n + np.arange(n_nodes))).astype(int)
    is_product = rng.random(n_nodes) < 0.5
    levels = np.zeros(1 + n + n_nodes, dtype=int)
    for k in range(n_nodes):
        levels[1 + n + k] = 1 + max(levels[left[k]], levels[right[k]])
    unused = np.setdiff1d(np.arange(1 + n, len(levels)), [left, right])
    nodes = [
        (1 + n + k, "mul" if is_product[k] else "add", (left[k], right[k]), 1.0 if is_product[k] else 0.5)
        for k in range(n_nodes)
    ]
    total = unused[0]
    for addend in unused[1:]:
        nodes.append((1 + n + len(nodes), "add", (total, addend), 1.0))
        total = nodes[-1][0]
    places = np.argsort(np.argsort(levels, kind="stable"))

    def array_code(jax: Any, x: Any) -> Any:
        values = jax.numpy.concatenate([jax.numpy.ones(1), x])
        for level in range(1, levels.max() + 1):
            ks = np.flatnonzero(levels[1 + n :] == level)
            u, v = values[places[left[ks]]], values[places[right[ks]]]
            values = jax.numpy.concatenate([values, jax.numpy.where(is_product[ks], u * v, 0.5 * (u + v))])
        return values[places[unused]].sum()

    return _shuffled(slpc.from_nodes(nodes, n), array_code)


SMALL: dict[str, Callable[[], Case]] = {
    "Vámos": lambda: vamos(4),
    "ESP(10, 5)": lambda: symmetric(10, 5),
    "determinant, order 4": lambda: determinant(4),
    "ESP(20, 10)": lambda: symmetric(20, 10),
}
LARGE: dict[str, Callable[[], Case]] = {
    "ESP(100, 20)": lambda: symmetric(100, 20),
    "ESP(200, 30)": lambda: symmetric(200, 30),
    "ESP(500, 20)": lambda: symmetric(500, 20),
    "ESP(1000, 40)": lambda: symmetric(1000, 40),
    "Vámos-like, 120 variables": lambda: vamos(60),
    "Vámos-like, 400 variables": lambda: vamos(200),
    "composite, 50 forms in 10": lambda: composite(50, 10, 10),
    "composite, 500 forms in 20": lambda: composite(500, 20, 20),
    "composite, 30 forms in 200": lambda: composite(30, 10, 200),
    "5th derivative, 30 forms in 15": lambda: derivative(30, 5, 15),
    "20th derivative, 60 forms in 60": lambda: derivative(60, 20, 60),
    "determinant, order 8": lambda: determinant(8),
    "determinant, order 12": lambda: determinant(12),
    "determinant, order 20": lambda: determinant(20),
    "monomials, degree 4 in 10": lambda: monomials(10, 4),
    "monomials, degree 4 in 20": lambda: monomials(20, 4),
    "random graph, 30 variables": lambda: random_graph(30, 1000),
    "random graph, 100 variables": lambda: random_graph(100, 10_000),
}
