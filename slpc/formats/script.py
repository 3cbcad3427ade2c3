"""Runs a user's Python file, and reports a mistake in it by its line."""

import io
import os
import sys
import tokenize
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from types import CodeType, ModuleType
from typing import Any

from slpc.formats.text_files import decode, read_bytes, wide_encoding
from slpc_runtime.errors import Error, InputError

_MODULE_NAME = "__slpc_script__"


def run_script(path: str) -> dict[str, Any]:
    """Run a file as if it were imported, and return its globals. What it prints goes to standard error."""
    path = os.path.abspath(path)
    code = _compile(path)
    try:
        with _as_module(path) as module, redirect_stdout(sys.stderr):
            exec(code, vars(module))
    except (Exception, SystemExit) as error:
        lines = [line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code.co_filename == path]
        place = f"line {lines[-1]}: " if lines else ""
        kind = type(error) if isinstance(error, InputError) else InputError
        raise kind(place + _describe(error)) from error
    return vars(module)


def _compile(path: str) -> CodeType:
    data = read_bytes(path)
    try:
        return compile(decode(data, _declared_encoding(data)), path, "exec", dont_inherit=True)
    except InputError:
        raise
    except SyntaxError as error:
        place = f"line {error.lineno}: " if error.lineno else ""
        raise InputError(f"{place}{type(error).__name__}: {error.msg}") from None
    except (ValueError, LookupError) as error:
        raise InputError(f"not Python source: {error}") from None
    except (RecursionError, MemoryError):
        raise InputError("an expression is too long for Python; put it in a string, which slpc parses") from None


def _declared_encoding(data: bytes) -> str:
    try:
        return "utf-8" if wide_encoding(data) else tokenize.detect_encoding(io.BytesIO(data).readline)[0]
    except SyntaxError:
        return "utf-8"


@contextmanager
def _as_module(path: str) -> Iterator[ModuleType]:
    """Let the file import its neighbours, and keep slpc's own arguments from it."""
    module = sys.modules[_MODULE_NAME] = ModuleType(_MODULE_NAME)
    module.__file__ = path
    search_path, arguments, folder = sys.path, sys.argv, os.getcwd()
    sys.path, sys.argv = [os.path.dirname(path), *search_path], [path]
    try:
        yield module
    finally:
        sys.path, sys.argv = search_path, arguments
        sys.modules.pop(_MODULE_NAME, None)
        os.chdir(folder)


def _describe(error: BaseException) -> str:
    if isinstance(error, Error):
        return str(error)
    if isinstance(error, SystemExit):
        return 'the file exits; put what only a script should do under `if __name__ == "__main__":`'
    description = f"{type(error).__name__}: {error}".removesuffix(": ")
    if isinstance(error, TypeError) and "for ^" in description:
        return f"{description}; in Python, a power is written **"
    return description
