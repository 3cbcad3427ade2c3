"""A shortcut for batches that are worth several threads, and so short that Python's share of the work would show."""

import math
import os
from functools import cache
from time import perf_counter
from typing import Any

import numpy as np

from slpc.jit import native
from slpc.jit.routines import Routine
from slpc.jit.shortcut import Convention, Shortcut, shortcut
from slpc.jit.threads import LEAST_SHARED_COST, LONGEST_PIECE_COST, enlist, get_threads

LEAST_CREW_COST = 100_000
"""In cycles. A helper that is awake already pays from here on."""
_LEAST_PIECE_COST = 8000
_PATIENCE, _PATIENCE_SECONDS = 400, 2e-4
"""The times that an idle helper yields its core before it goes to sleep, and about how long that takes."""
_STATE_WORDS = 16


class _Crew:
    """The state that templates/jit/crew.c.j2 shares. Its first word counts the helpers that are awake."""

    def __init__(self) -> None:
        self.library, self.state = native.engine("crew"), np.zeros(_STATE_WORDS, np.intp)
        self.n_called = 0

    def wake(self, count: int) -> None:
        if (missing := count - self.state.item(0) - self.n_called) > 0:
            self.n_called += missing
            enlist(self, missing, count)

    def help(self) -> None:
        self.n_called -= 1
        self.library.slpc_help(native.address(self.state), _PATIENCE)

    def disband(self) -> None:
        self.state[:] = self.n_called = 0


@cache
def _crew() -> _Crew:
    crew = _Crew()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=crew.disband)
    return crew


class CrewShortcut:
    """Takes what `shortcut` does, for a routine of batches whose function is a pointer."""

    def __init__(
        self,
        routine: Routine,
        convention: Convention,
        dtype: np.dtype[Any],
        lengths: tuple[int, int, int],
        shape: tuple[int, ...],
    ) -> None:
        self._routine, self._convention, self._layout = routine, convention, (dtype, lengths, shape)
        self._cost = max(routine.cost, 1 + math.prod(shape))
        self._by_helpers: dict[int, Shortcut] = {}
        self._works: list[native.Pointer] = []  # Only the caller who has the crew uses these.
        self._last_end = 0.0

    def __call__(self, x: Any, parameters: Any, weights: Any, out: Any) -> Any:
        cost = self._cost * len(x) if type(x) is np.ndarray and x.ndim == 2 else 0
        if not LEAST_CREW_COST <= cost < LONGEST_PIECE_COST:
            return None
        n_helpers = min(get_threads(), len(x), int(2 * cost / LEAST_CREW_COST)) - 1
        quick = self._by_helpers.get(n_helpers) or self._by_helpers.setdefault(n_helpers, self._shortcut(n_helpers))
        # A short batch wakes helpers only for the sake of those that seem to be coming.
        if cost >= LEAST_SHARED_COST or perf_counter() - self._last_end < _PATIENCE_SECONDS:
            _crew().wake(n_helpers)
        result = quick(x, parameters, weights, out)
        self._last_end = perf_counter()
        return result

    def _shortcut(self, n_helpers: int) -> Shortcut:
        crew, routine, (dtype, _, shape) = _crew(), self._routine, self._layout
        while len(self._works) < n_helpers:
            self._works.append(routine.workspaces.take())
        task = native.struct(
            *(native.address(crew.state), routine.function, routine.table, int(self._convention is Convention.GIVEN)),
            *(math.prod(shape) * dtype.itemsize // 8, routine.block, math.ceil(_LEAST_PIECE_COST / self._cost)),
            *(n_helpers, *self._works[:n_helpers]),
        )
        leader = Routine(crew.library.slpc_lead, task, routine.workspaces, routine.cost)
        return shortcut(leader, Convention.GIVEN, *self._layout, most_cost=LONGEST_PIECE_COST)
