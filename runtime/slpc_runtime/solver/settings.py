"""The options of a solve, checked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from slpc_runtime.arrays import as_count
from slpc_runtime.errors import InputError
from slpc_runtime.result import Progress, Result


@dataclass(frozen=True)
class Settings:
    tol: float
    max_iterations: int
    time_limit: float | None
    verbose: bool
    callback: Callable[[Progress], object] | None
    warm_start: Result | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.tol, Real) and 0 < float(self.tol) < 1):
            raise InputError(f"tol must be a number between 0 and 1, not {self.tol!r}")
        as_count(self.max_iterations, "max_iterations")
        if self.time_limit is not None and not (isinstance(self.time_limit, Real) and float(self.time_limit) >= 0):
            raise InputError(f"time_limit must be a number of seconds, or None, not {self.time_limit!r}")
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback must be a function, or None, not {self.callback!r}")


def checked_warm_start(earlier: object, n_vars: int, heights: Sequence[int]) -> Result | None:
    """Return the result of a problem of this shape, or None if it holds no point to start from."""
    if earlier is None:
        return None
    if not isinstance(earlier, Result):
        raise InputError(f"warm_start must be the Result of an earlier solve, or None, not {type(earlier).__name__}")
    x, y = np.ravel(earlier.x), [np.ravel(dual) for dual in earlier.y]
    mismatch = "warm_start comes from a problem of another shape:"
    if len(x) != n_vars:
        raise InputError(f"{mismatch} its x has {len(x):,} entries, where this one's has {n_vars:,}")
    if len(y) != len(heights):
        raise InputError(f"{mismatch} it had {len(y):,} constraints, where this one has {len(heights):,}")
    for index, (dual, height) in enumerate(zip(y, heights, strict=True)):
        if len(dual) != height:
            raise InputError(f"{mismatch} its constraint {index} had {len(dual):,} rows, and now has {height:,}")
    return earlier if np.isfinite(np.concatenate((x, *y))).all() else None
