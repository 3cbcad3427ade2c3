from typing import NamedTuple

import pytest

from slpc.cli import main


class Finished(NamedTuple):
    status: int
    output: str
    errors: str


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run `slpc` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return Finished(main([str(argument) for argument in arguments]), *capsys.readouterr())

    return run


@pytest.fixture
def refusal(command):
    """Run `slpc` on bad input, and return its one message."""

    def run(*arguments):
        status, output, errors = command(*arguments)
        assert (status, output, errors.count("\n")) == (2, "", 1), errors
        assert errors.startswith("slpc: error: ")
        return errors

    return run
