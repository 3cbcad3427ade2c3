"""Refuses an allocation that cannot fit, before the system ends the process for it."""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from slpc_runtime.errors import LimitError

_NEVER_CHECKED = 2**26
_CONTROL_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def allocate(shape: tuple[int, ...], purpose: str) -> NDArray[np.float64]:
    """Return an uninitialised array."""
    n_bytes = 8 * math.prod(shape)
    if n_bytes > _NEVER_CHECKED and n_bytes > (limit := _memory_limit()):
        reason = f"this process may use {limit / 2**30:,.1f} GiB"
    else:
        try:
            return np.empty(shape)
        except MemoryError:
            reason = "that much is not free"
    raise LimitError(f"{purpose} needs {n_bytes / 2**30:,.1f} GiB of memory, but {reason}")


def _memory_limit() -> int:
    """Windows does not overcommit memory, so there the allocation itself fails."""
    limits = [sys.maxsize]
    if sys.platform != "win32":
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTROL_GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)
