import os
import sys
import threading

import pytest

import slpc
from slpc.jit.toolchain import binding
from slpc.jit.toolchain.library import build_ahead, load_library
from slpc_runtime import machine
from slpc_runtime.solver import threads

DECLARATION = "double triple(double x);"
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="control groups and the loader's lock are Linux's")


@pytest.fixture
def control_groups(tmp_path, monkeypatch):
    """Pretend to run on 64 cores, in the given groups."""

    def enter(membership, files):
        for name, content in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "_HIERARCHIES", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr("slpc.jit.threads._chosen_count", None)
    monkeypatch.delenv("SLPC_THREADS", raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    machine._core_quotas.cache_clear()
    yield enter
    machine._core_quotas.cache_clear()


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", {"memory.max": 10**8}),
        ("0::/slurm/job/step", {"slurm/job/memory.max": 10**8, "slurm/job/step/memory.max": "max"}),
        ("0::/slurm/job", {"slurm/memory.max": 10**9, "slurm/job/memory.max": 10**8, "other/memory.max": 1}),
        ("5:cpu:/other\n4:memory:/slurm/job\n0::/", {"memory/slurm/job/memory.limit_in_bytes": 10**8}),
        ("4:memory:/named/by/the/host", {"memory/memory.limit_in_bytes": 10**8}),
    ],
)
def test_the_tightest_memory_limit_above_the_process_holds(membership, files, control_groups):
    control_groups(membership, files)
    assert machine.memory_limit() == 10**8


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/pod/box", {"pod/cpu.max": "10000 100000", "pod/box/cpu.max": "800000 100000"}, 1),
        ("2:cpu,cpuacct:/job", {"cpu/job/cpu.cfs_quota_us": 400000, "cpu/job/cpu.cfs_period_us": 100000}, 4),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64),
    ],
)
def test_threads_keep_to_the_share_of_the_processor(membership, files, cores, control_groups):
    control_groups(membership, files)
    assert slpc.get_threads() == cores


def test_no_library_is_loaded_while_the_loaded_ones_are_listed(source, monkeypatch):
    events, loader = [], threading.Thread(target=lambda: binding.open_library("unused", ""))
    monkeypatch.setattr(binding, "_open", lambda *_: events.append("load"))
    controller = threads.ThreadpoolController

    def listing():
        loader.start()
        loader.join(0.05)
        events.append("list")
        return controller()

    monkeypatch.setattr(threads, "ThreadpoolController", listing)
    threads._pools.__wrapped__()
    loader.join()
    assert events == ["list", "load"]


def test_a_background_build_loads_nothing_and_is_not_repeated(source, fake_compiler, tmp_path, monkeypatch):
    fake_compiler(f'echo run >> {tmp_path}/runs; exec $REAL "$@"')
    with monkeypatch.context() as patch:
        patch.delattr(binding, "_open")
        build_ahead([(source, "-O2")])
        for thread in threading.enumerate():
            if thread.name == "slpc build":
                thread.join()
    assert (tmp_path / "runs").read_text() == "run\n"
    assert load_library(source, DECLARATION).lib.triple(2) == 6
    assert (tmp_path / "runs").read_text() == "run\n"


def test_a_linker_that_exports_nothing_is_a_compiler_error(source, monkeypatch):
    """Microsoft's linker ignores GNU's flag to export every function."""
    monkeypatch.setenv("CC", "cc -fvisibility=hidden")
    with pytest.raises(slpc.CompilerError, match="linker exported none"):
        load_library(source, DECLARATION)
