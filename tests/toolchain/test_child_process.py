import math
import os
import time
from contextlib import contextmanager

import pytest

from slpc.child_process import ChildDiedError, ChildProcess


@contextmanager
def child_process(**environment):
    child = ChildProcess(environment)
    try:
        yield child
    finally:
        child.stop()


def test_a_child_answers_after_an_error_and_after_printing():
    with child_process(COLOUR="blue") as child:
        with pytest.raises(ValueError, match=r"domain|nonnegative"):
            child.call(math.sqrt, -1)
        child.call(print, "this must not reach the pipe of answers")
        assert child.call(os.getenv, "COLOUR") == "blue"


@pytest.mark.parametrize(
    ("function", "argument", "timeout", "ending"), [(os._exit, 3, None, "status 3"), (time.sleep, 60, 0.1, "signal 9")]
)
def test_a_crash_or_a_hang_is_an_error(function, argument, timeout, ending):
    with child_process() as child, pytest.raises(ChildDiedError, match=ending):
        child.call(function, argument, timeout=timeout)


def test_a_module_in_the_working_folder_is_not_imported(tmp_path, monkeypatch):
    (tmp_path / "pickle.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    with child_process() as child:
        assert child.call(abs, -2) == 2
