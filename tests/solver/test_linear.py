"""The direct solvers of the reduced system, the size of their factors, and the limits of time and memory."""

import numpy as np
import pytest
import qdldl
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import slpc
from slpc_runtime import memory
from slpc_runtime.sets.base import HessianTerms
from slpc_runtime.solver import monitor
from slpc_runtime.solver.linear.dense import DenseFactoriser
from slpc_runtime.solver.linear.direct import DirectSolver
from slpc_runtime.solver.linear.fill import Fill, column_counts
from slpc_runtime.solver.linear.sparse import SparseFactoriser
from slpc_runtime.solver.refinement import THOROUGH, Refinement
from support.barriers import assembled

seeds = st.integers(0, 2**32)


def sparse_normal(rng, shape, density):
    return scipy.sparse.csr_array(rng.normal(size=shape) * (rng.random(shape) < density))


def every_kind_of_term(rng, n):
    some = np.sort(rng.choice(n, 6, replace=False))
    short, block = sparse_normal(rng, (n, n), 0.1), rng.normal(size=(6, 6))
    spike = rng.normal(size=(1, 6))
    long = HessianTerms(diagonal=1 + rng.random(n), spikes=30 * rng.normal(size=(2, n)), dips=rng.random((1, n)) / n)
    return [
        (np.arange(n), long),
        (np.arange(n), HessianTerms(sparse=short.T @ short, root=sparse_normal(rng, (n, n), 0.3))),
        (some, HessianTerms(dense=block @ block.T - 50 * spike.T @ spike, spikes=10 * spike)),
        (some, HessianTerms(root=block)),
    ]


@given(seeds, st.booleans())
def test_a_factor_solves_the_system_even_when_the_pattern_changes(seed, is_sparse):
    rng, n, p = np.random.default_rng(seed), 25, 4
    equations = scipy.sparse.csr_array(sparse_normal(rng, (p, n), 0.3) + scipy.sparse.eye_array(p, n))
    points = [every_kind_of_term(rng, n) for _ in range(2)]
    factoriser = SparseFactoriser(equations, points[0]) if is_sparse else DenseFactoriser(equations)
    first = factoriser.factor(points[0], 1.0, None)
    for terms, factor in zip(points, (first, factoriser.factor(points[1], 1.0, keep=first)), strict=True):
        matrix, q, e = np.zeros((n, n)), rng.normal(size=n), rng.normal(size=p)
        for columns, term in terms:
            matrix[np.ix_(columns, columns)] += assembled(term, len(columns))
        v, multipliers = factor.solve(q, e)
        assert_allclose(matrix @ v - equations.T @ multipliers, q, atol=1e-3)
        assert_allclose(equations @ v, e, atol=1e-3)


@given(seeds)
def test_columns_are_counted_as_cholesky_fills_them(seed):
    rng = np.random.default_rng(seed)
    links = abs(sparse_normal(rng, (30, 30), 0.04))
    matrix = np.diag(1 + (links + links.T).sum(axis=0)) - (links + links.T).toarray()
    expected = np.count_nonzero(np.linalg.cholesky(matrix), axis=0) - 1
    assert column_counts(scipy.sparse.csr_array(matrix)).tolist() == expected.tolist()


def test_the_predicted_fill_is_near_the_real_one():
    path = scipy.sparse.diags_array([-1.0, 2.1, -1.0], offsets=[-1, 0, 1], shape=(40, 40))
    upper = scipy.sparse.csc_matrix(scipy.sparse.triu(scipy.sparse.kronsum(path, path)))
    real = qdldl.Solver(upper, upper=True).factors()[0].nnz
    full, envelope, counted = (size.entries for size in Fill(upper).bounds())
    assert full > envelope > real
    assert counted == pytest.approx(real, rel=0.25)


def test_refinement_finds_the_directions_that_a_factor_misses_and_keeps_them():
    rng, solves = np.random.default_rng(0), []
    stiffness = np.r_[np.geomspace(1e-6, 1e-2, 5), np.ones(20)]

    def correct(miss):
        solves.append(miss)
        return miss, stiffness * miss

    refinement, counts = Refinement(1e-6, THOROUGH), []
    for right in np.outer([1, 2], rng.normal(size=25)):
        step, error = refinement.refined(np.zeros(25), -right, correct)
        assert error <= 1
        assert_allclose(stiffness * step, right, atol=1e-6)
        counts.append(len(solves))
    assert counts[0] <= 10
    assert counts[1] <= counts[0] + 1


def random_flow(n_nodes, n_arcs):
    """A least-cost flow on a random graph, whose factor is nearly full. Its equations are dependent."""
    rng, arcs = np.random.default_rng(0), np.arange(n_arcs)
    tails = arcs % n_nodes
    heads = (tails + rng.integers(1, n_nodes, n_arcs)) % n_nodes
    entries = np.repeat([1.0, -1.0], n_arcs), (np.r_[heads, tails], np.r_[arcs, arcs])
    incidence = scipy.sparse.csr_array(entries, (n_nodes, n_arcs))
    is_used, prices = rng.random(n_arcs) < 0.4, rng.normal(size=n_nodes)
    flow, c = rng.random(n_arcs) * is_used, incidence.T @ prices + rng.random(n_arcs) * ~is_used
    bounds = scipy.sparse.eye_array(n_arcs), np.zeros(n_arcs), slpc.Nonnegative(n_arcs)
    return slpc.Problem(c, [(incidence, -incidence @ flow, slpc.Zero(n_nodes)), bounds]), c @ flow


def test_a_degenerate_flow_takes_few_iterations():
    problem, objective = random_flow(300, 1200)
    result = problem.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(objective, rel=1e-7))
    assert result.iterations <= 16


def test_a_factor_that_would_not_fit_is_never_begun(monkeypatch):
    problem, _ = random_flow(3000, 12_000)
    monkeypatch.setattr(memory, "_NEVER_CHECKED", 0)
    monkeypatch.setattr(memory, "memory_limit", lambda: 2**22)
    monkeypatch.setattr(qdldl, "Solver", lambda *_, **__: pytest.fail("the factorisation began"))
    with pytest.raises(slpc.LimitError, match="sparse factorisation for 12,000 variables"):
        problem.solve()


@pytest.mark.parametrize("limit", [0, 0.5, 2.5])
@pytest.mark.parametrize("kind", ["linear", "hyperbolic"])
def test_no_factorisation_begins_after_the_time_limit(kind, limit, monkeypatch):
    """On this clock, a factorisation takes a second and nothing else takes any time."""
    problem, _ = random_flow(10, 30)
    if kind == "hyperbolic":
        cone = slpc.HyperbolicCone(slpc.elementary_symmetric(3, 2), np.ones(3))
        problem = slpc.Problem(problem.c, [*problem.constraints, (np.eye(3, 30), np.zeros(3), cone)])
    begun, factor = [], DirectSolver.factor
    monkeypatch.setattr(DirectSolver, "factor", lambda *arguments: begun.append(0) or factor(*arguments))
    monkeypatch.setattr(monitor.Monitor, "seconds", property(lambda _: float(len(begun))))
    result = problem.solve(time_limit=limit)
    assert (result.status, len(begun)) == ("time_limit", np.ceil(limit))
    assert np.isfinite(result.x).all()
