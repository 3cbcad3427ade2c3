"""A quadratic objective xᵀPx/2, as one rotated cone over a sparse root of P."""

import numpy as np
import qdldl
import scipy.linalg
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from slpc.cvxpy.constraint import WrongSolverError
from slpc_runtime.arrays import Matrix, Sparse
from slpc_runtime.memory import require_memory
from slpc_runtime.problem import Constraint
from slpc_runtime.rows import DENSE_FILL
from slpc_runtime.sets import RotatedSecondOrder

_EPSILON = np.finfo(float).eps
# A root must give back P, scaled to a unit diagonal, to this error.
_ROOT_ERROR = 1e-12
# Smaller entries of that root are what rounding leaves of zeros.
_NOISE = 1e-14
# `psd_wrap` vouches for a matrix. Its data may have had few digits, so eigenvalues this negative count as zero.
_NEGATIVE_NOISE = 1e-5


def epigraph(P: Sparse) -> Constraint:
    """Return xᵀPx/2 ≤ t, over the variables (x, t)."""
    R = root(P)
    height, n_vars = R.shape[0] + 2, R.shape[1]
    parts = np.append(1.0, R.data), np.append(n_vars, R.indices), np.concatenate(((0, 1), R.indptr + 1))
    offset = np.zeros(height)
    offset[1] = 2
    return Constraint(scipy.sparse.csr_array(parts, (height, n_vars + 1)), offset, RotatedSecondOrder(height))


def root(P: Sparse) -> Sparse:
    """Return a CSR matrix R with RᵀR = P, or with its symmetric part."""
    P = scipy.sparse.csr_array(P)
    diagonal = P.diagonal()
    if P.count_nonzero() == np.count_nonzero(diagonal > 0):
        used = np.flatnonzero(diagonal)
        return scipy.sparse.csr_array(
            (np.sqrt(diagonal[used]), used, np.arange(len(used) + 1)), (len(used), len(diagonal))
        )
    P = (P + P.T) / 2
    used = np.flatnonzero(abs(P).sum(axis=0))
    R = scipy.sparse.csr_array(_root_of_used(P[used][:, used]) if len(used) else (0, 0))
    return scipy.sparse.csr_array((R.data, used[R.indices], R.indptr), (R.shape[0], len(diagonal)))


def _root_of_used(P: Sparse) -> Matrix | Sparse:
    order = P.shape[0]
    if P.nnz < DENSE_FILL * order**2 and (R := _sparse_root(P)) is not None:
        return R
    # Only the blocks that the sparse method fails on are made dense.
    count, labels = connected_components(P, directed=False)
    if count == 1:
        return _dense_root(P)
    halves = [np.flatnonzero(side) for side in (labels < count // 2, labels >= count // 2)]
    blocks = scipy.sparse.block_diag([_root_of_used(P[half][:, half]) for half in halves], format="csc")
    return blocks[:, np.argsort(np.concatenate(halves))]


def _sparse_root(P: Sparse) -> Sparse | None:
    """Factor without pivoting. If P is singular that may fail, which the result shows."""
    order = P.shape[0]
    if not P.diagonal().min() > 0:
        return None
    scales, identity = np.sqrt(P.diagonal()), scipy.sparse.eye_array(order)
    unit = P.multiply(1 / scales).multiply(1 / scales[:, None]).tocsc()
    try:
        lower, pivots, permutation = qdldl.Solver(scipy.sparse.csc_matrix(unit + 2 * _EPSILON * identity)).factors()
    except RuntimeError:
        return None
    kept = np.flatnonzero(pivots > 8 * order * _EPSILON)
    upper = scipy.sparse.csr_array((lower + identity).T)[kept][:, np.argsort(permutation)]
    R = scipy.sparse.diags_array(np.sqrt(pivots[kept])) @ upper
    R.data[np.abs(R.data) < _NOISE] = 0
    R.eliminate_zeros()
    probe = np.random.default_rng(0).standard_normal(order)
    is_accurate = np.abs(R.T @ (R @ probe) - unit @ probe).max() <= _ROOT_ERROR * np.sqrt(order)
    return R @ scipy.sparse.diags_array(scales) if is_accurate else None


def _dense_root(sparse: Sparse) -> Matrix:
    order = sparse.shape[0]
    require_memory(4 * order**2, f"a quadratic objective in {order:,} variables")
    P = sparse.toarray()
    if P.diagonal().min() > 0:
        scales = np.sqrt(P.diagonal())
        unit = P / scales / scales[:, None]
        upper, permutation, rank, _ = scipy.linalg.lapack.dpstrf(unit, tol=4 * order * _EPSILON)
        R = np.triu(upper)[:rank, np.argsort(permutation)]
        R[np.abs(R) < _NOISE] = 0
        if np.abs(R.T @ R - unit).max() <= _ROOT_ERROR * np.sqrt(order):
            return R * scales
    values, vectors = np.linalg.eigh(P)
    if values[0] < -_NEGATIVE_NOISE * values[-1]:
        raise WrongSolverError(f"the quadratic objective is not convex: its matrix has the eigenvalue {values[0]:.3g}")
    kept = values > 4 * order * _EPSILON * values[-1]
    return (vectors[:, kept] * np.sqrt(values[kept])).T
