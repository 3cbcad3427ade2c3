"""Hands templates, tables and memory to C."""

import re
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any

import _cffi_backend
import numpy as np
from numpy.typing import NDArray

from slpc.backend.rendering import render
from slpc.backend.tables import Table
from slpc.jit.toolchain.compiler import Toolchain, find_toolchain
from slpc.jit.toolchain.library import load_library
from slpc_runtime.memory import allocate

_FFI = _cffi_backend.FFI()
_DOUBLES = _FFI.typeof("double[]")
_EXPORTED = re.compile(r"^(?:void|int|double) slpc_\w+\([^)]*\)", re.MULTILINE)
_CACHE_LINE = 64
# The code is vectorised and unrolled already, so this level runs nearly as fast as -O2 and builds in half the time.
# gcc needs the second flag to fuse multiply-adds.
_QUICK_BUILD = "-O1 -fexpensive-optimizations"

Pointer = Any
NULL: Pointer = _FFI.NULL
address: Callable[[Any], Pointer] = _FFI.from_buffer
"""The address of a contiguous array, for a `void *`. It keeps the array alive."""


def load(source: str, optimisation: str = _QUICK_BUILD) -> Any:
    """Return the functions of `source` whose names begin with slpc_."""
    declarations = "".join(f"{prototype};" for prototype in _EXPORTED.findall(source))
    return load_library(source, declarations, optimisation=optimisation).lib


def engine(name: str, optimisation: str = _QUICK_BUILD, **values: Hashable) -> Any:
    """Return the functions of a template that serves every program."""
    return _engine(find_toolchain(), name, optimisation, **values)


@lru_cache(maxsize=256)
def _engine(_: Toolchain, name: str, optimisation: str, **values: Hashable) -> Any:
    return load(*engine_build(name, optimisation, **values))


def engine_build(name: str, optimisation: str = _QUICK_BUILD, **values: Hashable) -> tuple[str, str]:
    """Return the source and the flags of what `engine` loads."""
    return _engine_source(name, **values), optimisation


@lru_cache(maxsize=256)
def _engine_source(name: str, **values: Hashable) -> str:
    return render(f"jit/{name}.c.j2", **values)


def lanes() -> int:
    """Return the number of doubles in the compiled code's vectors."""
    toolchain = find_toolchain()
    # Options in CC may choose any vector width, and then only the compiler knows it.
    return int(engine("point").slpc_lanes()) if len(toolchain.command) > 1 else toolchain.vector_doubles


class Bound:
    """A table as a C struct at `pointer`, which is valid for as long as this object lives."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.pointer = struct(
            *(address(value) if isinstance(value, np.ndarray) else value for _, value in table.items())
        )


def struct(*fields: int | Pointer) -> Pointer:
    """Return a struct of machine words. It does not keep alive what they point to."""
    return address(words(*fields))


def words(*fields: int | Pointer) -> NDArray[np.uintp]:
    return np.array([int(_FFI.cast("uintptr_t", field)) for field in fields], dtype=np.uintp)


def is_pointer(value: object) -> bool:
    return isinstance(value, _FFI.CData)


def whole_lines(count: int) -> int:
    """Round a number of doubles up to whole cache lines."""
    return count + -count % (_CACHE_LINE // 8)


def doubles(count: int) -> Pointer:
    """Return uninitialised memory that starts on a cache line."""
    block = allocate((count + _CACHE_LINE // 8,), "the kernel's workspace")
    return _FFI.from_buffer(_DOUBLES, block[-block.ctypes.data % _CACHE_LINE // 8 :])


class Workspaces(list[Pointer]):
    """Spare workspaces of one size. A caller takes one and appends it afterwards, so threads never share any."""

    def __init__(self, size: int) -> None:
        self._size = size

    def take(self) -> Pointer:
        try:
            return self.pop()
        except IndexError:
            return doubles(self._size)
