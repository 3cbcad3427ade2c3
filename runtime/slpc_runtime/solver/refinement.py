"""Refining a step until it meets the linear equations, by generalised conjugate residuals."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from slpc_runtime.arrays import Matrix, Vector

Corrector: TypeAlias = Callable[[Vector], tuple[Vector, Vector]]
"""Returns a step that should remove a given miss, and the change that it does make."""

# The corrections of one point may hold this many doubles.
MOST_DOUBLES = 20_000_000
# If less than the first share of a correction is new, the rest is removed twice. Below the second, it is all rounding.
REPEATED_SHARE, LEAST_NEW_SHARE = 1e-2, 1e-8


class Effort(NamedTuple):
    most_corrections: int
    patience: int
    """Refinement stops after this many corrections in a row that fail to halve the error."""


USUAL, THOROUGH = Effort(8, 2), Effort(50, 15)


class Refinement:
    """The corrections found at one point. The changes that they make to the miss are kept orthonormal.

    So each removes one badly solved direction, where plain refinement would crawl, and the point's later steps
    are rid of that direction with no solve.
    """

    def __init__(self, goal: float, effort: Effort) -> None:
        self._goal, self._effort = goal, effort
        self._count = 0
        self._rows: Matrix | None = None
        """Each correction, followed by its change."""

    def refined(self, step: Vector, miss: Vector, correct: Corrector) -> tuple[Vector, float]:
        """Return the step, and what it still misses as a multiple of the goal."""
        if (error := _norm(miss)) <= self._goal:
            return step, error / self._goal
        both, length = np.concatenate((step, miss)), len(step)
        step, miss = both[:length], both[length:]
        self._reduce(both, length)
        error, n_slow = _norm(miss), 0
        for _ in range(self._effort.most_corrections):
            if not error > self._goal or n_slow == self._effort.patience:
                break
            if (row := self._extend(np.concatenate(correct(miss)), length)) is None:
                break
            both -= miss.dot(row[length:]) * row
            error, previous = _norm(miss), error
            n_slow = n_slow + 1 if error > previous / 2 else 0
        return step, error / self._goal if error == error else math.inf

    def _reduce(self, row: Vector, length: int) -> None:
        """Subtract the combination of the corrections that leaves the least change."""
        if self._rows is not None:
            earlier = self._rows[: self._count]
            row -= (earlier[:, length:] @ row[length:]) @ earlier

    def _extend(self, row: Vector, length: int) -> Vector | None:
        """Keep and return the part of a correction that is new, or return None."""
        if self._rows is None:
            self._rows = np.empty((max(min(2 * self._effort.most_corrections, MOST_DOUBLES // len(row)), 2), len(row)))
        self._count %= len(self._rows)
        whole = _norm(row[length:])
        self._reduce(row, length)
        if _norm(row[length:]) < REPEATED_SHARE * whole:
            self._reduce(row, length)
        if not LEAST_NEW_SHARE * whole < (size := _norm(row[length:])) < math.inf:
            return None
        self._count += 1
        return np.divide(row, size, out=self._rows[self._count - 1])


def _norm(vector: Vector) -> float:
    return math.sqrt(vector.dot(vector))
