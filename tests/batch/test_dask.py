"""A real cluster on loopback: a scheduler in this process, and workers in their own, each with its own kernel cache."""

import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import slpc
from slpc.cli import main
from support.processes import start_python, wait_until

distributed = pytest.importorskip("distributed")

N_PROBLEMS = 60
LOOPBACK = "127.0.0.1"


def distance_problem(length):
    """The optimum is `length`."""
    cone = slpc.HyperbolicCone(slpc.from_text("x^2 - y^2 - z^2"), [1, 0, 0])
    return slpc.Problem([1], [(np.eye(3, 1), [0, 0.6 * length, 0.8 * length], cone)])


@pytest.fixture
def cluster():
    with distributed.LocalCluster(n_workers=0, host=LOOPBACK, dashboard_address=f"{LOOPBACK}:0") as cluster:
        yield cluster


@pytest.fixture
def start_worker(cluster, tmp_path):
    workers = []

    def start(name):
        home = tmp_path / name
        home.mkdir()
        flags = ["--no-nanny", "--no-dashboard", "--nthreads=1", f"--host={LOOPBACK}", f"--local-directory={home}"]
        environment = {**os.environ, "SLPC_CACHE_DIR": str(home / "kernels")}
        options = {"env": environment, "cwd": home, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        workers.append(start_python("-m", "dask", "worker", cluster.scheduler_address, *flags, **options))
        return workers[-1]

    yield start
    for worker in workers:
        worker.kill()
        worker.wait()


def test_a_sweep_outlives_a_worker_and_then_resumes(cluster, start_worker, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SLPC_CACHE_DIR", str(tmp_path / "client"))
    files = [f"{length}.mat" for length in range(1, N_PROBLEMS + 1)]
    for length, file in enumerate(files, 1):
        slpc.write_problem(distance_problem(length), file)
    command = ["solve", *files, "--scheduler", cluster.scheduler_address, "-o", "out", "--json"]

    def replace_the_worker_midway(first):
        try:
            wait_until(lambda: list(tmp_path.glob("out/*.mat")))
            first.kill()
            return len(list(tmp_path.glob("out/*.mat")))
        finally:
            start_worker("second")

    with ThreadPoolExecutor(1) as thread:
        finished_by_then = thread.submit(replace_the_worker_midway, start_worker("first"))
        assert main(command) == 0
    assert 0 < finished_by_then.result() < N_PROBLEMS
    results = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert sorted(result["file"] for result in results) == sorted(files)
    assert all(result["objective"] == pytest.approx(int(result["file"][:-4])) for result in results)
    compiled = {
        path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*") if path.suffix in (".so", ".dylib", ".dll")
    }
    assert compiled == {"first", "second"}

    with distributed.Client(cluster, set_as_default=False) as client:
        *stored, new = slpc.solve_batch([*files, distance_problem(99)], executor=client, folder="out")
    assert sorted(result.solve_time for result in stored) == sorted(result["solve_time"] for result in results)
    assert new.objective == pytest.approx(99)


def test_a_lost_scheduler_ends_the_sweep_with_one_message(cluster, tmp_path, capsys):
    for length in (1, 2):
        slpc.write_problem(distance_problem(length), tmp_path / f"{length}.mat")

    def close_once_it_has_the_work():
        try:
            wait_until(lambda: len(cluster.scheduler.tasks) == 2)
        finally:
            cluster.close()

    with ThreadPoolExecutor(1) as thread:
        thread.submit(close_once_it_has_the_work)
        assert main(["solve", str(tmp_path), "--scheduler", cluster.scheduler_address]) == 2
    assert capsys.readouterr().err.count("the cluster has stopped") == 1
