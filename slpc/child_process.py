"""Calls functions in a fresh Python process, so that a crash or a hang there is an error here.

Unlike `multiprocessing`, it never imports the user's script, and it works inside daemons such as Dask's workers.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, BinaryIO, TypeVar, cast

from slpc_runtime.errors import Error

T = TypeVar("T")

# Ctrl-C is the parent's to handle. -P keeps the working folder off the path until the parent's path is in place.
_START = (
    "import pickle, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN);"
    "sys.path[:] = pickle.load(sys.stdin.buffer); from slpc.child_process import serve; serve()"
)
_SECONDS_TO_TIDY_UP = 1


class ChildDiedError(Error):
    """The process ended before it answered."""


class ChildProcess:
    """A Python process that answers one call at a time."""

    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **(environment or {})},
        )
        self._requests = cast(BinaryIO, self._process.stdin)
        self._answers = cast(BinaryIO, self._process.stdout)
        pickle.dump(sys.path, self._requests)

    def call(self, function: Callable[..., T], *arguments: Any, timeout: float | None = None) -> T:
        """Return `function(*arguments)` as the child computes it, or raise what it raises."""
        request = pickle.dumps((function, arguments))
        timer = threading.Timer(timeout or 0, self._process.kill)
        if timeout is not None:
            timer.start()
        try:
            pickle.dump(request, self._requests)
            self._requests.flush()
            succeeded, answer = pickle.load(self._answers)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.stop()
            raise ChildDiedError(f"its process {_ending(self._process.returncode)}") from None
        finally:
            timer.cancel()
        if not succeeded:
            raise answer
        return answer

    def stop(self) -> None:
        """End the process, whatever it is doing. Any thread may call this."""
        self._process.terminate()
        try:
            self._process.wait(_SECONDS_TO_TIDY_UP)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        for pipe in (self._requests, self._answers):
            with suppress(OSError):
                pipe.close()


def _ending(status: int) -> str:
    return f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"


def serve() -> None:
    """Answer the parent's calls until it goes away."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # Unwinding stops a running compiler and removes its scratch files.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, requests), daemon=True).start()
    try:
        while True:
            request = requests.get()
            try:
                function, arguments = pickle.loads(request)
                answer = (True, function(*arguments))
            except Exception as error:
                answer = (False, error)
            pickle.dump(answer, answers)
            answers.flush()
    finally:
        os._exit(1)  # a normal exit would wait for the listener's lock on standard input


def _listen(source: BinaryIO, requests: SimpleQueue[bytes]) -> None:
    """Pass requests on, and end the process when the parent has gone, even in the middle of a call."""
    with suppress(Exception):
        while True:
            requests.put(pickle.load(source))
    os.kill(os.getpid(), signal.SIGTERM)
