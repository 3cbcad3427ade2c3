"""The options of a solve, checked."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

from slpc_runtime.arrays import as_count
from slpc_runtime.errors import InputError
from slpc_runtime.result import Progress


@dataclass(frozen=True)
class Settings:
    tol: float
    max_iterations: int
    time_limit: float | None
    verbose: bool
    callback: Callable[[Progress], object] | None

    def __post_init__(self) -> None:
        if not (isinstance(self.tol, Real) and 0 < float(self.tol) < 1):
            raise InputError(f"tol must be a number between 0 and 1, not {self.tol!r}")
        as_count(self.max_iterations, "max_iterations")
        if self.time_limit is not None and not (isinstance(self.time_limit, Real) and float(self.time_limit) >= 0):
            raise InputError(f"time_limit must be a number of seconds, or None, not {self.time_limit!r}")
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback must be a function, or None, not {self.callback!r}")
