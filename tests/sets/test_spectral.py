"""The derivative cones' edges, and Hessians over columns of low rank."""

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

from slpc_runtime.rows import Rows
from slpc_runtime.sets.semidefinite import SemidefiniteCones
from slpc_runtime.sets.spectral.derivative import DerivativeCone
from slpc_runtime.sets.symmetric.columns import MatrixColumns
from slpc_runtime.sets.symmetric.low_rank import low_rank_terms
from support.barriers import assembled
from support.hyperbolic import symmetric_eigenvalues


def rotated(spectrum, rng):
    rotation = np.linalg.qr(rng.standard_normal((len(spectrum),) * 2))[0]
    return (rotation * spectrum @ rotation.T).ravel()


@pytest.mark.parametrize(("order", "k"), [(5, 1), (8, 3), (8, 6), (30, 2), (30, 15), (120, 100)])
def test_the_boundary_is_where_the_least_eigenvalue_vanishes(order, k):
    rng = np.random.default_rng(order + k)
    cone, spectrum = DerivativeCone(np.eye(order), k), rng.standard_normal(order)
    roots = symmetric_eigenvalues(spectrum, order - k)
    assert cone.barrier_at(rotated(spectrum - roots[-1] + 1e-11, rng)) is not None
    # Past the second root the polynomial is positive again.
    for shift in roots[-1] + 1e-11, *(roots[1:] + roots[:-1]) / 2, roots[0] + 1:
        assert cone.barrier_at(rotated(spectrum - shift, rng)) is None


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_the_value_does_not_overflow(scale):
    barrier = DerivativeCone(2 * np.eye(40), 2).barrier_at(scale * np.eye(40).ravel())
    assert barrier.value == pytest.approx(-np.log(4 * 780) - 38 * np.log(scale))


@pytest.mark.parametrize("k", [0, 1, 2])
@pytest.mark.parametrize("rank", [1, 2])
def test_columns_of_low_rank_give_the_same_hessian(k, rank):
    rng, order, count = np.random.default_rng(k), 60, 40
    vectors, signs = rng.standard_normal((count, rank, order)), rng.choice([-2, 1], (count, rank))
    rows = Rows(scipy.sparse.csr_array(np.einsum("jr,jra,jrb->abj", signs, vectors, vectors).reshape(-1, count)))
    terms = low_rank_terms(MatrixColumns(rows.sparse, order))
    assert terms.shares.shape == (count, rank * count)
    assert terms.beats_rotation(2 * k + 1)
    cone = DerivativeCone(np.eye(order), k) if k else SemidefiniteCones(order)
    barrier = cone.barrier_at(rotated(np.r_[np.zeros(k), 1e-3, rng.uniform(1, 2, order - k - 1)], rng))
    expected = np.array([barrier.hessian_product(column.copy()) for column in rows.dense.T]) @ rows.dense
    assert_allclose(assembled(barrier.hessian_terms(rows), count), expected, atol=1e-11 * np.abs(expected).max())
