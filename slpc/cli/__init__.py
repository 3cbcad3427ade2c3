"""The `slpc` command.

Each subcommand is a module here with a one-line `SUMMARY`, `configure(parser)` and `run(options)`.
"""

import sys
import warnings
from collections.abc import Sequence

from slpc.cli import terminal
from slpc.cli.parser import parse_arguments
from slpc_runtime.errors import Error

BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    terminal.tolerate_any_encoding()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = terminal.show_warning
            status = _run(sys.argv[1:] if argv is None else argv)
        terminal.flush_output()
        return status
    except KeyboardInterrupt:
        terminal.complain("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        return PIPE_CLOSED
    except (Error, OSError, MemoryError) as error:
        terminal.complain(f"error: {_describe(error)}")
        return BAD_INPUT
    finally:
        terminal.drop_unwritable_output()


def _run(argv: Sequence[str]) -> int:
    try:
        command, options = parse_arguments(argv)
    except SystemExit as request:
        # This is how argparse ends --help and --version.
        return int(request.code or 0)
    return command.run(options)


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return f"out of memory: {error}".removesuffix(": ")
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)
