"""Solves the problems of one row, and times them."""

import statistics
import time
from dataclasses import dataclass

import numpy as np

from slpc.bench import instances, library
from slpc.bench.catalogue import Row
from slpc.bench.instances import Instance, Projection
from slpc.hyperbolic import HyperbolicCone
from slpc_runtime.errors import InputError
from slpc_runtime.result import Result

GENERATED = "generated"
# A slack cone's multiplier vanishes with the gap, or with its square root where the optimum is degenerate.
_LEAST_BINDING_SHARE = 1e-3


@dataclass(frozen=True)
class Plan:
    seed: int
    samples: int
    tol: float
    time_limit: float | None
    library: library.Library | None


@dataclass(frozen=True)
class Measurement:
    """One row's outcome. Its figures are means over the row's problems."""

    row: Row
    source: str
    status: str
    samples: int = 0
    objective: float | None = None
    binds: bool | None = None
    iterations: float | None = None
    seconds: float | None = None
    deviation: float | None = None
    setup_seconds: float | None = None

    @property
    def is_as_expected(self) -> bool:
        return self.status == self.row.expected_status

    @property
    def speedup(self) -> float | None:
        published = self.row.dds_seconds
        return published / self.seconds if published and self.seconds and self.is_as_expected else None


def measure(row: Row, plan: Plan) -> Measurement:
    """Time the row's solves. A bad file becomes the row's status, so that it does not stop the rest."""
    path = plan.library and plan.library.find(row)
    source = path.relative_to(plan.library.folder).as_posix() if plan.library and path else GENERATED
    start = time.perf_counter()
    try:
        problems = library.read(row, path, plan.samples) if path else instances.generate(row, plan.seed, plan.samples)
        # Kernels compile when they are first used, and DDS's times hold nothing like that.
        problems[0].solve(plan.tol, max_iterations=1)
        setup_seconds = time.perf_counter() - start
        results, seconds = zip(*(_timed(problem, plan) for problem in problems), strict=True)
    except InputError as error:
        return Measurement(row, source, f"error: {error}")
    status = next((result.status for result in results if result.status != row.expected_status), row.expected_status)
    is_optimal = status == "optimal"
    return Measurement(
        row,
        source,
        status,
        len(results),
        statistics.fmean(result.objective for result in results) if is_optimal else None,
        any(map(_binds, problems, results)) if is_optimal else None,
        statistics.fmean(result.iterations for result in results),
        statistics.fmean(seconds),
        statistics.stdev(seconds) if len(seconds) > 1 else None,
        setup_seconds,
    )


def _timed(problem: Instance, plan: Plan) -> tuple[Result, float]:
    start = time.perf_counter()
    result = problem.solve(plan.tol, time_limit=plan.time_limit)
    return result, time.perf_counter() - start


def _binds(problem: Instance, result: Result) -> bool:
    """Tell whether a hyperbolic constraint supplies a share of c = Σ Aᵀy."""
    if isinstance(problem, Projection):
        return bool(np.abs(result.y[0]).max() > _LEAST_BINDING_SHARE)
    return any(
        isinstance(convex_set, HyperbolicCone)
        and np.abs(A.T @ y).max() > _LEAST_BINDING_SHARE * np.abs(problem.c).max()
        for (A, _, convex_set), y in zip(problem.constraints, result.y, strict=True)
    )
