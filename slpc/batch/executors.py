"""The places where a batch's problems are solved."""

import logging
import os
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from slpc.child_process import ChildDiedError, ChildProcess
from slpc.extras import require
from slpc_runtime.arrays import as_count
from slpc_runtime.errors import InputError
from slpc_runtime.machine import usable_cores

T = TypeVar("T")

_THREAD_VARIABLES = ("SLPC_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_SECONDS_TO_CONNECT = 10


@contextmanager
def chosen_executor(jobs: int | None, executor: Any) -> Iterator[Executor]:
    """Yield the executor that the arguments of `solve_batch` ask for. A user's own is left running."""
    if executor is None:
        n_processes = 1 if jobs is None else as_count(jobs, "jobs", least=1)
        with Inline() if n_processes == 1 else Processes(n_processes) as own:
            yield own
    elif jobs is not None:
        raise InputError("give jobs or executor, not both")
    elif isinstance(executor, type) or not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}")
    else:
        yield executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    import asyncio

    distributed = require("distributed", "dask")
    # Dask logs a lost connection with tracebacks, and the sweep reports it anyway.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", "Sending large graph")  # a large problem has to travel all the same
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield client
    finally:
        with suppress(Exception, asyncio.CancelledError):  # it cannot take leave of a scheduler that has gone
            client.close()


class Inline(Executor):
    """Makes each call at once, in this thread, where Ctrl-C reaches it."""

    def submit(self, function: Callable[..., T], /, *arguments: Any, **options: Any) -> Future[T]:
        future: Future[T] = Future()
        try:
            future.set_result(function(*arguments, **options))
        except BrokenPipeError:
            raise  # nobody reads the log any more, which is no fault of this call
        except Exception as error:
            future.set_exception(error)
        return future


class Processes(Executor):
    """Makes calls in child processes that share the cores between them.

    Unlike the standard pool, it outlives the death of a process, and its shutdown stops the calls that are running.
    """

    def __init__(self, count: int) -> None:
        share = str(max(1, usable_cores() // count))
        self._environment = {name: os.environ.get(name, share) for name in _THREAD_VARIABLES}
        self._threads = ThreadPoolExecutor(count)
        self._children: dict[int, ChildProcess] = {}
        """The process that serves each thread."""
        self._lock = threading.Lock()
        self._stopped = False

    def submit(self, function: Callable[..., T], /, *arguments: Any, **options: Any) -> Future[T]:
        return self._threads.submit(self._call, partial(function, *arguments, **options))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        with self._lock:
            self._stopped = True
            children = list(self._children.values())
        # A process may take a second to end, so end them side by side.
        with ThreadPoolExecutor(len(children) or 1) as stoppers:
            stoppers.map(ChildProcess.stop, children)
        self._threads.shutdown(wait, cancel_futures=True)

    def _call(self, function: Callable[[], T]) -> T:
        thread = threading.get_ident()
        with self._lock:
            if self._stopped:
                raise ChildDiedError("the batch has ended")
            if thread not in self._children:
                self._children[thread] = ChildProcess(self._environment)
        try:
            return self._children[thread].call(function)
        except ChildDiedError:
            with self._lock:
                del self._children[thread]
            raise
