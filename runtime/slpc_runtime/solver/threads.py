"""Keeping the BLAS thread pools of NumPy and SciPy from fighting over the cores.

Their wheels each bring an OpenBLAS whose idle threads spin for a while after every call. A solve alternates between
the two, so only the one with the heavy work keeps its threads.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

from slpc_runtime.loader import LOADER_LOCK
from slpc_runtime.machine import usable_cores

_lock = threading.Lock()


@contextmanager
def blas_threads_only_for(package: str | None) -> Iterator[None]:
    """Hold every BLAS to one thread, unless it is the only one and `package` is given, or came with `package`.

    The limits are the process's, so a solve that overlaps another leaves them as that one set them.
    """
    if not _lock.acquire(blocking=False):
        yield
        return
    counts = {}
    try:
        pools = _pools()
        for pool in pools:
            is_busy = package and (len(pools) == 1 or _came_with(pool, package))
            # A BLAS counts the machine's cores, of which a container may have only a share.
            counts[pool] = pool.num_threads
            pool.set_num_threads(min(counts[pool], usable_cores()) if is_busy else 1)
        yield
    finally:
        for pool, count in counts.items():
            pool.set_num_threads(count)
        _lock.release()


@cache
def _pools() -> list[Any]:
    with LOADER_LOCK:
        return ThreadpoolController().select(user_api="blas").lib_controllers


def _came_with(pool: Any, package: str) -> bool:
    """Tell whether the library is in a wheel's folder, `numpy.libs` or `numpy/.dylibs`."""
    return any(folder.split(".")[0] == package for folder in Path(pool.filepath).parts[-3:-1])
