"""The memory and the cores that this process may use. Containers and batch systems limit both by control groups."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_HIERARCHIES = Path("/sys/fs/cgroup")


def memory_limit() -> int:
    """Return the most bytes that this process may hold. Windows does not overcommit, so it needs no such limit."""
    limits = [sys.maxsize]
    if sys.platform != "win32":
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for group in _control_groups("memory"):
        limits += _numbers(group / "memory.max") + _numbers(group / "memory.limit_in_bytes")
    return min(limits)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *_core_quotas()])


@cache
def _core_quotas() -> list[int]:
    shares = (
        _numbers(group / "cpu.max") or _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for group in _control_groups("cpu")
    )
    return [math.ceil(share[0] / share[1]) for share in shares if len(share) == 2 and min(share) > 0]


def _control_groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's group and of all groups above it, whose limits hold too."""
    try:
        lines = _MEMBERSHIP.read_text(errors="surrogateescape").splitlines()
    except OSError:
        lines = []
    # Version 2 has one hierarchy, which is listed with no controller. Version 1 has one for each.
    for name in ("", controller):
        yield _HIERARCHIES / name
        for _, controllers, path in (line.split(":", 2) for line in lines):
            if name in controllers.split(","):
                group = Path(path.lstrip("/"))
                yield from (_HIERARCHIES / name / each for each in (group, *group.parents))


def _numbers(path: Path) -> list[int]:
    """Return a file's integers, or none if it is missing or says "max"."""
    with suppress(OSError, ValueError):
        return [int(word) for word in path.read_text().split()]
    return []
