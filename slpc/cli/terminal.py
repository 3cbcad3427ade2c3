"""Keeps output working on any terminal, pipe or file."""

import io
import os
import sys
from contextlib import suppress


def tolerate_any_encoding() -> None:
    """Print an escape in place of a character that the terminal's encoding lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def use_utf8() -> None:
    """For output that is a file's content, whose encoding must not depend on the locale."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def complain(message: str) -> None:
    if sys.stderr:
        with suppress(OSError):
            print(f"slpc: {message}", file=sys.stderr)


def show_warning(message: Warning | str, *_location: object, **_more: object) -> None:
    complain(f"warning: {message}")


def flush_output() -> None:
    if sys.stdout:
        sys.stdout.flush()


def drop_unwritable_output() -> None:
    """Python flushes again as it exits, and would print a second error about a closed pipe or a full disk."""
    try:
        flush_output()
    except OSError:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
