"""Opens a shared library through cffi."""

import re
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import _cffi_backend

from slpc_runtime.loader import LOADER_LOCK

_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)
_PROTOTYPE = re.compile(r"(?P<result>[\w\s*]+?)\b(?P<name>\w+)\s*\((?P<parameters>[^()]*)\)")
_PLAIN_FFI = _cffi_backend.FFI()


@dataclass(frozen=True)
class Library:
    """A loaded library: its functions are attributes of `lib`, and `ffi` makes their arguments."""

    ffi: Any
    lib: Any


def open_library(path: Path, declarations: str) -> Library:
    """Load the library at `path`, or raise OSError."""
    with LOADER_LOCK:
        try:
            return _open(path, declarations)
        except AttributeError as error:
            raise OSError("the linker exported none of its symbols") from error


def _open(path: Path, declarations: str) -> Library:
    types = _plain_function_types(declarations)
    if types is None:
        import cffi

        ffi = cffi.FFI()
        ffi.cdef(declarations)
        return Library(ffi, ffi.dlopen(str(path)))
    handle = _cffi_backend.load_library(str(path), _PLAIN_FFI.RTLD_NOW)
    functions = {name: handle.load_function(kind, name) for name, kind in types.items()}
    return Library(_PLAIN_FFI, SimpleNamespace(_handle=handle, **functions))


def _plain_function_types(declarations: str) -> dict[str, Any] | None:
    """Read prototypes over built-in types with cffi's own C parser: `cdef` would take longer to import pycparser."""
    types = {}
    for statement in filter(str.strip, _COMMENT.sub(" ", declarations).split(";")):
        prototype = _PROTOTYPE.fullmatch(statement.strip())
        if not prototype:
            return None
        parameters = re.sub(r"\brestrict\b", "", prototype["parameters"])
        try:
            types[prototype["name"]] = _PLAIN_FFI.typeof(f"{prototype['result']}(*)({parameters})")
        except _PLAIN_FFI.error:
            return None
    return types
