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

_lock = threading.Lock()


@contextmanager
def blas_threads_only_for(package: str | None) -> Iterator[None]:
    """Hold every BLAS to one thread, unless it is the only one and `package` is given, or came with `package`.

    The limits are the process's, so a solve that overlaps another leaves them as that one set them.
    """
    if not _lock.acquire(blocking=False):
        yield
        return
    pools = _pools()
    idle = [pool for pool in pools if not (package and (len(pools) == 1 or _came_with(pool, package)))]
    counts = [pool.num_threads for pool in idle]
    try:
        for pool in idle:
            pool.set_num_threads(1)
        yield
    finally:
        for pool, count in zip(idle, counts, strict=True):
            pool.set_num_threads(count)
        _lock.release()


@cache
def _pools() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


def _came_with(pool: Any, package: str) -> bool:
    """Tell whether the library is in a wheel's folder, `numpy.libs` or `numpy/.dylibs`."""
    return any(folder.split(".")[0] == package for folder in Path(pool.filepath).parts[-3:-1])
