import os
import shutil
import signal
import stat
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import slpc
from slpc.jit.toolchain import library
from slpc.jit.toolchain.cache import size_limit, user_cache
from slpc.jit.toolchain.library import load_library
from support.processes import is_running, run_python, start_python, wait_for_pid, wait_until

DECLARATION = "double triple(double x);"
CLIENT = f"""
import sys
from slpc.jit.toolchain.library import load_library
print(load_library(sys.argv[1], {DECLARATION!r}).lib.triple(2))
"""


def triple(source, **options):
    return load_library(source, DECLARATION, **options).lib.triple(2)


def in_new_process(source):
    finished = run_python("-c", CLIENT, source)
    assert finished.returncode == 0, finished.stderr
    return float(finished.stdout)


@pytest.fixture
def count_builds(fake_compiler, tmp_path):
    fake_compiler(f'echo >> {tmp_path}/builds; exec $REAL "$@"')
    return lambda: len((tmp_path / "builds").read_text())


def test_a_warm_cache_starts_no_process(source, monkeypatch):
    in_new_process(source)
    monkeypatch.delattr(subprocess, "Popen")
    assert triple(source) == 6


def test_a_library_is_loaded_once_in_a_process(source):
    assert load_library(source, DECLARATION) is load_library(source, DECLARATION)


def test_source_flags_and_compiler_each_get_their_own_entry(source, monkeypatch):
    results = [triple(source), triple(source.replace("3 *", "4 *")), triple(source, optimisation="-O1")]
    monkeypatch.setenv("CC", "env cc")
    assert [*results, triple(source)] == [6, 8, 6, 6]
    assert len(user_cache().entries()) == 4


def test_threads_share_one_build(source, count_builds):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(triple, [source] * 4)) == [6] * 4
    assert count_builds() == 1


def test_different_libraries_build_at_once(source, fake_compiler, tmp_path):
    arrivals = tmp_path / "arrivals"
    fake_compiler(
        f"echo >> {arrivals}; for _ in $(seq 2000); do "
        f'[ $(wc -l < {arrivals}) -eq 2 ] && exec $REAL "$@"; sleep 0.01; done; exit 1'
    )
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(triple, [source, source + "\n"])) == [6, 6]


def test_four_processes_on_a_cold_cache(source, cache_dir, tmp_path):
    (working := tmp_path / "working").mkdir()
    processes = [start_python("-c", CLIENT, source, cwd=working) for _ in range(4)]
    assert [process.communicate() for process in processes] == [("6.0\n", "")] * 4
    assert not list(working.iterdir())
    assert len(list(cache_dir.iterdir())) == 2


@pytest.mark.parametrize("damage", ["truncate", "empty", "flip", "lose checksum", "open to others"])
def test_a_damaged_entry_is_rebuilt(damage, source, count_builds):
    in_new_process(source)
    [path] = user_cache().entries()
    content = path.read_bytes()
    if damage == "lose checksum":
        path.with_suffix(".sha256").unlink()
    elif damage == "open to others":
        path.chmod(0o666)
    else:
        path.write_bytes({"truncate": content[:5000], "empty": b"", "flip": content[:-1] + b"\xff"}[damage])
    assert triple(source) == 6
    assert count_builds() == 2


def test_a_build_killed_midway_blocks_nothing(source, fake_compiler, tmp_path):
    marker = tmp_path / "pid"
    fake_compiler(f'[ -e {marker} ] && exec $REAL "$@"; echo half > kernel.so; echo $$ > {marker}; exec sleep 60')
    with start_python("-c", CLIENT, source) as client:
        compiler = wait_for_pid(marker)
        client.kill()
        os.kill(compiler, signal.SIGKILL)
    assert triple(source) == 6


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_an_interrupt_kills_the_compiler_and_its_children(source, fake_compiler, cache_dir, tmp_path):
    fake_compiler(f"sleep 60 & echo $! > {tmp_path}/pid; wait")
    with start_python("-c", CLIENT, source) as client:
        child = wait_for_pid(tmp_path / "pid")
        client.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in client.communicate(timeout=30)[1]
    wait_until(lambda: not is_running(child))
    assert not list(cache_dir.iterdir())


