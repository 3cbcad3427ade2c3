"""Shares a kernel's work among threads. Idle ones soon sleep, so they take nothing from BLAS."""

import os
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Protocol

from slpc_runtime.arrays import as_count
from slpc_runtime.errors import InputError
from slpc_runtime.machine import usable_cores

LEAST_SHARED_COST = 600_000
"""In cycles, as all costs are. Below this, waking a thread takes longer than it saves."""
_PIECE_COST = 150_000
_PIECES_PER_THREAD = 8
LONGEST_PIECE_COST = 200_000_000
"""Ctrl-C is noticed between pieces."""


class _Work(Protocol):
    def help(self) -> None: ...


_chosen_count: int | None = None
_jobs: "SimpleQueue[_Work]" = SimpleQueue()
_workers: list[threading.Thread] = []


def set_threads(count: int | None) -> None:
    """Set the most threads that a kernel uses. Results do not depend on it.

    None restores the default: `SLPC_THREADS`, or else `OMP_NUM_THREADS`, or else the cores that the process may use.

    >>> slpc.set_threads(1)
    >>> slpc.get_threads()
    1
    >>> slpc.set_threads(None)
    """
    global _chosen_count
    _chosen_count = None if count is None else as_count(count, "count", 1)


def get_threads() -> int:
    """Return the most threads that a kernel uses.

    >>> slpc.get_threads() >= 1
    True
    """
    if _chosen_count is not None:
        return _chosen_count
    if setting := os.environ.get("SLPC_THREADS", "").strip():
        if not (setting.isdecimal() and int(setting) >= 1):
            raise InputError(f"SLPC_THREADS must be a positive integer, not {setting!r}")
        return int(setting)
    setting = os.environ.get("OMP_NUM_THREADS", "").strip()
    if setting.isdecimal() and int(setting) >= 1:
        return int(setting)
    return usable_cores()


def share(work: Callable[[int, int], None], count: int, cost: float) -> None:
    """Call `work(first, last)` on ranges that cover `range(count)`. Items are independent, with dear ones first."""
    if cost < LEAST_SHARED_COST or count < 2:
        work(0, count)
        return
    n_threads = min(get_threads(), count, int(2 * cost / LEAST_SHARED_COST))
    n_pieces = min(_PIECES_PER_THREAD * n_threads, max(n_threads, int(cost / _PIECE_COST))) if n_threads > 1 else 1
    job = _Job(work, count, min(count, max(n_pieces, int(cost / LONGEST_PIECE_COST))))
    enlist(job, n_threads - 1, n_threads - 1)
    job.lead()


def enlist(job: _Work, count: int, n_workers: int) -> None:
    """Have `count` threads call `job.help()`, from a pool of at least `n_workers`."""
    while len(_workers) < n_workers:
        _workers.append(threading.Thread(target=_serve, args=(_jobs,), name="slpc", daemon=True))
        _workers[-1].start()
    for _ in range(count):
        _jobs.put(job)


class _Job:
    """Pieces go to whichever thread asks next, so a thread that wakes late delays nobody."""

    def __init__(self, work: Callable[[int, int], None], count: int, n_pieces: int) -> None:
        self._work: Callable[[int, int], None] | None = work
        self._pieces = [(count * i // n_pieces, count * (i + 1) // n_pieces) for i in reversed(range(n_pieces))]
        self._helpers: list[threading.Lock] = []
        self._fault: BaseException | None = None

    def lead(self) -> None:
        try:
            self._drain()
        finally:
            self._pieces.clear()
            for busy in self._helpers:
                busy.acquire()
            self._work = None
        if self._fault:
            raise self._fault

    def help(self) -> None:
        busy = threading.Lock()
        with busy:
            self._helpers.append(busy)
            try:
                self._drain()
            except Exception as fault:
                self._fault = fault

    def _drain(self) -> None:
        while work := self._work:
            try:
                piece = self._pieces.pop()
            except IndexError:
                return
            work(*piece)


def _serve(jobs: "SimpleQueue[_Work]") -> None:
    while True:
        jobs.get().help()


def _forget_workers() -> None:
    global _jobs
    _jobs = SimpleQueue()
    _workers.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_workers)
