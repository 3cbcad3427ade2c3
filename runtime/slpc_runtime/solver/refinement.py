"""Refining a step until it meets the linear equations, by generalised conjugate residuals."""

import math
from collections.abc import Callable
from typing import NamedTuple

from slpc_runtime.arrays import Vector

# The corrections of one step may hold this many doubles, though a few are always allowed.
MOST_DOUBLES, LEAST_CORRECTIONS = 3e7, 6


class Effort(NamedTuple):
    most_corrections: int
    patience: int
    """Refinement stops after this many corrections in a row that fail to halve the error."""


USUAL, THOROUGH = Effort(8, 2), Effort(50, 15)


def refined(
    step: Vector, miss: Vector, correct: Callable[[Vector], tuple[Vector, Vector]], goal: float, effort: Effort
) -> tuple[Vector, float]:
    """Return the step and the norm of what it still misses.

    `correct` returns a step that should remove a given miss, and the change that it does make. Keeping those changes
    orthogonal removes one badly solved direction with each correction, where plain refinement would crawl.
    """
    error, n_slow = math.sqrt(miss.dot(miss)), 0
    most = min(effort.most_corrections, max(MOST_DOUBLES / len(step), LEAST_CORRECTIONS))
    earlier: list[tuple[Vector, Vector]] = []
    while error > goal and len(earlier) < most and n_slow < effort.patience:
        correction, change = correct(miss)
        for other, its_change in earlier:
            overlap = change.dot(its_change)
            correction -= overlap * other
            change -= overlap * its_change
        size = math.sqrt(change.dot(change))
        if not 0 < size < math.inf:
            break
        correction /= size
        change /= size
        earlier.append((correction, change))
        length = miss.dot(change)
        step, miss = step - length * correction, miss - length * change
        error, previous = math.sqrt(miss.dot(miss)), error
        n_slow = n_slow + 1 if error > previous / 2 else 0
    return step, error if error == error else math.inf
