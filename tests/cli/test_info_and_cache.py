import uuid

import pytest

from slpc.jit.toolchain.compiler import find_toolchain
from slpc.jit.toolchain.library import load_library


@pytest.fixture
def cache_dir(tmp_path, monkeypatch):
    """A cache that holds one library."""
    monkeypatch.setenv("SLPC_CACHE_DIR", str(folder := tmp_path / "my cache é"))
    load_library(f"/* {uuid.uuid4()} */ int f(void) {{ return 1; }}", "int f(void);")
    return folder


def table(output):
    return {line[:14].strip(): line[14:] for line in output.splitlines()}


def test_info_shows_the_compiler_and_the_cache(command, cache_dir, monkeypatch):
    monkeypatch.setenv("SLPC_CACHE_MB", "7")
    facts, tools = table(command("info").output), find_toolchain()
    assert (facts["cache"], facts["cache size"], facts["libraries"]) == (str(cache_dir), "0.0 of 7 MB", "1")
    assert facts["flags"].split() == list(tools.flags)
    assert facts["vector width"].startswith(f"{tools.vector_doubles} doubles")


def test_info_says_why_a_cache_is_not_used(command, cache_dir):
    cache_dir.chmod(0o777)
    assert "not used: another user can write" in table(command("info").output)["cache"]


def test_info_without_a_compiler_says_what_to_install(command, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    status, output, errors = command("info")
    assert (status, "cache" in table(output), "install gcc" in errors) == (2, True, True)


def test_clearing_reports_what_it_removed(command, cache_dir):
    assert command("cache", "clear").output.startswith("Removed 1 library ")
    assert not list(cache_dir.iterdir())
    cache_dir.rmdir()
    assert command("cache", "clear").output.startswith("Removed 0 libraries ")
