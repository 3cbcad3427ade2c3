"""Time the small projections of the paper's Table 2 beside another version of slpc, turn by turn.

    python benchmarks/projections.py OTHER_CHECKOUT [--points N] [--repeats N]

These solves take milliseconds, so they measure the solver's overhead. Points are drawn as in the paper.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean

import numpy as np

SIZES = ((20, 5), (20, 10), (50, 25), (50, 30), (50, 40), (100, 10), (100, 20))


def use(checkout):
    sys.path[:0] = [str(checkout), str(checkout / "runtime")]


@cache
def cone(n, k):
    import slpc

    return slpc.HyperbolicCone(slpc.elementary_symmetric(n, k), np.ones(n))


def projected(n, k, seed):
    """Return the CPU seconds and the iterations."""
    import slpc

    arguments = cone(n, k), np.random.default_rng(seed).normal(0, 0.5, n)
    start = time.process_time()
    result = slpc.project(*arguments)
    if result.status != "optimal":
        raise RuntimeError(f"the projection is no measure of speed: {result}")
    return time.process_time() - start, result.iterations


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other", type=Path)
    parser.add_argument("--points", type=int, default=10)
    parser.add_argument("--repeats", type=int, default=3, help="take the least time of this many")
    options = parser.parse_args()
    checkouts = options.other.resolve(), Path(__file__).resolve().parents[1]
    workers = [ProcessPoolExecutor(1, get_context("spawn"), use, (checkout,)) for checkout in checkouts]
    print("| Variables, degree | Other: ms (iterations) | This | Speed-up |\n|---|--:|--:|--:|")
    ratios = []
    for n, k in SIZES:
        seeds = np.repeat(range(options.points), options.repeats)
        runs = [[worker.submit(projected, n, k, seed).result() for worker in workers] for seed in seeds]
        other, this = np.reshape(runs, (options.points, options.repeats, 2, 2)).min(axis=1).mean(axis=0)
        ratios.append(other[0] / this[0])
        cells = " | ".join(f"{1e3 * seconds:.1f} ({iterations:.1f})" for seconds, iterations in (other, this))
        print(f"| {n}, {k} | {cells} | {ratios[-1]:.2f} |", flush=True)
    print(f"geometric mean {geometric_mean(ratios):.2f}")
    for worker in workers:
        worker.shutdown()


if __name__ == "__main__":
    main()
