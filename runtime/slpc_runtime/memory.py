"""Refuses an allocation that cannot fit, before the system ends the process for it."""

import math

import numpy as np
from numpy.typing import NDArray

from slpc_runtime.errors import LimitError
from slpc_runtime.machine import memory_limit

_NEVER_CHECKED = 2**26


def fits_in_memory(n_doubles: int) -> bool:
    """Tell whether this process may ever hold that many doubles."""
    return 8 * n_doubles <= _NEVER_CHECKED or 8 * n_doubles <= memory_limit()


def require_memory(n_doubles: int, purpose: str) -> None:
    """Raise LimitError unless that many doubles fit."""
    if not fits_in_memory(n_doubles):
        raise _refusal(n_doubles, purpose, f"this process may use {memory_limit() / 2**30:,.1f} GiB")


def allocate(shape: tuple[int, ...], purpose: str) -> NDArray[np.float64]:
    """Return an uninitialised array."""
    require_memory(math.prod(shape), purpose)
    try:
        return np.empty(shape)
    except MemoryError:
        raise _refusal(math.prod(shape), purpose, "that much is not free") from None


def _refusal(n_doubles: int, purpose: str, reason: str) -> LimitError:
    return LimitError(f"{purpose} needs {n_doubles / 2**27:,.1f} GiB of memory, but {reason}")
