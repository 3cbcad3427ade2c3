import shutil
import uuid

import pytest


@pytest.fixture(autouse=True)
def cache_dir(tmp_path, monkeypatch):
    folder = tmp_path / "cache"
    monkeypatch.setenv("SLPC_CACHE_DIR", str(folder))
    monkeypatch.delenv("SLPC_CACHE_MB", raising=False)
    monkeypatch.delenv("CC", raising=False)
    return folder


@pytest.fixture
def source():
    """C that no other test has loaded into this process."""
    return f"/* {uuid.uuid4()} */ double triple(double x) {{ return 3 * x; }}"


@pytest.fixture
def fake_compiler(tmp_path, monkeypatch):
    """Make CC a shell script, in which $REAL is the system's compiler."""

    def install(body):
        script = tmp_path / "fake-cc"
        script.write_text(f"#!/bin/sh\nREAL={shutil.which('cc')}\n{body}\n")
        script.chmod(0o755)
        monkeypatch.setenv("CC", str(script))
        return script

    return install
