"""Cones and polynomials for the tests of the cone tools."""

from functools import cache

import numpy as np

import slpc


def cone_of(polynomial):
    return slpc.HyperbolicCone(polynomial, np.ones(polynomial.n_vars))


@cache
def symmetric_cone(n, k):
    return cone_of(slpc.elementary_symmetric(n, k))


def misprinted_vamos():
    """The Vámos polynomial as the paper prints it, with x1 x2 x6 x8 in place of x1 x2 x7 x8."""
    return slpc.vamos_like(4) + slpc.trace(lambda x: x[0] * x[1] * x[7] * (x[6] - x[5]), 8)


def symmetric_eigenvalues(x, k):
    """The roots of f′ are the eigenvalues of diag(roots of f) compressed to the complement of all ones."""
    roots = np.asarray(x, float)
    while len(roots) > k:
        basis = np.linalg.qr(np.ones((len(roots), 1)), mode="complete")[0][:, 1:]
        roots = np.linalg.eigvalsh(basis.T @ (roots[:, None] * basis))
    return np.sort(roots)[::-1]


def symmetric_basis(order):
    """Return matrices whose coordinates are orthonormal, and the coordinates of the identity."""
    rows, columns = np.triu_indices(order)
    basis = np.zeros((len(rows), order, order))
    weights = np.where(rows == columns, 1, np.sqrt(0.5))
    basis[np.arange(len(rows)), rows, columns] = basis[np.arange(len(rows)), columns, rows] = weights
    return basis, (rows == columns).astype(float)


def bare(p):
    """The same polynomial as scalar nodes, with nothing known about where they came from."""
    return slpc.SLP(p.n_vars, p.ops, p.left, p.right, p.coefficients)


def grid(height, width):
    """Return the edges of a grid."""
    size = height * width
    return [(v, v + 1) for v in range(size) if (v + 1) % width] + [(v, v + width) for v in range(size - width)]
