"""A sweep resumes from what an earlier version stored."""

import shutil
from pathlib import Path

import pytest

import slpc
from slpc.batch.executors import Inline
from slpc.batch.tasks import Task
from support.stored_sweep import in_cone, named_problems, unnamed_problems


class Refusing(Inline):
    def submit(self, function):
        raise RuntimeError("solved again")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "sweep")


def test_a_folder_of_format_1_resumes_without_a_solve(folder):
    files = sorted(folder.iterdir())
    named = slpc.solve_batch(named_problems(), folder=folder, executor=Refusing())
    assert [name for name, result in named.items() if not isinstance(result, slpc.Result)] == []
    unnamed = slpc.solve_batch(unnamed_problems(), folder=folder, executor=Refusing())
    assert all(isinstance(result, slpc.Result) for result in unnamed)
    assert sorted(folder.iterdir()) == files


def test_a_changed_problem_is_not_taken_from_it(folder):
    changed = {"long symmetric": in_cone(slpc.elementary_symmetric(500, 26))}
    assert isinstance(slpc.solve_batch(changed, folder=folder, executor=Refusing())["long symmetric"], slpc.Error)


def test_a_result_of_format_1_that_is_not_recognised_is_kept(folder):
    stored = (folder / "symmetric.solution.mat").read_bytes()
    changed = {"symmetric": in_cone(slpc.elementary_symmetric(6, 4))}
    slpc.solve_batch(changed, folder=folder)
    assert [path.read_bytes() for path in folder.glob("symmetric-*")] == [stored]
    for problems in (changed, {"symmetric": in_cone(slpc.elementary_symmetric(6, 3))}):
        assert isinstance(slpc.solve_batch(problems, folder=folder, executor=Refusing())["symmetric"], slpc.Result)


def test_a_new_folder_resumes_without_expanding_a_long_program(tmp_path, monkeypatch):
    monkeypatch.setattr(Task, "former_fingerprints", None)
    first, second = (in_cone(slpc.elementary_symmetric(500, k)) for k in (25, 26))
    assert Task(first).fingerprint != Task(second).fingerprint
    slpc.solve_batch([first], folder=tmp_path, max_iterations=0)
    results = slpc.solve_batch([first, second], folder=tmp_path, max_iterations=0, executor=Refusing())
    assert [isinstance(result, slpc.Result) for result in results] == [True, False]
