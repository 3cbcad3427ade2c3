"""LogPolynomial and RootPolynomial, against closed forms and the conditions for an optimal design."""

import pickle

import numpy as np
import pytest
import scipy.sparse

import slpc
from slpc.batch.tasks import Task

KINDS = (slpc.LogPolynomial, slpc.RootPolynomial)


def cone_of(p):
    return slpc.HyperbolicCone(p, np.ones(p.n_vars))


def budgeted(kind, cone, prices, budget, *, signed=False):
    """Maximise the function over x with prices·x = budget, and x ≥ 0 if `signed`."""
    n = cone.dimension
    identity = scipy.sparse.eye_array(n + 1, format="csr")
    constraints = [(identity, np.zeros(n + 1), kind(cone)), (np.r_[0, prices], [-budget], slpc.Zero(1))]
    constraints += [(identity[1:], np.zeros(n), slpc.Nonnegative(n))] * signed
    return slpc.Problem(np.r_[-1, np.zeros(n)], constraints)


def assert_level(result, kind, cone, logarithm):
    expected = logarithm if kind is slpc.LogPolynomial else np.exp(logarithm / cone.degree)
    assert (result.status, -result.objective) == ("optimal", pytest.approx(expected, rel=1e-7, abs=1e-7))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("budget", [1e-8, 1, 1e8])
def test_nash_welfare_splits_the_budget_evenly(kind, budget):
    prices, cone = np.array([1, 2, 5, 0.25]), cone_of(slpc.elementary_symmetric(4, 4))
    result = budgeted(kind, cone, prices, budget).solve()
    best = budget / 4 / prices
    assert_level(result, kind, cone, np.log(best).sum())
    assert result.x[1:] == pytest.approx(best, rel=1e-3)
    slope = 1 / best if kind is slpc.LogPolynomial else -result.objective / 4 / best
    assert result.y[0] == pytest.approx(np.r_[-1, slope], rel=1e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("factor", [3, -1, 1e-200])
def test_the_sign_is_dropped_and_a_factor_is_kept(kind, factor):
    cone = slpc.HyperbolicCone(factor * slpc.from_text("x^2 - y^2 - z^2"), [2, 1, 0])
    result = slpc.solve([-1], [(np.eye(4, 1), [0, 6, 3, 4], kind(cone))])
    assert_level(result, kind, cone, np.log(11 * abs(factor)))


@pytest.mark.parametrize("kind", KINDS)
def test_a_polynomial_that_overflows(kind):
    n, k = 150, 100
    cone = cone_of(slpc.elementary_symmetric(n, k))
    log_binomial = np.log(np.arange(n - k + 1, n + 1) / np.arange(1, k + 1)).sum()
    assert_level(budgeted(kind, cone, np.ones(n), 1e6 * n).solve(), kind, cone, log_binomial + k * np.log(1e6))


@pytest.mark.parametrize("kind", KINDS)
def test_thousands_of_variables_take_the_iterative_path(kind, capsys):
    """At the optimum the gradient of e₃ is a multiple of the prices, so those are made from the answer."""
    x = np.random.default_rng(0).uniform(0.5, 1.5, 4000)
    e1, e2 = x.sum(), (x.sum() ** 2 - x @ x) / 2
    prices = e2 - x * (e1 - x)
    cone = cone_of(slpc.elementary_symmetric(len(x), 3))
    result = budgeted(kind, cone, prices / prices.mean(), prices @ x / prices.mean()).solve(verbose=True)
    assert_level(result, kind, cone, np.log(prices @ x / 3))
    assert "CG" in capsys.readouterr().out


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("order", [5, 12])
def test_a_design_meets_kiefer_and_wolfowitzs_condition(kind, order):
    rows = np.random.default_rng(0).standard_normal((40, order)) * 2.0 ** np.arange(order)
    cone = cone_of(slpc.determinant([np.outer(row, row) for row in rows]))
    result = budgeted(kind, cone, np.ones(40), 1, signed=True).solve()
    information = rows.T * result.x[1:] @ rows
    assert_level(result, kind, cone, np.linalg.slogdet(information)[1])
    assert np.vecdot(rows @ np.linalg.inv(information), rows).max() == pytest.approx(order, rel=1e-4)


def test_a_root_may_vanish_where_a_logarithm_may_not():
    cone = cone_of(slpc.elementary_symmetric(2, 2))
    rows = np.array([[1.0, 0], [0, 1], [0, -1]])
    assert slpc.solve([-1, 0], [(rows, [0, 0, 0], slpc.RootPolynomial(cone))]).objective == pytest.approx(0, abs=1e-6)
    for kind in KINDS:
        assert slpc.solve([-1, 0], [(rows, [0, 0, -1], kind(cone))]).status == "infeasible"
        assert slpc.solve([1, 0], [(rows, [0, 0, 1], kind(cone))]).status == "unbounded"


@pytest.mark.parametrize("kind", KINDS)
def test_pickles_and_sweeps_tell_polynomials_apart(kind, tmp_path):
    cones = [cone_of(factor * slpc.elementary_symmetric(3, 2)) for factor in (1, 4)]
    problems = [pickle.loads(pickle.dumps(budgeted(kind, cone, np.ones(3), 3))) for cone in cones]
    for _ in range(2):  # The second sweep reads the folder.
        results = slpc.solve_batch(problems, jobs=1, folder=tmp_path)
        for result, cone, value in zip(results, cones, (3, 12), strict=True):
            assert_level(result, kind, cone, np.log(value))
    assert Task(problems[0]).fingerprint != Task(problems[1]).fingerprint
    assert Task(problems[0]).fingerprint == Task(budgeted(kind, cones[0], np.ones(3), 3)).fingerprint


@pytest.mark.parametrize("kind", KINDS)
def test_what_is_refused(kind, tmp_path):
    problem = budgeted(kind, cone_of(slpc.elementary_symmetric(3, 2)), np.ones(3), 3)
    with pytest.raises(slpc.InputError, match=f"DDS has no set like {kind.__name__}"):
        slpc.write_problem(problem, tmp_path / "problem.mat")
    assert not list(tmp_path.iterdir())
    with pytest.raises(slpc.InputError, match="HyperbolicCone"):
        kind(slpc.elementary_symmetric(3, 2))
