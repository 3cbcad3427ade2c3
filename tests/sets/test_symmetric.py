"""The parts that the matrix cones share."""

import mpmath
import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

from slpc_runtime.rows import Rows
from slpc_runtime.sets import quantum_entropy, quantum_relative_entropy, semidefinite
from slpc_runtime.sets.symmetric import gram
from slpc_runtime.sets.symmetric.dense import lower_inverse
from slpc_runtime.sets.symmetric.quadrature import resolvent_rule
from support import barriers


def exact_integral(poles):
    """Return ∫ ds/∏(λ + s) by partial fractions, after parting equal poles by a hair."""
    with mpmath.workdps(200):
        poles = [mpmath.mpf(pole) * (1 + index * mpmath.mpf(10) ** -40) for index, pole in enumerate(poles)]
        return float(-sum(mpmath.log(p) / mpmath.fprod(q - p for q in poles if q != p) for p in poles))


@pytest.mark.parametrize("condition", [1, 1 + 1e-12, 1.001, 1.3, 2, 10, 1e3, 1e8, 1e16, 1e40])
def test_the_quadrature_is_exact_to_rounding(condition):
    rng = np.random.default_rng(0)
    nodes, weights = resolvent_rule(1e-3, 1e-3 * condition)
    for factors in 2, 3, 4:
        for places in [np.zeros(factors), np.ones(factors), *rng.random((6, factors))]:
            poles = 1e-3 * condition**places
            integral = weights @ (1 / (poles[:, None] + nodes)).prod(axis=0)
            # The outermost Gauss nodes lie 1/n² from the ends, which magnifies their rounding.
            assert integral == pytest.approx(exact_integral(poles), rel=1e-14 + 1e-16 * len(nodes) ** 2, abs=0)


@pytest.mark.parametrize("values", [(1, 1, 1), (1, 1 + 1e-13, 2), (1, 1 + 1e-8, 1 + 1e-4), (1e-5, 1e-5, 1)])
def test_close_eigenvalues_lose_no_digits(values):
    rng = np.random.default_rng(1)
    case = barriers.quantum_relative_entropy(3)
    point = np.r_[40, barriers.with_spectrum(values, rng).ravel(), barriers.with_spectrum(values, rng).ravel()]
    barrier, v, w = case.cone.barrier_at(point), case.direction(rng), case.direction(rng)
    for computed, directions in (barrier.hessian_product(v), (v, w)), (barrier.third_order(v), (v, v, w)):
        exact = float(barriers.exact_derivative(case, point, *directions))
        assert computed @ w == pytest.approx(exact, rel=1e-13 / min(values))


@pytest.mark.parametrize("make", [barriers.semidefinite, barriers.quantum_entropy, barriers.quantum_relative_entropy])
@pytest.mark.parametrize("method", ["pairs", "images", "eigenbasis"])
@pytest.mark.parametrize("chunk", [1, 700, 1 << 20])
def test_every_way_to_form_the_hessian_agrees_with_products(make, method, chunk, monkeypatch):
    for module in semidefinite, quantum_entropy, quantum_relative_entropy:
        monkeypatch.setattr(module, "suits_sandwich", lambda *_, **__: method != "eigenbasis")
    monkeypatch.setattr(gram, "_pair_cost", lambda *_: 0 if method == "pairs" else np.inf)
    monkeypatch.setattr(gram, "CACHE_CHUNK", chunk)
    monkeypatch.setattr(gram, "MEMORY_CHUNK", chunk)
    rng, case = np.random.default_rng(2), make(9)
    barrier = case.cone.barrier_at(case.point(rng))
    for densities in [0.01] * 20, [0.01, 0.03, 1] * 4:
        shape = (case.cone.dimension, len(densities))
        matrix = case.symmetrised(rng.standard_normal(shape) * (rng.random(shape) < densities))
        rows = Rows(scipy.sparse.csr_array(matrix))
        expected = np.array([barrier.hessian_product(column) for column in rows.dense.T]) @ rows.dense
        actual = barriers.assembled(barrier.hessian_terms(rows), rows.shape[1])
        assert_allclose(actual, expected, rtol=0, atol=1e-12 * np.abs(expected).max())


def test_a_triangle_of_several_blocks_is_inverted():
    factor = np.linalg.cholesky(barriers.with_spectrum(np.geomspace(1e-4, 1, 110), np.random.default_rng(3)))
    assert_allclose(lower_inverse(factor) @ factor, np.eye(110), atol=1e-12)
