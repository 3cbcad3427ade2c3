"""Hands problems to an executor, and stores their results as they arrive."""

from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import NamedTuple

from slpc.batch.store import Slot, Store
from slpc.batch.tasks import Outcome, Source, Task, as_error, label_of
from slpc_runtime.errors import Error
from slpc_runtime.result import Result
from slpc_runtime.solver.settings import Settings

# Enough to feed a large cluster, without reading a whole sweep into memory.
MOST_TASKS_IN_FLIGHT = 4096
MOST_BYTES_IN_FLIGHT = 2**30

_SECONDS_BETWEEN_SIGNAL_CHECKS = 0.2
"""On Windows, Ctrl-C does not interrupt a wait."""


class _Ticket(NamedTuple):
    position: int
    label: str
    slot: Slot | None
    n_bytes: int


def run_sweep(
    problems: Iterable[tuple[str | None, Source]], settings: Settings, executor: Executor, store: Store | None
) -> Generator[Outcome, None, None]:
    """Yield an outcome for each problem, in the order in which they finish. Each problem may come with a name."""
    flight = _Flight(executor, store)
    try:
        for position, (name, source) in enumerate(problems):
            try:
                task = Task.of(source)
            except (Error, MemoryError) as fault:
                yield Outcome(position, as_error(fault, label_of(source)))
                continue
            slot, result = store.look_up(name, source, task) if store else (None, None)
            if slot and result:
                yield Outcome(position, result, slot.path, reused=True)
            else:
                flight.launch(task, settings, _Ticket(position, label_of(source), slot, task.n_bytes))
            yield from flight.arrivals()
        yield from flight.arrivals(wait_for_all=True)
    finally:
        flight.abandon()


class _Flight:
    """The tasks that an executor has been given, until their results are stored."""

    def __init__(self, executor: Executor, store: Store | None) -> None:
        self._executor = executor
        self._store = store
        self._tickets: dict[Future[Result], _Ticket] = {}
        self._n_bytes = 0
        self._done: SimpleQueue[Future[Result]] = SimpleQueue()

    def launch(self, task: Task, settings: Settings, ticket: _Ticket) -> None:
        try:
            future = self._executor.submit(partial(task.solve, settings))
        except BrokenPipeError:
            raise
        except Exception as fault:  # a pool that has lost a process, or a client that has lost its scheduler
            future = Future()
            future.set_exception(BrokenExecutor(fault))
        self._tickets[future] = ticket
        self._n_bytes += ticket.n_bytes
        future.add_done_callback(self._done.put)

    def arrivals(self, *, wait_for_all: bool = False) -> Iterator[Outcome]:
        """Yield what has finished, and wait for more while there is no room for another task."""
        while self._tickets and (wait_for_all or self._is_full() or not self._done.empty()):
            try:
                future = self._done.get(timeout=_SECONDS_BETWEEN_SIGNAL_CHECKS)
            except Empty:
                continue
            yield self._land(future)

    def abandon(self) -> None:
        """Cancel what has not begun, and store what has already finished."""
        for future in self._tickets:
            future.cancel()
        for future in [future for future in self._tickets if future.done()]:
            with suppress(Error):
                self._land(future)

    def _is_full(self) -> bool:
        return len(self._tickets) >= MOST_TASKS_IN_FLIGHT or self._n_bytes >= MOST_BYTES_IN_FLIGHT

    def _land(self, future: Future[Result]) -> Outcome:
        position, label, slot, n_bytes = self._tickets[future]
        fault = BrokenExecutor("it cancelled the work") if future.cancelled() else future.exception()
        if fault is None and self._store and slot:
            self._store.keep(slot, future.result())
        # Only now, so that `abandon` can finish a write that Ctrl-C cuts short.
        del self._tickets[future]
        self._n_bytes -= n_bytes
        if fault is not None:
            return Outcome(position, as_error(fault, label))
        return Outcome(position, future.result(), slot.path if slot else None)
