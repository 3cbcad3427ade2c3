import multiprocessing
import os
import pickle
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import slpc
from slpc.batch import sweep
from slpc.batch.executors import Inline, Processes
from slpc.batch.tasks import Task
from support.mat_files import save_plain
from support.problems import DDS_PROBLEMS, bound


class Counting(Inline):
    """Counts its calls, and stands for Ctrl-C after `most` of them."""

    def __init__(self, most=None):
        self.calls, self._most = 0, most

    def submit(self, function):
        if self.calls == self._most:
            raise KeyboardInterrupt
        self.calls += 1
        return super().submit(function)


def objectives(results):
    return [round(result.objective, 5) for result in results]


def calls_for(problems, folder, **options):
    executor = Counting()
    slpc.solve_batch(problems, executor=executor, folder=folder, **options)
    return executor.calls


@pytest.fixture
def hyperbolic_file(tmp_path):
    return save_plain(tmp_path / "cone.mat", DDS_PROBLEMS["HB old nodes"][0])


@pytest.mark.parametrize("start", ["threads", "fork", "spawn"])
def test_a_standard_executor(hyperbolic_file, start):
    cone = slpc.read_problem(hyperbolic_file)
    cone.solve()  # a problem that holds a loaded kernel must still travel
    if start == "threads":
        pool = ThreadPoolExecutor(3)
    elif start in multiprocessing.get_all_start_methods():
        pool = ProcessPoolExecutor(1, multiprocessing.get_context(start))
    else:
        pytest.skip(f"there is no {start} here")
    with pool:
        results = slpc.solve_batch([cone, bound(2), cone, hyperbolic_file], executor=pool)
        assert pool.submit(abs, -1).result() == 1
    assert objectives(results) == [5, 2, 5, 5]


def test_one_bad_problem_does_not_stop_the_rest(tmp_path):
    (tmp_path / "empty.mat").touch()
    first, *errors, last = slpc.solve_batch([bound(1), tmp_path / "empty.mat", None, bound(2)])
    assert objectives([first, last]) == [1, 2]
    assert [type(error) for error in errors] == [slpc.InputError] * 2
    assert str(errors[0]) == f"{tmp_path / 'empty.mat'}: the file is empty"


def test_the_death_of_a_process_costs_only_its_own_call():
    with Processes(1) as pool:
        futures = [pool.submit(os._exit, 3), pool.submit(abs, -1)]
        assert "exited with status 3" in str(futures[0].exception())
        assert futures[1].result() == 1


def test_an_executor_that_has_shut_down_fails_each_problem():
    with ThreadPoolExecutor(1) as pool:
        pass
    assert all("shutdown" in str(error) for error in slpc.solve_batch([bound(1), bound(2)], executor=pool))


def test_a_generator_is_read_no_faster_than_it_is_solved(tmp_path, monkeypatch):
    monkeypatch.setattr(sweep, "MOST_TASKS_IN_FLIGHT", 2)

    def problems():
        for low in range(8):
            assert len(os.listdir(tmp_path)) >= low - 1
            yield bound(low)

    with ThreadPoolExecutor(1) as pool:
        assert objectives(slpc.solve_batch(problems(), executor=pool, folder=tmp_path)) == list(range(8))


