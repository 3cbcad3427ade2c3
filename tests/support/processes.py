"""Helpers for tests that start other processes."""

import signal
import subprocess
import sys
import time
from pathlib import Path


def start_python(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell starts background jobs with SIGINT ignored. Children inherit that, but a handler they do not.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.Popen([sys.executable, *map(str, arguments)], **{**pipes, **options})


def run_python(*arguments, **options):
    with start_python(*arguments, **options) as process:
        output, errors = process.communicate(timeout=120)
    return subprocess.CompletedProcess(arguments, process.returncode, output, errors)


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def wait_for_pid(path):
    """Return the process id that another process writes to `path`."""
    wait_until(lambda: path.exists() and path.read_text().endswith("\n"))
    return int(path.read_text())


def is_running(pid):
    """Ask Linux. A zombie, which has ended but has not been collected, is not running."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False
