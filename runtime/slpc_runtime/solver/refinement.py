"""Refining a step until it meets the linear equations, by generalised conjugate residuals."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from slpc_runtime.arrays import Vector

Corrector: TypeAlias = Callable[[Vector], tuple[Vector, Vector]]
"""Returns a step that should remove a given miss, and the change that it does make."""

# The corrections of one point may hold this many doubles.
MOST_DOUBLES = 2e7
# A correction that adds less than this share to the earlier ones adds only their rounding.
LEAST_NEW_SHARE = 1e-8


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
        self._corrections: list[tuple[Vector, Vector]] = []

    def refined(self, step: Vector, miss: Vector, correct: Corrector) -> tuple[Vector, float]:
        """Return the step, and what it still misses as a multiple of the goal."""
        if (error := _norm(miss)) <= self._goal:
            return step, error / self._goal
        for earlier in self._corrections:
            step, miss = _reduced(step, miss, *earlier)
        error, n_slow = _norm(miss), 0
        for _ in range(self._effort.most_corrections):
            if not error > self._goal or n_slow == self._effort.patience or not self._extend(*correct(miss)):
                break
            step, miss = _reduced(step, miss, *self._corrections[-1])
            error, previous = _norm(miss), error
            n_slow = n_slow + 1 if error > previous / 2 else 0
        return step, error / self._goal if error == error else math.inf

    def _extend(self, correction: Vector, change: Vector) -> bool:
        if len(self._corrections) * len(correction) > MOST_DOUBLES:
            del self._corrections[0]
        whole = _norm(change)
        for earlier in self._corrections:
            correction, change = _reduced(correction, change, *earlier)
        if not LEAST_NEW_SHARE * whole < (size := _norm(change)) < math.inf:
            return False
        self._corrections.append((correction / size, change / size))
        return True


def _reduced(step: Vector, miss: Vector, correction: Vector, change: Vector) -> tuple[Vector, Vector]:
    length = miss.dot(change)
    return step - length * correction, miss - length * change


def _norm(vector: Vector) -> float:
    return math.sqrt(vector.dot(vector))
