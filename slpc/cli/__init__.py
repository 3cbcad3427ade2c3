"""The `slpc` command.

Each subcommand is a module here with a one-line `SUMMARY`, `configure(parser)` and `run(options)`.
"""

import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from slpc.cli import terminal
from slpc.cli.parser import parse_arguments
from slpc_runtime.errors import Error

BAD_INPUT = 2
INTERNAL_FAULT = 70
INTERRUPTED = 130
PIPE_CLOSED = 141
TERMINATED = 143


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which unwinds as Ctrl-C does, so that compilers stop and drafts are removed."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    terminal.tolerate_any_encoding()
    try:
        with warnings.catch_warnings(), _unwinding_on_termination():
            warnings.showwarning = terminal.show_warning
            status = _run(sys.argv[1:] if argv is None else argv)
        terminal.flush_output()
        return status
    except _Terminated:
        terminal.complain("terminated")
        return TERMINATED
    except KeyboardInterrupt:
        terminal.complain("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        return PIPE_CLOSED
    except (Error, OSError, MemoryError) as error:
        terminal.complain(f"error: {_describe(error)}")
        return BAD_INPUT
    except Exception:
        # Python's own status would be 1, which here means a counterexample or an inaccurate solve.
        terminal.complain(f"this is a fault in slpc, not in your input\n{traceback.format_exc().rstrip()}")
        return INTERNAL_FAULT
    finally:
        terminal.drop_unwritable_output()


def _run(argv: Sequence[str]) -> int:
    try:
        command, options = parse_arguments(argv)
    except SystemExit as request:
        # This is how argparse ends --help and --version.
        return int(request.code or 0)
    return command.run(options)


@contextmanager
def _unwinding_on_termination() -> Iterator[None]:
    def unwind(*_: object) -> NoReturn:
        raise _Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, unwind)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return f"out of memory: {error}".removesuffix(": ")
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)
