"""Hands templates, tables and memory to C."""

import math
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import _cffi_backend
import numpy as np

from slpc.backend.rendering import render
from slpc.backend.tables import Table
from slpc.jit.library import load_library
from slpc.jit.memory import require_memory
from slpc.jit.toolchain import Toolchain, find_toolchain

_FFI = _cffi_backend.FFI()
_DOUBLES = _FFI.typeof("double[]")
_EXPORTED = re.compile(r"^(?:void|int|double) slpc_\w+\([^)]*\)", re.MULTILINE)
_CACHE_LINE = 64

Pointer = Any
address: Callable[[Any], Pointer] = _FFI.from_buffer
"""The address of a contiguous array, for a `void *`. It keeps the array alive."""


def load(source: str, optimisation: str = "-O2") -> Any:
    """Return the functions of `source` whose names begin with slpc_."""
    declarations = "".join(f"{prototype};" for prototype in _EXPORTED.findall(source))
    return load_library(source, declarations, optimisation=optimisation).lib


def engine(name: str, **values: int) -> Any:
    """Return the functions of a template that serves every program."""
    return _engine(find_toolchain(), name, **values)


@lru_cache(maxsize=256)
def _engine(_: Toolchain, name: str, **values: int) -> Any:
    return load(render(f"jit/{name}.c.j2", **values))


def lanes() -> int:
    """Return a multiple of the number of doubles in a vector register."""
    toolchain = find_toolchain()
    return toolchain.vector_doubles


class Bound:
    """A table as a C struct at `pointer`, which is valid for as long as this object lives."""

    def __init__(self, table: Table) -> None:
        self._table = table
        words = [value.ctypes.data if isinstance(value, np.ndarray) else value for _, value in table.items()]
        self.pointer = address(np.array(words, dtype=np.uintp))


def doubles(count: int) -> Pointer:
    """Return uninitialised memory that starts on a cache line."""
    require_memory(8 * count, "the kernel's workspace")
    block = np.empty(count + _CACHE_LINE // 8)
    return _FFI.from_buffer(_DOUBLES, block[-block.ctypes.data % _CACHE_LINE // 8 :])


def result(*shape: int) -> Any:
    require_memory(8 * math.prod(shape), f"a result of shape {shape}")
    return np.empty(shape)


class Workspaces(list[Pointer]):
    """Spare workspaces of one size. A caller takes one and appends it afterwards, so threads never share any."""

    def __init__(self, size: int) -> None:
        self._size = size

    def take(self) -> Pointer:
        try:
            return self.pop()
        except IndexError:
            return doubles(self._size)
