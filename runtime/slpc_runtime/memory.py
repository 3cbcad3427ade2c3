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


def require_memory(n_doubles: int, purpose: str) -> None:
    """Raise LimitError if that many doubles are more than this process may ever hold."""
    if 8 * n_doubles > _NEVER_CHECKED and 8 * n_doubles > (limit := _memory_limit()):
        raise _refusal(n_doubles, purpose, f"this process may use {limit / 2**30:,.1f} GiB")


def allocate(shape: tuple[int, ...], purpose: str) -> NDArray[np.float64]:
    """Return an uninitialised array."""
    require_memory(math.prod(shape), purpose)
    try:
        return np.empty(shape)
    except MemoryError:
        raise _refusal(math.prod(shape), purpose, "that much is not free") from None


def _refusal(n_doubles: int, purpose: str, reason: str) -> LimitError:
    return LimitError(f"{purpose} needs {n_doubles / 2**27:,.1f} GiB of memory, but {reason}")


def _memory_limit() -> int:
    """Windows does not overcommit memory, so there the allocation itself fails."""
    limits = [sys.maxsize]
    if sys.platform != "win32":
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTROL_GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)