def test_an_interrupted_sweep_resumes_in_any_order(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        slpc.solve_batch(map(bound, range(5)), executor=Counting(most=3), folder=tmp_path)
    executor = Counting()
    assert objectives(slpc.solve_batch(map(bound, range(4, -1, -1)), executor=executor, folder=tmp_path)) == [
        4,
        3,
        2,
        1,
        0,
    ]
    assert executor.calls == 2


def test_an_interruption_keeps_what_has_finished_and_cancels_the_rest(tmp_path):
    held = []

    class Holding(Inline):
        def submit(self, function):
            held.append((Future(), function))
            return held[-1][0]

    def problems():
        yield from (bound(1), bound(2))
        held[0][0].set_result(held[0][1]())
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        slpc.solve_batch(problems(), executor=Holding(), folder=tmp_path)
    assert held[1][0].cancelled()
    assert calls_for([bound(1)], tmp_path) == 0


def test_a_stored_result_answers_only_the_same_question(tmp_path):
    calls = partial(calls_for, folder=tmp_path)
    assert [calls({"a": bound(1)}), calls({"a": bound(1)}), calls({"a": bound(2)})] == [1, 0, 1]
    assert calls({"a": bound(2)}, tol=1e-9) == 1
    assert calls({"a": bound(2)}, tol=1e-9, time_limit=100) == 0
    (tmp_path / "a.solution.mat").write_bytes((tmp_path / "a.solution.mat").read_bytes()[:-5])
    assert calls({"a": bound(2)}, tol=1e-9) == 1


def test_new_limits_retry_only_what_hit_a_limit(tmp_path):
    calls = partial(calls_for, [bound(1)], tmp_path)
    assert [calls(max_iterations=1), calls(max_iterations=1), calls(), calls(max_iterations=99)] == [1, 0, 1, 0]


def test_any_key_names_its_own_file_inside_the_folder(tmp_path):
    keys = ["../up", "a/b", "a_b", "A_B", "", ".", "é" * 300, (20, 10), "nul\0"]
    problems = {key: bound(low) for low, key in enumerate(keys)}
    results = slpc.solve_batch(problems, folder=tmp_path / "out")
    assert (list(results), objectives(results.values())) == (keys, list(range(len(keys))))
    assert (os.listdir(tmp_path), len(os.listdir(tmp_path / "out"))) == (["out"], len(keys))
    assert calls_for(dict(reversed(problems.items())), tmp_path / "out") == 0


def test_fingerprints_tell_sets_apart_and_ignore_use():
    e = partial(slpc.elementary_symmetric, 4)
    sets = [
        *(kind(4) for kind in (slpc.Zero, slpc.Nonnegative, slpc.SecondOrder, slpc.RotatedSecondOrder)),
        *(slpc.Quadratic(scale * np.eye(3)) for scale in (1, 2)),
        *(slpc.GeneralizedPower(*arguments) for arguments in (([0.5, 0.5], 2), ([0.25, 0.75], 2), ([1], 3))),
        *(slpc.UnivariateSum([name] * 3, exponents=[2] * 3) for name in ("exp", "abs_power")),
        slpc.UnivariateSum(["abs_power"] * 3, exponents=[3] * 3),
        slpc.UnivariateSum(["abs_power"] * 3, [2] * 3, [3] * 3),
        *(slpc.HyperbolicCone(e(k), sign * np.ones(4)) for k, sign in ((2, 1), (2, -1), (3, 1))),
    ]
    problems = [slpc.Problem([1], [(np.ones((4, 1)), np.ones(4), convex_set)]) for convex_set in sets]
    fingerprints = [Task(problem).fingerprint for problem in problems]
    assert len(set(fingerprints)) == len(sets)
    for problem, fingerprint in zip(problems[:-2], fingerprints, strict=False):
        problem.solve(max_iterations=1)
        assert Task(problem).fingerprint == Task(pickle.loads(pickle.dumps(problem))).fingerprint == fingerprint


def test_progress(capsys):
    slpc.solve_batch([bound(1), None])
    assert capsys.readouterr().err == ""
    slpc.solve_batch([bound(1), None], progress=True)
    shown = capsys.readouterr().err
    assert "2/2" in shown
    assert "1 optimal, 1 failed" in shown


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problems": "a.mat"}, "problems must be a list"),
        ({"problems": bound(1)}, "problems must be a list"),
        ({"tol": 0}, "tol must be"),
        ({"jobs": 0}, "jobs must be at least 1"),
        ({"jobs": 2, "executor": Inline()}, "not both"),
        ({"executor": ThreadPoolExecutor}, "executor must be"),
        ({"executor": 4}, "executor must be"),
        ({"folder": __file__}, "cannot make the folder"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(slpc.InputError, match=message):
        slpc.solve_batch(**{"problems": [bound(1)], **arguments})
