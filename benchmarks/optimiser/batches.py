"""Times batches of values and gradients on one thread: unfactored, at efforts 1 and 3, and in another checkout.

python benchmarks/optimiser/batches.py [--baseline FOLDER] [CASE ...]
"""

import argparse
import json
import os
import subprocess
import sys
import timeit
from functools import partial
from pathlib import Path

import numpy as np
from cases import CASES, terms_of

import slpc

N_POINTS, N_ROUNDS = 1_024, 25
DEFAULT_CASES = ["resultant-7-4", "resultant-7-5", "discriminant-7", "determinant-7", "dense-5-8", "sparse-2000"]
UNFACTORED = ["fold", "powers", "cse", "prune", "fuse", "slots"]


def nanoseconds(name: str, efforts: list[int]) -> list[list[float]]:
    """Return, for each effort, the time of a point's value and of its gradient. Effort 0 is no factoring."""
    program = slpc.from_monomials(*terms_of(name, shuffled=True))
    points = np.random.default_rng(0).uniform(-1, 1, (N_POINTS, program.n_vars))
    calls = []
    for effort in efforts:
        kernel = slpc.compile(
            slpc.optimize(program, effort) if effort > 1 else program, passes=None if effort else UNFACTORED
        )
        calls += [partial(kernel.value, points), partial(kernel.gradient, points)]
    rounds = [[min(timeit.repeat(call, number=1, repeat=3)) for call in calls] for _ in range(N_ROUNDS)]
    return (np.min(rounds, axis=0).reshape(-1, 2) / N_POINTS * 1e9).tolist()


def in_checkout(folder: Path, names: list[str]) -> list[list[float]]:
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(folder), str(folder / "runtime")])}
    command = [sys.executable, __file__, "--as-baseline", *names]
    return json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=DEFAULT_CASES, help=", ".join(CASES))
    parser.add_argument("--baseline", type=Path, help="the top folder of the other checkout")
    parser.add_argument("--as-baseline", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    slpc.set_threads(1)
    if options.as_baseline:
        print(json.dumps([nanoseconds(name, [1])[0] for name in options.cases]))
        return
    baselines = (
        in_checkout(options.baseline, options.cases) if options.baseline else [[np.nan] * 2] * len(options.cases)
    )
    print("Nanoseconds a point\n\n| Polynomial | Call | Baseline | No factoring | Effort 1 | Effort 3 |")
    print("|---|---|--:|--:|--:|--:|")
    for name, baseline in zip(options.cases, baselines, strict=True):
        for call, *times in zip(("value", "gradient"), baseline, *nanoseconds(name, [0, 1, 3]), strict=True):
            print(f"| {name} | {call} |", " | ".join(f"{time:,.0f}" for time in times), "|", flush=True)


if __name__ == "__main__":
    main()
