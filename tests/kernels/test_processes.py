"""Kernels in fresh processes: imports, pickling and the cache."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import pytest

import slpc
from slpc.jit.toolchain.compiler import find_toolchain
from support.processes import run_python, start_python

BOTH_SHAPES = """
import slpc
for shape in ("rolled", "unrolled"):
    print(slpc.compile(slpc.elementary_symmetric(3, 2), shape=shape).gradient([1, 2, 4]).tolist())
"""
GRADIENTS = "[6.0, 5.0, 3.0]\n" * 2
COUNT_PROCESSES = """
import atexit, sys
started = []
sys.addaudithook(lambda event, _: event == "subprocess.Popen" and started.append(event))
atexit.register(lambda: print(len(started)))
"""


def test_sympy_is_not_imported_until_it_is_needed():
    finished = run_python("-c", BOTH_SHAPES + "import sys; print('sympy' in sys.modules)")
    assert finished.stdout == GRADIENTS + "False\n", finished.stderr


def test_a_cache_filled_by_four_processes_runs_no_compiler_until_it_is_damaged(tmp_path, monkeypatch):
    cache, working_folder = tmp_path / "cache", tmp_path / "work"
    working_folder.mkdir()
    monkeypatch.chdir(working_folder)
    monkeypatch.setenv("SLPC_CACHE_DIR", str(cache))
    monkeypatch.delenv("SLPC_CACHE_MB", raising=False)
    processes = [start_python("-c", BOTH_SHAPES) for _ in range(4)]
    assert [process.communicate() for process in processes] == [(GRADIENTS, "")] * 4
    assert run_python("-c", COUNT_PROCESSES + BOTH_SHAPES).stdout == GRADIENTS + "0\n"

    libraries = list(cache.glob(f"*{find_toolchain().library_suffix}"))
    for library in libraries:
        library.write_bytes(library.read_bytes()[:1000])
    assert run_python("-c", COUNT_PROCESSES + BOTH_SHAPES).stdout == GRADIENTS + f"{len(libraries)}\n"
    assert not list(working_folder.iterdir())


def test_a_kernel_that_was_used_goes_to_a_spawned_process():
    kernel = slpc.compile(slpc.elementary_symmetric(3, 2))
    assert kernel.gradient([0, 0, 1]).tolist() == [1, 1, 0]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(kernel.gradient, [1, 2, 4]).result().tolist() == [6, 5, 3]


def test_pickling_keeps_the_shape_and_the_passes():
    p = slpc.from_text("x^4 + x*y + y")
    kernel = slpc.compile(p, shape="rolled", passes=["cse"])
    assert pickle.loads(pickle.dumps(kernel)).source == kernel.source != slpc.compile(p, shape="rolled").source


@pytest.mark.parametrize("shape", ["rolled", "unrolled"])
def test_a_missing_compiler_is_reported_at_the_first_call_and_may_be_put_right(shape, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("CC", "no-such-compiler")
        kernel = slpc.compile(slpc.elementary_symmetric(3, 2), shape=shape)
        with pytest.raises(slpc.CompilerError, match="install gcc or clang"):
            kernel.gradient([1, 2, 4])
    assert kernel.gradient([1, 2, 4]).tolist() == [6, 5, 3]
