"""A sample of benchmarks/accuracy.py, and that its checks can fail."""

import dataclasses
import importlib
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def accuracy(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("accuracy")


def test_the_sweep_covers_what_it_claims(accuracy):
    members = [case.member for case in accuracy.all_cases(0)]
    assert len(members) >= 1000
    assert (min(each.n_vars for each in members), max(each.n_vars for each in members)) == (5, 200)
    assert {each.sizes[1] for each in members if each.family == "symmetric"} == set(range(1, 200))
    assert {each.family for each in members} == set(accuracy.FAMILIES)


def test_a_sample_is_optimal_and_right(accuracy, monkeypatch):
    monkeypatch.setattr("sys.argv", ["accuracy.py", "--max-n", "20", "--every", "19", "--tol", "1e-8"])
    assert accuracy.main() == 0


def test_a_slices_bracket_holds_its_closed_form(accuracy):
    case = next(case for case in accuracy.all_cases(0) if (str(case.member), case.kind) == ("symmetric(8,2)", "slice"))
    problem = case.problem()
    # The slice is the ball of radius √(n² − n) about all ones.
    optimum = problem.size * (problem.cost.sum() - np.sqrt(56) * np.linalg.norm(problem.cost - problem.cost.mean()))
    result = problem.solve(1e-8)
    lower, upper = accuracy.checks.bracket(problem, result)
    assert lower < optimum < upper
    assert upper - lower < 1e-9 * abs(optimum)

    outside = problem.size + (result.x - problem.size) * (1 + 1e-5)
    cheat = dataclasses.replace(result, x=outside, objective=problem.cost @ outside)
    assert accuracy.checks.is_feasible(problem, result, 1e-7)
    assert not accuracy.checks.is_feasible(problem, cheat, 1e-7)


@pytest.mark.parametrize("name", ["symmetric(200,153)", "symmetric(200,159)"])
def test_a_bracket_is_tight_where_the_path_bends_sharply(accuracy, name):
    case = next(case for case in accuracy.all_cases(0) if (str(case.member), case.kind) == (name, "projection"))
    assert case.shape == "spread"
    problem = case.problem()
    result = problem.solve(1e-10)
    lower, upper = accuracy.checks.bracket(problem, result)
    assert 0 <= upper - lower < 1e-9 * upper
    assert result.objective == pytest.approx(upper, rel=1e-9)