@pytest.mark.parametrize("exposed", ["the cache", "its parent"])
def test_a_cache_that_others_can_write_is_never_read(exposed, source, count_builds, monkeypatch, tmp_path):
    folder = tmp_path / "parent" / "cache"
    monkeypatch.setenv("SLPC_CACHE_DIR", str(folder))
    in_new_process(source)
    (folder if exposed == "the cache" else folder.parent).chmod(0o777)
    with pytest.warns(UserWarning, match="another user can write.*private temporary folder"):
        assert triple(source) == 6
    assert count_builds() == 2


def test_a_sticky_folder_may_hold_the_cache_but_not_be_it(source, cache_dir):
    cache_dir.parent.chmod(0o1777)
    user_cache().prepare()
    assert stat.S_IMODE(cache_dir.stat().st_mode) == 0o700
    cache_dir.chmod(0o1777)
    with pytest.raises(PermissionError):
        user_cache().prepare()


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root can give a folder away")
@pytest.mark.parametrize(("owner", "group", "mode"), [(12345, 0, 0o755), (0, 12345, 0o770)])
def test_a_cache_of_another_user_or_a_shared_group_is_refused(owner, group, mode, cache_dir):
    cache_dir.mkdir()
    os.chown(cache_dir, owner, group)
    cache_dir.chmod(mode)
    with pytest.raises(PermissionError):
        user_cache().prepare()


def test_a_cache_that_cannot_be_made_gives_a_warning_and_leaves_nothing(source, cache_dir, monkeypatch, tmp_path):
    cache_dir.write_text("a file is in the way")
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    finished = run_python("-c", CLIENT, source)
    assert finished.stdout == "6.0\n"
    assert "private temporary folder" in finished.stderr
    assert not list(temporary.iterdir())


def test_a_full_cache_gives_a_warning(source, fake_compiler, cache_dir):
    fake_compiler(f'case $PWD in {cache_dir}/*) echo "ld: No space left on device"; exit 1;; esac; exec $REAL "$@"')
    with pytest.warns(UserWarning, match="No space left"):
        assert triple(source) == 6
    assert not list(cache_dir.iterdir())


def test_a_full_disk_everywhere_is_an_error(source, fake_compiler):
    fake_compiler('echo "ld: No space left on device"; exit 1')
    with pytest.raises(slpc.CompilerError, match=r"No space left.*SLPC_CACHE_DIR"):
        triple(source)


def test_the_least_recently_used_entry_is_evicted(source, monkeypatch):
    def build(text):
        before = set(user_cache().entries())
        triple(text)
        [added] = set(user_cache().entries()) - before
        return added

    first, second = build(source), build(source + " ")
    os.utime(first, (1, 1))
    os.utime(second, (2, 2))
    monkeypatch.setattr(library, "_loaded", {})
    triple(source)
    monkeypatch.setenv("SLPC_CACHE_MB", str(2.5 * first.stat().st_size / 1e6))
    third = build(source + "  ")
    assert set(user_cache().entries()) == {first, third}


@pytest.mark.parametrize("setting", ["lots", "-1", "nan", "inf"])
def test_a_wrong_size_limit_is_explained(setting, monkeypatch):
    monkeypatch.setenv("SLPC_CACHE_MB", setting)
    with pytest.raises(slpc.InputError, match="SLPC_CACHE_MB"):
        size_limit()


def test_clearing_spares_other_files_and_builds_under_way(source, cache_dir):
    triple(source)
    (cache_dir / "mine.so").touch()
    for name in ("slpc-build-running", "slpc-build-abandoned"):
        (cache_dir / name).mkdir()
    os.utime(cache_dir / "slpc-build-abandoned", (0, time.time() - 3 * 24 * 3600))
    user_cache().clear()
    assert {path.name for path in cache_dir.iterdir()} == {"mine.so", "slpc-build-running"}


def test_a_cache_removed_while_in_use_is_made_again(source, cache_dir):
    triple(source)
    shutil.rmtree(cache_dir)
    assert (triple(source), triple(source + " ")) == (6, 6)


@pytest.mark.skipif(sys.platform != "linux", reason="the place differs by platform")
def test_the_default_cache_is_in_the_users_cache_folder(monkeypatch, tmp_path):
    monkeypatch.delenv("SLPC_CACHE_DIR")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert user_cache().folder == tmp_path / "slpc"


def test_a_limit_of_zero_keeps_nothing(source, cache_dir, monkeypatch):
    monkeypatch.setenv("SLPC_CACHE_MB", "0")
    assert triple(source) == 6
    assert not list(cache_dir.iterdir())
