"""Solve the public conic benchmarks with slpc and with Clarabel, on one thread each, and compare counts and CPU times.

    python benchmarks/conic.py FOLDER [NAME or COLLECTION ...] [--repeats N]

tests/support/conic_files.py describes the folder. Quadratic programs go through CVXPY, whose time counts for both.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import clarabel
import numpy as np
import scipy.sparse
from threadpoolctl import threadpool_limits

import slpc
import slpc.cvxpy

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.conic_files import cases

SECONDS_ALLOWED = 30
# Ratios are listed where Clarabel takes at least this long, and slpc this many times longer.
SUBSTANTIAL_SECONDS, LISTED_RATIO = 0.01, 8
VERDICTS = {"Solved": "optimal", "PrimalInfeasible": "infeasible", "DualInfeasible": "unbounded"}


class Run(NamedTuple):
    grade: str
    iterations: int
    seconds: float


def restated(convex_set):
    """Return Clarabel's cones for a set, and the matrix that takes the set's rows to theirs."""
    size = convex_set.dimension
    same = scipy.sparse.eye_array(size, format="csr")
    match convex_set:
        case slpc.PositiveSemidefinite(order=order):
            i, j = np.nonzero(np.tri(order))
            stretch = scipy.sparse.diags_array(np.sqrt(2.0 - (i == j)))
            return [clarabel.PSDTriangleConeT(order)], stretch @ same[i * order + j]
        case slpc.RotatedSecondOrder():
            turn = scipy.sparse.block_diag(([[0.5, 0.5], [0.5, -0.5]], same[2:, 2:]))
            return [clarabel.SecondOrderConeT(size)], turn
        case slpc.Exponential(count=count):
            return count * [clarabel.ExponentialConeT()], same
        case slpc.GeneralizedPower(weights=weights):
            return [clarabel.PowerConeT(weights[0])], same
    return [getattr(clarabel, f"{type(convex_set).__name__}ConeT")(size)], same


def conic_calls(case):
    """Return a call for each solver, which returns the status, the objective and the iterations."""
    problem, constant = case.problem()
    cones, maps = zip(*(restated(convex_set) for _, _, convex_set in problem.constraints), strict=True)
    matrices, offsets, _ = zip(*problem.constraints, strict=True)
    both = scipy.sparse.block_diag(maps, format="csr")
    A, b = scipy.sparse.csc_matrix(both @ scipy.sparse.vstack(matrices)), both @ np.concatenate(offsets)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, SECONDS_ALLOWED
    arguments = scipy.sparse.csc_matrix((A.shape[1],) * 2), problem.c, -A, b, [k for own in cones for k in own]

    def own():
        result = slpc.solve(problem.c, problem.constraints, time_limit=SECONDS_ALLOWED)
        return result.status, result.objective + constant, result.iterations

    def peer():
        solution = clarabel.DefaultSolver(*arguments, settings).solve()
        return VERDICTS.get(str(solution.status)), solution.obj_val + constant, solution.iterations

    return own, peer


def quadratic_call(case, solver):
    import cvxpy

    model = case.model()

    def call():
        try:
            model.solve(solver=solver, time_limit=SECONDS_ALLOWED)
        except cvxpy.SolverError:
            return None, np.nan, 0
        return model.status, model.value, model.solver_stats.num_iters

    return call


def measured(case):
    if case.suite == "maros_meszaros":
        calls = [quadratic_call(case, solver) for solver in (slpc.cvxpy.SLPC(), "CLARABEL")]
    else:
        calls = conic_calls(case)
    for call in calls:
        start = time.process_time()
        status, objective, iterations = call()
        yield Run(case.grade(status, objective), iterations, time.process_time() - start)


def summary(title, pairs):
    counts = [
        " / ".join(str(sum(pair[side].grade == grade for pair in pairs)) for grade in ("right", "unsolved", "wrong"))
        for side in (0, 1)
    ]
    both = [(own, peer) for own, peer in pairs if own.grade == peer.grade == "right"]
    steps = geometric_mean([max(own.iterations, 1) / peer.iterations for own, peer in both if peer.iterations] or [1])
    times = geometric_mean([own.seconds / peer.seconds for own, peer in both] or [1])
    return f"| {title} | {counts[0]} | {counts[1]} | {steps:.2f} | {times:.1f} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("names", nargs="*", help="all by default")
    parser.add_argument("--repeats", type=int, default=1, help="take the least time of this many")
    options = parser.parse_args()
    chosen = [case for case in cases(options.folder) if not options.names or {case.name, case.suite} & {*options.names}]
    warnings.simplefilter("ignore")
    slpc.solve([1], [([[1]], [0], slpc.Nonnegative(1))])
    runs = {}
    with threadpool_limits(1):
        for case in chosen:
            sides = zip(*(measured(case) for _ in range(options.repeats)), strict=True)
            runs[case] = own, peer = [min(side, key=lambda run: run.seconds) for side in sides]
            if own.grade != "right" or own.seconds > LISTED_RATIO * peer.seconds >= LISTED_RATIO * SUBSTANTIAL_SECONDS:
                print(f"{case.name}: {own.grade} in {own.seconds:.3f} s; Clarabel {peer.grade} in {peer.seconds:.3f} s")
    print("\n| Collection | slpc: right / unsolved / wrong | Clarabel | Ratio of iterations | Ratio of times |")
    print("|---|---|---|--:|--:|")
    for suite in dict.fromkeys(case.suite for case in chosen):
        print(summary(suite, [pair for case, pair in runs.items() if case.suite == suite]))
    print(summary("all but sdplib", [pair for case, pair in runs.items() if case.suite != "sdplib"]))
    return int(any(own.grade == "wrong" for own, _ in runs.values()))


if __name__ == "__main__":
    sys.exit(main())
