"""Mends a rough certificate or ray, by the least relative changes that balance its equations.

The part in an exponential cone may vanish only as 1/log μ, so the rest would never balance without it by iterating.
A factor stays in its cone under any positive weight, and under changes of its entries that are small beside its depth.
"""

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from slpc_runtime.arrays import Indices, Sparse, Vector
from slpc_runtime.rows import suits_dense
from slpc_runtime.solver.model import Model

# A factor whose weight comes out smaller is dropped.
LEAST_WEIGHT = 1e-3
SHARE_OF_DEPTH = 1e-4
MOST_FITTING_STEPS = 300


def reweighted_duals(model: Model, z: Vector, s: Vector) -> Vector:
    """Bring Gᵀz to zero."""
    parts = model.sparse.T @ scipy.sparse.diags_array(z)
    return z * _weights(parts, np.abs(z) @ model.magnitudes, _factor_sizes(model), z * s)


def reweighted_primal(model: Model, x: Vector, s: Vector, z: Vector) -> tuple[Vector, Vector]:
    """Bring Gx − s to zero."""
    parts = scipy.sparse.hstack((model.sparse @ scipy.sparse.diags_array(x), scipy.sparse.diags_array(-s)), "csr")
    sizes = np.concatenate((np.ones(len(x), np.intp), _factor_sizes(model)))
    weights = _weights(parts, model.magnitudes @ np.abs(x), sizes, np.concatenate((np.ones(len(x)), s * z)))
    return x * weights[: len(x)], s * weights[len(x) :]


def _factor_sizes(model: Model) -> Indices:
    return np.concatenate([cone.factor_sizes() for cone in model.problem.cones] + [np.ones(model.n_equations, np.intp)])


def _weights(parts: Sparse, terms: Vector, sizes: Indices, products: Vector) -> Vector:
    """Return weights with which the columns of `parts` sum to zero. `products` has each entry's share of s·z."""
    shares = scipy.sparse.diags_array(np.divide(1, terms, out=np.zeros_like(terms), where=terms > 0)) @ parts
    starts, weights = sizes.cumsum() - sizes, _nearest_to_ones(shares)
    # The more s·z cancels, the nearer the factor is to the boundary.
    depths = np.nan_to_num(np.add.reduceat(products, starts) / np.add.reduceat(np.abs(products), starts))
    used = np.where(products != 0, weights, np.nan)
    ranges = np.fmax.reduceat(used, starts) - np.fmin.reduceat(used, starts)
    if (ranges > SHARE_OF_DEPTH * np.abs(depths * np.fmax.reduceat(used, starts))).any():
        factors = scipy.sparse.csc_array(
            (np.ones(len(products)), np.arange(len(products)), np.append(starts, len(used)))
        )
        weights = _nearest_to_ones(shares @ factors).repeat(sizes)
    return np.where(weights > LEAST_WEIGHT, weights, 0.0)


def _nearest_to_ones(matrix: Sparse) -> Vector:
    """Return the null vector that is nearest to a vector of ones."""
    target = np.nan_to_num(matrix.sum(axis=1))
    if suits_dense(matrix):
        return 1 - np.linalg.lstsq(np.nan_to_num(matrix.toarray()), target, rcond=1e-14)[0]
    return (
        1 - scipy.sparse.linalg.lsqr(matrix, target, atol=1e-10, btol=1e-10, conlim=0, iter_lim=MOST_FITTING_STEPS)[0]
    )
