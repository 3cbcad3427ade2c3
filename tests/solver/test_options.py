"""Limits, the log, and the refusal of malformed problems."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse

import slpc

DISC = (np.eye(3, 2, k=-1), [5, 0, 0], slpc.SecondOrder(3))


def test_iteration_limit_returns_the_best_point():
    result = slpc.solve([3, 4], [DISC], max_iterations=3)
    assert (result.status, result.iterations) == ("iteration_limit", 3)
    assert result.objective == pytest.approx(-25, rel=0.1)
    assert result.gap > 1e-8


def test_time_limit():
    assert slpc.solve([3, 4], [DISC], time_limit=0).status == "time_limit"


def test_an_unreachable_tolerance_is_inaccurate():
    result = slpc.solve([3, 4], [DISC], tol=1e-30)
    assert result.status == "inaccurate"
    assert result.objective == pytest.approx(-25, rel=1e-10)
    assert 1e-30 < max(result.primal_residual, result.dual_residual, result.gap) < 1e-10


def test_log_and_callback_see_every_iteration(capsys):
    seen = []
    result = slpc.solve([3, 4], [DISC], verbose=True, callback=seen.append)
    assert tuple(seen) == result.history
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == result.iterations + 2
    assert lines[-1].startswith("optimal")


def test_is_silent_by_default(capsys):
    slpc.solve([3, 4], [DISC])
    assert capsys.readouterr() == ("", "")


def test_a_problem_keeps_its_own_data_and_pickles():
    c, matrix = np.array([3.0, 4.0]), scipy.sparse.csr_array(DISC[0])
    problem = slpc.Problem(c, [(matrix, *DISC[1:])])
    c[:], matrix.data[:] = 0, 0
    assert pickle.loads(pickle.dumps(problem)).solve().objective == pytest.approx(-25)


def test_one_problem_in_four_threads():
    problem = slpc.Problem([3, 4], [DISC])
    with ThreadPoolExecutor(4) as pool:
        objectives = set(pool.map(lambda _: problem.solve().objective, range(8)))
    assert objectives == {problem.solve().objective}


@pytest.mark.parametrize(
    ("c", "constraints", "options", "message"),
    [
        ([np.nan, 1], [DISC], {}, r"c\[0\] is nan"),
        ([1j, 1], [DISC], {}, "complex"),
        ([1, 1, 1], [DISC], {}, r"constraint 0: A has shape \(3, 2\)"),
        ([1, 1], [DISC, (DISC[0], [1, 2], DISC[2])], {}, "constraint 1: b must have 3 entries"),
        ([1, 1], [(DISC[0], [np.inf, 0, 0], DISC[2])], {}, r"b\[0\] is inf"),
        ([1, 1], [DISC[:2]], {}, "expected a triple"),
        ([1, 1], [(*DISC[:2], "cone")], {}, "must be a set"),
        ([1, 1], None, {}, "list of"),
        ([1, 1], [DISC], {"tol": 0}, "tol"),
        ([1, 1], [DISC], {"max_iterations": 1.5}, "max_iterations"),
        ([1, 1], [DISC], {"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_input_names_its_cause(c, constraints, options, message):
    with pytest.raises(slpc.InputError, match=message):
        slpc.solve(c, constraints, **options)
