"""Times calls side by side."""

import time
from collections.abc import Callable, Iterable
from typing import Any

_ROUNDS = 7
_ROUND_SECONDS = 0.006
_MOST_SECONDS = 0.6
_SETTLING_SECONDS = 0.002


def best_times(calls: dict[str, Callable[[], Any]]) -> dict[str, float]:
    """Return the seconds for each call, as the best mean over several rounds. The calls take turns."""
    best = {}
    for name, call in calls.items():
        call()
        best[name] = _mean_time(call, 1)
    for round_number in range(1, _ROUNDS + 1):
        for name, call in calls.items():
            if round_number * best[name] < _MOST_SECONDS:
                # Give the last call's threads time to stop spinning.
                time.sleep(_SETTLING_SECONDS)
                best[name] = min(best[name], _mean_time(call, max(2, int(_ROUND_SECONDS / best[name]))))
    return best


def _mean_time(call: Callable[[], Any], count: int) -> float:
    start = time.perf_counter()
    for _ in range(count):
        call()
    return (time.perf_counter() - start) / count


def print_row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*titles: str) -> None:
    print()
    print_row(titles)
    print_row(["---"] + ["--:"] * (len(titles) - 1))


def figure(number: float | None) -> str:
    """Three significant digits, or more before the point."""
    return "–" if number is None else f"{number:,.0f}" if number >= 99.95 else f"{number:#.3g}"
