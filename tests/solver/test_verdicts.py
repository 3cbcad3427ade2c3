"""No verdict may depend on the units in which a problem is stated."""

import numpy as np
import pytest
import scipy.sparse

import slpc
from slpc_runtime.solver import units
from slpc_runtime.solver.monitor import Monitor
from support.rescaled import FAMILIES, rescaled, solved

SEEDS = 210
SURELY_SOLVED_SPREAD = 6


@pytest.mark.parametrize("family", FAMILIES)
def test_rescaled_problems_get_no_wrong_answer_and_the_moderate_ones_are_solved(family):
    for seed in range(FAMILIES.index(family), SEEDS, len(FAMILIES)):
        name, known = rescaled(seed)
        grade = known.grade(*solved(known))
        assert grade == "right" or (grade == "unsolved" and known.spread > SURELY_SOLVED_SPREAD), name


@pytest.mark.parametrize("seed", [654, 934, 1174, 1614, 5404, 5524, 6264, 6934, 8179, 9264])
def test_a_distant_origin_changes_no_answer(seed):
    _, known = rescaled(seed)
    assert known.grade(*solved(known)) == "right"


@pytest.mark.parametrize("seed", [4, 1174, 3034])
def test_a_point_that_only_rounding_makes_feasible_is_no_solution(seed, monkeypatch):
    """These infeasible problems have rows that are dependent but for rounding. The path gets out to 1e16."""
    monkeypatch.setattr(units, "centred_on_data", lambda *_: None)
    _, known = rescaled(seed)
    assert known.grade(*solved(known)) != "wrong"


@pytest.mark.parametrize("length", [11, 13, 25])
def test_a_long_chain_of_small_ratios(length):
    chain = scipy.sparse.eye_array(length) - 10 * scipy.sparse.eye_array(length, k=-1)
    first, last, size = np.eye(length)[0], np.eye(length)[-1], 10.0 ** (length - 1)
    rising = slpc.solve(last, [(chain, -first, slpc.Nonnegative(length))])
    falling = slpc.solve(-last, [(-chain, first, slpc.Nonnegative(length))])
    assert (rising.status, falling.status) == ("optimal", "optimal")
    assert (rising.objective, falling.objective) == pytest.approx((size, -size), rel=1e-7)
    assert chain.T @ rising.y[0] == pytest.approx(last, abs=1e-7 * size)


@pytest.mark.parametrize("order", [[0, 1, 2], [0, 2, 1]])
@pytest.mark.parametrize("size", [1e3, 1e8, 1e12])
def test_a_square_in_a_plain_second_order_cone(order, size):
    """‖(1 − t, 2u)‖ ≤ 1 + t. The multiplier at the optimum is (1 + u², u² − 1, −2u)/2."""
    rows, offset = np.array([[1, 0], [-1, 0], [0, 2]])[order], np.array([1, 1, 0])[order]
    result = slpc.solve([1, 0], [(rows, offset, slpc.SecondOrder(3)), ([0, 1], [-size], slpc.Nonnegative(1))])
    assert (result.status, result.objective) == ("optimal", pytest.approx(size**2, rel=1e-7))
    assert result.y[0] == pytest.approx(np.array([1 + size**2, size**2 - 1, -2 * size])[order] / 2, rel=1e-3)


@pytest.mark.parametrize("size", [1, 1e6, 1e12])
def test_a_certificate_and_a_ray_hold_entry_by_entry(size):
    """The variables are t, u and w, with u² ≤ t and u ≥ size."""
    square = (np.array([[1, 0, 0], [0, 0, 0], [0, 1, 0]]), [0, 1, 0], slpc.RotatedSecondOrder(3))
    floor = (np.array([[0, 1, 0]]), [-size], slpc.Nonnegative(1))
    ceiling = (np.array([[0, -1, 0]]), [size / 2], slpc.Nonnegative(1))
    y = slpc.solve([1, 0, 0], [square, floor, ceiling]).y
    assert (y[0][0], y[0][2]) == (0, 0)
    assert y[1] == pytest.approx(y[2], rel=1e-12)
    ray = slpc.solve([1, 0, -1], [square, floor, (np.array([[0, -1, 1]]), [0], slpc.Nonnegative(1))])
    assert (ray.status, ray.x[1], ray.x[0] >= 0) == ("unbounded", 0, True)


class _Rough(slpc.SecondOrder):
    def more_precise(self, point, tol):
        return slpc.SecondOrder(self.dimension)


@pytest.mark.parametrize("limit", ["time_limit", "iteration_limit"])
def test_a_limit_during_the_restart_in_higher_precision_is_reported(limit, monkeypatch):
    """No tolerance this small can be met, so the first solve ends inaccurate. The limit strikes in the second."""
    lines = []
    monkeypatch.setattr(Monitor, "say", lambda _, line: lines.append(line))
    monkeypatch.setattr(Monitor, "limit_reached", lambda _: limit if "higher precision" in "".join(lines) else None)
    result = slpc.solve([1, 0.3], [([[1, 0], [0, 1], [0, 0]], [0, 3, 4], _Rough(3))], tol=1e-30)
    assert (result.status, result.objective) == (limit, pytest.approx(4 * np.sqrt(0.91) - 0.9))
