import json
import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import slpc
from slpc.cli import main
from support.problems import bound
from support.processes import is_running, start_python, wait_until


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    slpc.write_problem(bound(1), "one.mat")
    slpc.write_problem(bound(2), "twó 2.MAT")
    slpc.write_problem(slpc.Problem([1], [([[1], [-1]], [-1, 0], slpc.Nonnegative(2))]), "empty.mat")


@pytest.fixture
def solve(capsys):
    return lambda *arguments: (main(["solve", *arguments]), *capsys.readouterr())


def strict_json(output):
    return [json.loads(line, parse_constant=pytest.fail) for line in output.splitlines()]


def test_one_file_shows_its_progress_and_a_summary(solve):
    status, output, errors = solve("one.mat", "-o", "answer.mat")
    assert (status, errors) == (0, "")
    assert "dual objective" in output
    assert "status      optimal" in output
    assert scipy.io.loadmat("answer.mat")["x"] == pytest.approx(1)
    assert "dual objective" not in solve("one.mat", "--quiet")[1]


def test_json_is_strict_and_has_the_results_fields(solve):
    status, output, _ = solve("one.mat", "empty.mat", "--json", "--tol", "1e-10")
    optimal, infeasible = strict_json(output)
    assert status == 0
    assert (optimal["file"], optimal["status"], optimal["iterations"] > 0) == ("one.mat", "optimal", True)
    assert [optimal["objective"], *optimal["x"], *optimal["y"][0]] == pytest.approx([1, 1, 1], abs=1e-9)
    assert (infeasible["status"], infeasible["objective"], infeasible["x"]) == ("infeasible", None, [None])


@pytest.mark.parametrize(("flag", "status"), [("--max-iterations", "iteration_limit"), ("--time-limit", "time_limit")])
def test_a_limit_exits_1(solve, flag, status):
    code, output, _ = solve("one.mat", flag, "0", "--json")
    assert (code, strict_json(output)[0]["status"]) == (1, status)


@pytest.mark.parametrize("workers", [[], ["--jobs", "2"]])
def test_one_bad_file_does_not_stop_the_rest(solve, workers):
    Path("cut.mat").write_bytes(Path("one.mat").read_bytes()[:-3])
    status, output, errors = solve("cut.mat", "one.mat", "twó 2.MAT", *workers)
    assert status == 2
    assert errors.startswith("slpc: error: cut.mat: the file is truncated")
    assert errors.count("\n") == 1
    assert output.count("iterations") == 2


def test_a_folder_resumes_and_may_hold_its_own_results(solve):
    solve("one.mat", "-o", ".")
    results = strict_json(solve(".", "-o", ".", "--json")[1])
    assert [(Path(result["output"]).name, result["reused"]) for result in results] == [
        ("empty.solution.mat", False),
        ("one.solution.mat", True),
        ("twó 2.solution.mat", False),
    ]
    assert solve(".", "-o", ".")[1].endswith("3 problems: 2 optimal, 1 infeasible; 3 from an earlier run\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.mat"], "absent.mat: cannot read the file"),
        (["one.mat", "--tol", "nan"], "tol must be"),
        (["one.mat", "--time-limit", "-1"], "time_limit must be"),
        (["one.mat", "--jobs", "0"], "jobs must be at least 1"),
        (["one.mat", "--jobs", "2", "--scheduler", "a"], "not allowed with"),
        (["one.mat", "-o", "./one.mat"], "would overwrite the problem"),
        (["one.mat", "-o", "answer.npz"], "written as .mat files"),
        (["one.mat", "-o", "absent/answer.mat"], "there is no folder absent"),
        (["one.mat", "empty.mat", "-o", "answer.mat"], "give --output a folder"),
    ],
)
def test_bad_input_gets_one_message(solve, arguments, message):
    status, output, errors = solve(*arguments)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors


def test_a_missing_dask_says_what_to_install(solve, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "[dask] extra" in solve("one.mat", "--scheduler", "tcp://127.0.0.1:8786")[2]


@pytest.mark.skipif(sys.platform != "linux", reason="looks for processes in /proc")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_stops_every_process_and_keeps_whole_results(jobs):
    generator = np.random.default_rng(0)
    slow = slpc.Problem(np.ones(30), [(generator.random((60, 30)), np.ones(60), slpc.Nonnegative(60))])
    slpc.write_problem(slow, "slow.mat")
    for number in range(500):
        os.link("slow.mat", f"slow{number}.mat")
    with start_python("-m", "slpc", "solve", ".", "-o", "out", "-j", jobs, start_new_session=True) as process:
        wait_until(lambda: len(list(Path("out").glob("*.mat"))) > 2)
        threads = Path(f"/proc/{process.pid}/task").glob("*/children")
        children = [int(pid) for thread in threads for pid in thread.read_text().split()]
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=30)
    assert (process.returncode, errors) == (130, "slpc: interrupted\n")
    assert not any(map(is_running, children))
    assert 2 < len([slpc.read_result(path) for path in Path("out").iterdir()]) < 500
