"""Time the solver against the dense floor and against CVXPY, and measure its memory and its cold start.

    python benchmarks/solver.py [floor] [lift] [memory] [cold] [--file PROBLEM.mat]

Exits 1 if a figure misses its bound. `cold` runs `slpc solve` on the file, and is skipped without one.
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
import scipy.linalg

import slpc

MOST_CHOLESKYS, LEAST_LIFT_RATIO, MOST_MEGABYTES, MOST_COLD_SECONDS = 80, 300, 600, 3


def seconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def projection(polynomial: slpc.SLP, seed: int = 0) -> tuple[slpc.HyperbolicCone, np.ndarray]:
    """Return the cone, and a point drawn as in the paper's Table 2."""
    n = polynomial.n_vars
    return slpc.HyperbolicCone(polynomial, np.ones(n)), np.random.default_rng(seed).normal(0, 0.5, n)


def project(cone: slpc.HyperbolicCone, point: np.ndarray) -> float:
    result = slpc.project(cone, point)
    if result.status != "optimal" or not result.iterations:
        raise RuntimeError(f"the projection is no measure of speed: {result}")
    return result.objective


def floor() -> bool:
    cone, point = projection(slpc.elementary_symmetric(1000, 40))
    project(cone, point)
    definite = np.asfortranarray(np.eye(1000) + 1e-3)

    def cholesky() -> float:
        matrix = definite.copy(order="F")
        return seconds(lambda: scipy.linalg.lapack.dpotrf(matrix, lower=1, clean=0, overwrite_a=1))

    pairs = [(seconds(lambda: project(cone, point)), min(cholesky() for _ in range(5))) for _ in range(7)]
    solve, factor = map(statistics.median, zip(*pairs, strict=True))
    print(f"ESP(1000, 40): {solve:.3f} s, or {solve / factor:.0f} Cholesky factorisations of {1e3 * factor:.1f} ms")
    return solve / factor <= MOST_CHOLESKYS


def lifted_distance(point: np.ndarray, degree: int) -> float:
    """Project with the derivative-based semidefinite representation of Saunderson and Parrilo (arXiv:1208.1443).

    x is in the cone of e_k when its compression to the vectors that sum to zero has its eigenvalues in the cone of
    e_k with one variable fewer. Those eigenvalues may be replaced by any vector that majorises them.
    """
    import cvxpy as cp

    x = values = cp.Variable(len(point))
    constraints = []
    for order in range(len(point) - 1, degree - 1, -1):
        basis = scipy.linalg.null_space(np.ones((1, order + 1)))
        matrix = cp.Variable((order, order), symmetric=True)
        constraints.append(cp.upper_tri(compressed := basis.T @ cp.diag(values) @ basis - matrix) == 0)
        constraints.append(cp.diag(compressed) == 0)
        if order == degree:
            constraints.append(matrix >> 0)
            break
        values = cp.Variable(order)
        constraints += [cp.diff(values) <= 0, cp.trace(matrix) == cp.sum(values), matrix << values[0] * np.eye(order)]
        for count in range(2, order):
            level, excess = cp.Variable(), cp.Variable((order, order), PSD=True)
            constraints.append(matrix << level * np.eye(order) + excess)
            constraints.append(count * level + cp.trace(excess) <= cp.sum(values[:count]))
    return float(cp.Problem(cp.Minimize(cp.norm(x - point)), constraints).solve(solver="CLARABEL"))


def lift() -> bool:
    cone, point = projection(slpc.elementary_symmetric(20, 10))
    lifted_distance(point[:4], 2)
    distance = project(cone, point)
    before = [seconds(lambda: project(cone, point)) for _ in range(10)]
    start = time.perf_counter()
    peer_distance = lifted_distance(point, 10)
    peer = time.perf_counter() - start
    own = statistics.median(before + [seconds(lambda: project(cone, point)) for _ in range(10)])
    print(f"ESP(20, 10): {1e3 * own:.1f} ms; CVXPY with Clarabel {peer:.1f} s, or {peer / own:.0f} times as long")
    print(f"  the distances are {distance:.7f} and {peer_distance:.7f}")
    return abs(distance - peer_distance) <= 1e-5 * distance and peer / own >= LEAST_LIFT_RATIO


def peak_megabytes() -> float:
    project(*projection(slpc.vamos_like(1500)))
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def memory() -> bool:
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh_process:
        peak = fresh_process.submit(peak_megabytes).result()
    print(f"Vámos-like, 3,000 variables: the process peaks at {peak:.0f} MB")
    return peak <= MOST_MEGABYTES


def cold(file: str) -> bool:
    def solve_cold() -> float:
        with tempfile.TemporaryDirectory() as cache:
            command, variables = [sys.executable, "-m", "slpc", "solve", file], {**os.environ, "SLPC_CACHE_DIR": cache}
            return seconds(lambda: subprocess.run(command, env=variables, check=True, capture_output=True))

    runs = [(solve_cold(), seconds(lambda: slpc.read_problem(file))) for _ in range(3)]
    total, reading = map(statistics.median, zip(*runs, strict=True))
    print(f"slpc solve with a cold cache: {total:.2f} s in all, of which reading takes {reading:.2f} s")
    return total - reading <= MOST_COLD_SECONDS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measures", nargs="*", help="all by default")
    parser.add_argument("--file", help="the problem for `cold`")
    options = parser.parse_args()
    # Memory comes first, because a child process inherits its parent's peak on Linux.
    measures = {"memory": memory, "floor": floor, "lift": lift}
    if options.file:
        measures["cold"] = lambda: cold(options.file)
    if unknown := set(options.measures) - set(measures):
        parser.error(f"cannot measure {', '.join(sorted(unknown))}")
    verdicts = [measure() for name, measure in measures.items() if name in (options.measures or measures)]
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
