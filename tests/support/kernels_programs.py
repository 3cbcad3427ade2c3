"""Seeded programs for the differential tests: irregular graphs, and regular families in disguise."""

from functools import cache

import numpy as np

import slpc

_COEFFICIENTS = [1, 1, 1, 1, -1, -1, 2, -3, 0.5, 0.1, -1.7]
_HIGHEST_DEGREE = 9


def irregular_program(seed, n_vars=None, n_nodes=None):
    """A graph with every operation, constants, zeros, repeated nodes and dead ones."""
    rng = np.random.default_rng(seed)
    n_vars, n_nodes = n_vars or int(rng.integers(1, 12)), n_nodes or int(rng.integers(1, 40))
    rows, degrees = [], [0] + [1] * n_vars

    def operand():
        n_ids = len(degrees)
        return int(rng.integers(n_ids) if rng.random() < 0.6 else max(0, n_ids - rng.geometric(0.4)))

    def append(op, i, j, coefficient):
        degree = {"pow": degrees[i] * j, "mul": degrees[i] + degrees[j * (op != "pow")]}.get(op)
        if degree is not None and degree > _HIGHEST_DEGREE:
            op, j, degree = "sub", operand(), None
        rows.append((op, i, j, coefficient))
        degrees.append(max(degrees[i], degrees[j]) if degree is None else degree)

    for _ in range(n_nodes):
        op = str(rng.choice(["mul", "mul", "mul", "add", "add", "sub", "pow"]))
        if rows and rng.random() < 0.08:
            append(*rows[rng.integers(len(rows))])
        else:
            coefficient = 0 if rng.random() < 0.02 else float(rng.choice(_COEFFICIENTS))
            append(op, operand(), int(rng.integers(5)) if op == "pow" else operand(), coefficient)
    # Left alone, the output would depend on only a few nodes.
    read = {i for _, i, _, _ in rows} | {j for op, _, j, _ in rows if op != "pow"}
    for node in range(n_vars + 1, len(degrees) - 1):
        if node not in read and rng.random() < 0.8:
            append("add", len(degrees) - 1, node, 1)
    return slpc.from_nodes([(k, op, (i, j), c) for k, (op, i, j, c) in enumerate(rows, n_vars + 1)], n_vars)


def shuffled(p, rng):
    """The bare node list of p, with its variables in a random order."""
    ids = [0, *(1 + rng.permutation(p.n_vars)).tolist(), *range(p.first_node, p.output + 1)]
    nodes = [(k, op, (ids[i], j if op == "pow" else ids[j]), c) for k, op, (i, j), c in slpc.to_nodes(p)]
    return slpc.from_nodes(nodes, p.n_vars)


def _forms(rng, count, n_vars, density=1.0):
    matrix = rng.uniform(0.5, 2, (count, n_vars)) * (rng.random((count, n_vars)) < density)
    matrix[np.arange(count), rng.integers(n_vars, size=count)] = 1
    return matrix


def _monomials(rng):
    return slpc.from_monomials(rng.multinomial(4, np.full(9, 1 / 9), size=120), rng.normal(size=120))


def _inner_product_squared(_):
    return slpc.trace(lambda x: sum(x[i] * x[i + 19] for i in range(19)) ** 2, 38)


FAMILIES = {
    "symmetric": lambda _: slpc.elementary_symmetric(23, 11),
    "wide symmetric": lambda _: slpc.elementary_symmetric(70, 3),
    "vamos": lambda _: slpc.vamos_like(9),
    "product": lambda _: slpc.elementary_symmetric(41, 41),
    "dense forms": lambda rng: slpc.linear_forms(_forms(rng, 11, 21)),
    "sparse forms": lambda rng: slpc.linear_forms(_forms(rng, 9, 35, density=0.3)),
    "composite": lambda rng: slpc.compose(slpc.elementary_symmetric(13, 6), _forms(rng, 13, 10), np.ones(10)),
    "derivative": lambda rng: slpc.directional_derivative(slpc.linear_forms(_forms(rng, 12, 9)), np.ones(9), 5),
    "determinant": lambda rng: slpc.determinant([a + a.T for a in rng.normal(size=(9, 5, 5))]),
    "monomials": _monomials,
    "inner product": _inner_product_squared,
}
"""All are homogeneous, and no size is a multiple of a vector's width."""


@cache
def family_program(name):
    rng = np.random.default_rng(list(name.encode()))
    return shuffled(FAMILIES[name](rng), rng)
