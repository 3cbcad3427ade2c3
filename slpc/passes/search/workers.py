"""Runs the trials of a search, on several cores if they are long, with a progress bar on a terminal."""

import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any, Self, TypeVar

from slpc.child_process import ChildDiedError, ChildProcess

T = TypeVar("T")

_SECONDS_BEFORE_THE_BAR = 1.0


class Workers:
    """With a `count` of 1, trials run in this process. The results do not depend on it."""

    def __init__(self, count: int, n_trials: int) -> None:
        from tqdm import tqdm

        self._children = [ChildProcess() for _ in range(count)] if count > 1 and sys.executable else []
        self._idle: SimpleQueue[ChildProcess] = SimpleQueue()
        for child in self._children:
            self._idle.put(child)
        self._threads = ThreadPoolExecutor(count)
        hidden = None if sys.stderr else True
        options = {"unit": "trial", "leave": False, "dynamic_ncols": True, "delay": _SECONDS_BEFORE_THE_BAR}
        self._bar = tqdm(desc="Optimising", total=n_trials, disable=hidden, **options)

    def run(self, function: Callable[..., T], trials: Sequence[tuple[Any, ...]]) -> list[T]:
        """Return the function's result for each tuple of arguments."""
        futures = [self._threads.submit(self._in_a_child, function, trial) for trial in trials if self._children]
        results = []
        for k, trial in enumerate(trials):
            try:
                results.append(futures[k].result() if futures else function(*trial))
            except ChildDiedError:
                results.append(function(*trial))
            self._bar.update()
        return results

    def report(self, operations: float) -> None:
        self._bar.set_postfix_str(f"{operations:,} operations", refresh=False)

    def _in_a_child(self, function: Callable[..., T], trial: tuple[Any, ...]) -> T:
        child = self._idle.get()
        try:
            return child.call(function, *trial)
        finally:
            self._idle.put(child)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for child in self._children:
            child.stop()
        self._bar.close()
