"""Time projections in up to a million variables, from nothing to the answer, and prove each answer right.

    python benchmarks/scale.py targets [CASE ...] [--no-proof]
    python benchmarks/scale.py growth PICTURE.png

The unit is the time that Clarabel takes, in the same run, to project onto a second-order cone of the same size.
Each job has its own process, with slpc imported and its C loops in the cache. Exits 1 if a figure misses its bound.
"""

import argparse
import math
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

import slpc
from slpc_runtime.solver.linear import choice

DEGREE = 20
DDS_SECONDS, LEAST_SPEED_UP = 4874.51, 10_000
MOST_ERROR = 1e-6
SIZES = (100, 300, 1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000)
DENSE_SIZES = (100, 300, 1000, 3000, 6000)


class Case(NamedTuple):
    family: str
    size: int
    most_units: float = math.inf
    most_gigabytes: float = math.inf


CASES = {
    "esp-1e5": Case("symmetric", 100_000, 5, 0.6),
    "esp-1e6": Case("symmetric", 1_000_000, 5, 4),
    "nodes-1e5": Case("vamos as nodes", 100_000, 10, 1),
    "vamos-3000": Case("vamos", 3000),
}


class Run(NamedTuple):
    seconds: float
    gigabytes: float
    result: slpc.Result


def alone(job: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def point_of(size: int) -> np.ndarray:
    """Draw a point as the paper's Tables 2 and 3 do."""
    return np.random.default_rng(0).normal(0, 0.5, size)


def builder(case: Case) -> Callable[[], slpc.HyperbolicCone]:
    """Return the call that makes the cone. A node list is the user's input, so it exists beforehand."""
    if case.family == "vamos as nodes":
        build, arguments = slpc.from_nodes, (slpc.to_nodes(slpc.vamos_like(case.size // 2)), case.size)
    elif case.family == "vamos":
        build, arguments = slpc.vamos_like, (case.size // 2,)
    else:
        build, arguments = slpc.elementary_symmetric, (case.size, DEGREE)
    cone = slpc.HyperbolicCone
    return lambda: cone(build(*arguments), np.ones(case.size))


def project(case: Case, is_dense: bool = False) -> Run:
    if is_dense:
        choice.LEAST_SKETCHED_WIDTH = sys.maxsize
    make_cone, point = builder(case), point_of(case.size)
    start = time.perf_counter()
    result = slpc.project(make_cone(), point)
    seconds = time.perf_counter() - start
    if result.status != "optimal" or not result.iterations:
        raise RuntimeError(f"the projection is no measure of speed: {result}")
    return Run(seconds, peak_gigabytes(), result)


def peak_gigabytes() -> float:
    """Linux's ru_maxrss starts from the parent's, so ask for this process's own mark there."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def certify(case: Case, nearest: np.ndarray) -> slpc.DistanceBracket:
    return slpc.certify_distance(builder(case)(), point_of(case.size), nearest)


def clarabel_seconds(size: int) -> float:
    """Minimise t over (t, x), with x and (t, x − point) in second-order cones."""
    import clarabel

    identity = scipy.sparse.eye_array(size + 1, format="csr")
    rows = scipy.sparse.csc_matrix(-scipy.sparse.vstack((identity[1:], identity)))
    offset, cost = np.r_[np.zeros(size + 1), -point_of(size)], np.eye(1, size + 1)[0]
    cones, settings = [clarabel.SecondOrderConeT(size), clarabel.SecondOrderConeT(size + 1)], clarabel.DefaultSettings()
    settings.verbose = False
    start = time.perf_counter()
    clarabel.DefaultSolver(scipy.sparse.csc_matrix((size + 1, size + 1)), cost, rows, offset, cones, settings).solve()
    return time.perf_counter() - start


def meets_target(name: str, with_proof: bool) -> bool:
    case = CASES[name]
    seconds, gigabytes, result = alone(project, case)
    print(f"{name}: {seconds:.2f} s, {result.iterations} iterations, {gigabytes:.2f} GB, distance {result.objective!r}")
    if math.isinf(case.most_units):
        print(f"  {DDS_SECONDS / seconds:,.0f} times as fast as DDS's published time", flush=True)
        is_met = DDS_SECONDS / seconds >= LEAST_SPEED_UP
    else:
        unit = alone(clarabel_seconds, case.size)
        print(f"  {seconds / unit:.2f} units of {unit:.2f} s", flush=True)
        is_met = seconds <= case.most_units * unit and gigabytes <= case.most_gigabytes
    if with_proof:
        lower, upper = alone(certify, case, result.x)
        error = max(upper - result.objective, result.objective - lower) / upper
        print(f"  proved to lie in [{lower!r}, {upper!r}], so the relative error is at most {error:.1e}", flush=True)
        is_met &= error <= MOST_ERROR
    return is_met


def draw_growth(picture: Path) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
    for label, sizes, is_dense in (("slpc", SIZES, False), ("slpc, held to the dense Hessian", DENSE_SIZES, True)):
        seconds = [alone(project, Case("symmetric", size), is_dense).seconds for size in sizes]
        print(f"{label}: {', '.join(f'{n:,}: {s:.2f} s' for n, s in zip(sizes, seconds, strict=True))}", flush=True)
        axes.loglog(sizes, seconds, "s--" if is_dense else "o-", label=label)
    axes.set(xlabel="Variables, n", ylabel="Seconds, from nothing to the answer")
    axes.set_title(f"Projection onto the cone of $e_{{{DEGREE}}}(x_1, …, x_n)$")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(picture, dpi=100)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    targets = commands.add_parser("targets")
    targets.add_argument("cases", nargs="*", default=list(CASES), metavar="CASE", help=", ".join(CASES))
    targets.add_argument("--no-proof", action="store_true")
    commands.add_parser("growth").add_argument("picture", type=Path)
    options = parser.parse_args()
    for family in ("symmetric", "vamos as nodes", "vamos"):
        alone(project, Case(family, 3000))
    if options.command == "growth":
        draw_growth(options.picture)
        return 0
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"unknown cases: {', '.join(sorted(unknown))}")
    return sum(not meets_target(name, not options.no_proof) for name in options.cases) > 0


if __name__ == "__main__":
    sys.exit(main())
