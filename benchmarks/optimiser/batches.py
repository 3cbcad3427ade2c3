"""Times batched values and gradients on one thread: unfactored, at efforts 1 and 3, and in another checkout, by turns.

python benchmarks/optimiser/batches.py [--baseline FOLDER] [CASE ...]
"""

import argparse
import sys
import timeit
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from cases import CASES, terms_of

N_POINTS, N_ROUNDS = 1_024, 25
DEFAULT_CASES = ["resultant-7-4", "resultant-7-5", "discriminant-7", "determinant-7", "dense-5-8", "sparse-2000"]
UNFACTORED = ["fold", "powers", "cse", "prune", "fuse", "slots"]


def use(checkout: Path) -> None:
    sys.path[:0] = [str(checkout), str(checkout / "runtime")]


@cache
def calls(name: str, effort: int) -> list[Any]:
    """Return the calls for a batch's values and gradients. Effort 0 is no factoring."""
    import slpc

    slpc.set_threads(1)
    program = slpc.from_monomials(*terms_of(name, shuffled=True))
    points = np.random.default_rng(0).uniform(-1, 1, (N_POINTS, program.n_vars))
    best = slpc.optimize(program, effort) if effort > 1 else program
    kernel = slpc.compile(best, passes=None if effort else UNFACTORED)
    return [partial(kernel.value, points), partial(kernel.gradient, points)]


def nanoseconds(name: str, effort: int) -> list[float]:
    return [min(timeit.repeat(call, number=1, repeat=3)) / N_POINTS * 1e9 for call in calls(name, effort)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=DEFAULT_CASES, help=", ".join(CASES))
    parser.add_argument("--baseline", type=Path, help="the top folder of the other checkout")
    options = parser.parse_args()
    print("Nanoseconds a point\n\n| Polynomial | Call | Baseline | No factoring | Effort 1 | Effort 3 |")
    print("|---|---|--:|--:|--:|--:|")
    with ProcessPoolExecutor(1, get_context("spawn"), use, (options.baseline,)) as other:
        for name in options.cases:
            rounds = []
            for _ in range(N_ROUNDS):
                baseline = other.submit(nanoseconds, name, 1).result() if options.baseline else [np.nan] * 2
                rounds.append([baseline, *(nanoseconds(name, effort) for effort in (0, 1, 3))])
            for call, times in zip(("value", "gradient"), np.min(rounds, axis=0).T, strict=True):
                print(f"| {name} | {call} |", " | ".join(f"{time:,.0f}" for time in times), "|", flush=True)


if __name__ == "__main__":
    main()
