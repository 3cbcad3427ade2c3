import errno
import os
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

import slpc
from slpc.formats.atomic import replacing, write_text, write_together


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def fail_on_call(monkeypatch, name, number, error):
    real, calls = getattr(os, name), []

    def flaky(*arguments):
        calls.append(arguments)
        if len(calls) == number:
            raise error
        return real(*arguments)

    monkeypatch.setattr(os, name, flaky)


@pytest.fixture
def pair(tmp_path):
    write_together({tmp_path / "a.c": "old", tmp_path / "a.h": "old"})
    return {tmp_path / "a.c": "new", tmp_path / "a.h": "new"}


def test_an_error_in_the_block_keeps_the_old_file(tmp_path):
    def write_half():
        with replacing(tmp_path / "a") as file:
            file.write(b"half")
            raise KeyboardInterrupt

    write_text(tmp_path / "a", "old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert contents(tmp_path) == {"a": "old"}


def test_a_link_and_its_targets_mode_survive(tmp_path):
    write_text(tmp_path / "real", "old")
    (tmp_path / "real").chmod(0o600)
    (tmp_path / "link").symlink_to("real")
    write_text(tmp_path / "link", "new")
    assert contents(tmp_path) == {"real": "new", "link": "new"}
    assert stat.S_IMODE((tmp_path / "real").stat().st_mode) == 0o600


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor(1) as pool:
        pool.submit(write_text, pipe, "text")
        assert pipe.read_text() == "text"
    assert pipe.is_fifo()


@pytest.mark.parametrize(("step", "number"), [("fsync", 1), ("fsync", 2), *(("replace", n) for n in (1, 2, 3, 4))])
@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_fault_at_any_step_keeps_the_old_pair(step, number, error, pair, tmp_path, monkeypatch):
    fail_on_call(monkeypatch, step, number, error)
    with pytest.raises(slpc.InputError if isinstance(error, OSError) else KeyboardInterrupt):
        write_together(pair)
    assert contents(tmp_path) == {"a.c": "old", "a.h": "old"}


def test_no_moment_has_an_old_file_beside_a_new_one(pair, tmp_path, monkeypatch):
    real, seen = os.replace, []

    def watched(source, destination):
        real(source, destination)
        seen.append({path.read_text() for path in pair if path.exists()})

    monkeypatch.setattr(os, "replace", watched)
    write_together(pair)
    assert {"old", "new"} not in seen
    assert contents(tmp_path) == {"a.c": "new", "a.h": "new"}


def test_a_folder_in_the_way_keeps_the_other_file(tmp_path):
    write_text(tmp_path / "a.c", "old")
    (tmp_path / "a.h").mkdir()
    with pytest.raises(slpc.InputError, match=r"cannot write .*a\.h"):
        write_together({tmp_path / "a.c": "new", tmp_path / "a.h": "new"})
    assert (tmp_path / "a.c").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2
