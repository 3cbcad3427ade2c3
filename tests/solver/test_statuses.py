"""Small problems that have misled conic solvers, each with its right outcome."""

import numpy as np
import pytest
import scipy.sparse

import slpc
from slpc import Nonnegative, SecondOrder, Zero
from support.certificates import assert_proven

POSITIVE = (np.eye(2), [0, 0], Nonnegative(2))
SIMPLEX = ([[1, 1]], [-1], Zero(1))


def bound(row, constant):
    return [row], [constant], Nonnegative(1)


CASES = {
    "true constant row": ([1, 2], [POSITIVE, SIMPLEX, bound([0, 0], 1)], 1),
    "zero row": ([1, 2], [POSITIVE, SIMPLEX, bound([0, 0], 0), ([[0, 0]], [0], Zero(1))], 1),
    "false constant row": ([1, 2], [POSITIVE, bound([0, 0], -1)], np.inf),
    "false constant equation": ([1, 2], [POSITIVE, ([[0, 0]], [3], Zero(1))], np.inf),
    "true constant cone": ([1, 2], [POSITIVE, (np.zeros((2, 2)), [2, 1], SecondOrder(2))], 0),
    "constant cone on its boundary": ([1, 2], [POSITIVE, (np.zeros((2, 2)), [1, 1], SecondOrder(2))], 0),
    "false constant cone": ([1, 2], [POSITIVE, (np.zeros((2, 2)), [1, 2], SecondOrder(2))], np.inf),
    "cone with false constant part": ([1], [([[0], [0], [1]], [1, 2, 0], SecondOrder(3))], np.inf),
    "repeated equation": ([1, 2], [POSITIVE, SIMPLEX, ([[2, 2]], [-2], Zero(1))], 1),
    "clashing equations": ([1, 2], [POSITIVE, SIMPLEX, ([[2, 2]], [-3], Zero(1))], np.inf),
    "only equations": ([1, 1], [SIMPLEX], 1),
    "only equations, with descent": ([1, 2], [SIMPLEX], -np.inf),
    "only clashing equations": ([1, 2], [SIMPLEX, ([[2, 2]], [-3], Zero(1))], np.inf),
    "infeasible with a free ray": ([0, -1], [bound([1, 0], -1), bound([-1, 0], 0)], np.inf),
    "infeasible with a bounded ray": ([0, -1], [bound([1, 0], -1), bound([-1, 0], 0), bound([0, 1], 0)], np.inf),
    "idle variable": ([1, 0], [bound([1, 0], -2)], 2),
    "idle variable with a cost": ([1, 1], [bound([1, 0], -2)], -np.inf),
    "no constraints": ([1, 0], [], -np.inf),
    "no cost": ([0, 0], [POSITIVE, SIMPLEX], 0),
    "no cost, infeasible": ([0, 0], [POSITIVE, ([[1, 1]], [1], Zero(1))], np.inf),
    "dependent columns": ([1, 1], [bound([1, 1], 1)], -1),
    "dependent columns, with descent": ([1, 0], [bound([1, 1], 1)], -np.inf),
    "no interior": ([1, -1], [bound([1, 0], -1), bound([-1, 0], 1), bound([1, -1], 0)], 0),
    "apex": ([2, 1], [(np.eye(2), [0, 0], SecondOrder(2))], 0),
    "empty set of rows": ([1, 2], [POSITIVE, (np.zeros((0, 2)), [], Nonnegative(0))], 0),
}


@pytest.mark.parametrize(("c", "constraints", "objective"), CASES.values(), ids=CASES)
def test_outcome_is_right_and_proven(c, constraints, objective):
    result = slpc.solve(c, constraints)
    assert result.status == {np.inf: "infeasible", -np.inf: "unbounded"}.get(objective, "optimal")
    assert result.objective == pytest.approx(objective, abs=1e-7)
    assert_proven(c, constraints, result)


@pytest.mark.parametrize("c", [[], [0, 0]])
def test_nothing_to_do(c):
    result = slpc.solve(c, [])
    assert (result.status, result.objective, len(result.x)) == ("optimal", 0, len(c))


@pytest.mark.parametrize("slack", [1e9, 1e15, np.inf])
def test_slack_bounds_change_nothing(slack):
    box = (np.vstack((np.eye(3), -np.eye(3))), np.full(6, slack), Nonnegative(6))
    disc = (np.eye(3, k=-1), [5, 0, 0], SecondOrder(3))
    result = slpc.solve([3, 4, 0], [disc, box])
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-25, rel=1e-7)


def test_slack_bounds_hide_neither_infeasibility_nor_a_ray():
    wide = [bound([0, 1], 0), bound([0, -1], 1e9)]
    assert slpc.solve([0, 0], [bound([1, 0], -1), bound([-1, 0], 0), *wide]).status == "infeasible"
    assert slpc.solve([-1, 0], [bound([1, 0], -1), *wide]).status == "unbounded"


def test_a_bound_of_minus_infinity_is_infeasible():
    assert slpc.solve([1], [bound([1], -np.inf)]).status == "infeasible"


@pytest.mark.parametrize("size", [1e9, 1e13])
def test_a_huge_solution_is_neither_infeasible_nor_unbounded(size):
    assert slpc.solve([1, 1], [bound([1, 0], -size), bound([0, 1], -1)]).objective == pytest.approx(size, rel=1e-7)
    assert slpc.solve([-1, 1], [bound([-1, 0], size), bound([0, 1], -1)]).objective == pytest.approx(-size, rel=1e-7)


def test_a_chain_of_large_ratios_is_feasible():
    chain = scipy.sparse.eye_array(3) - 1e5 * scipy.sparse.eye_array(3, k=-1)
    result = slpc.solve([0, 0, 1], [(chain, [-1, 0, 0], Nonnegative(3))])
    assert result.objective == pytest.approx(1e10, rel=1e-7)


def test_a_huge_cost_does_not_drown_the_rest():
    result = slpc.solve([1e9, 1], [POSITIVE, bound([1, 1], -2)])
    assert result.objective == pytest.approx(2, rel=1e-7)


def test_a_weakly_infeasible_problem_has_no_wrong_optimum():
    """x ≥ ‖(x, 1)‖ has no solution and no certificate."""
    result = slpc.solve([0], [([[1], [1], [0]], [0, 0, 1], SecondOrder(3))])
    assert result.status in ("infeasible", "inaccurate")


def test_rows_with_huge_constants_are_not_taken_for_dependent():
    """Minimise log Σ exp(aᵢ·x + bᵢ) over a box, where one bᵢ dwarfs the rest and so decides the answer."""
    rng = np.random.default_rng(0)
    slopes, constants = rng.normal(size=(8, 3)), 1e7 * np.arange(1, 9)
    constraints = [(np.c_[np.r_[np.eye(3), -np.eye(3)], np.zeros((6, 9))], np.ones(6), Nonnegative(6))]
    constraints.append(bound(np.r_[np.zeros(4), -np.ones(8)], 1))
    for term, (slope, constant) in enumerate(zip(slopes, constants, strict=True)):
        rows = np.array([np.r_[slope, -1, np.zeros(8)], np.zeros(12), np.eye(12)[4 + term]])
        constraints.append((rows, [constant, 1, 0], slpc.Exponential()))
    result = slpc.solve(np.eye(12)[3], constraints)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(constants[-1] - np.abs(slopes[-1]).sum(), rel=2e-8)
    assert result.iterations < 80
