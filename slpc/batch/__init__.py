"""Solves many problems: here, in several processes, or through any executor."""

import os
from collections.abc import Iterable, Mapping, Sized
from concurrent.futures import Executor
from contextlib import closing
from typing import Any

from slpc.batch.executors import chosen_executor
from slpc.batch.progress import ProgressBar
from slpc.batch.store import Store
from slpc.batch.sweep import run_sweep
from slpc.batch.tasks import Source
from slpc_runtime.errors import Error, InputError
from slpc_runtime.result import Result
from slpc_runtime.solver.settings import Settings

__all__ = ["solve_batch"]


def solve_batch(
    problems: Iterable[Source] | Mapping[Any, Source],
    tol: float = 1e-8,
    *,
    max_iterations: int = 300,
    time_limit: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    folder: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Any:
    """Solve each `Problem` or problem file. Return a list in the same order, or a dict if `problems` is one.

    A problem that fails does not stop the rest: its entry is the `slpc.Error`, in place of a `Result`.
    The work is done here, or in `jobs` processes, or by `executor`: a `concurrent.futures` executor or a Dask client.
    Each result is written to `folder` as it arrives, and a later call takes it from there instead of solving again.
    `progress` shows a bar, by default only on a terminal. The limits apply to each problem.

    >>> problems = {low: slpc.Problem([1], [([[1]], [-low], slpc.Nonnegative(1))]) for low in (2, 3)}
    >>> {low: round(result.objective, 6) for low, result in slpc.solve_batch(problems).items()}
    {2: 2.0, 3: 3.0}
    """
    if isinstance(problems, str | bytes) or not isinstance(problems, Iterable):
        raise InputError(f"problems must be a list or a dict of problems or paths, not a {type(problems).__name__}")
    settings = Settings(tol, max_iterations, time_limit, False, None)
    if isinstance(problems, Mapping):
        named: Iterable[tuple[str | None, Source]] = ((str(key), source) for key, source in problems.items())
    else:
        named = ((None, source) for source in problems)
    answers: dict[int, Result | Error] = {}
    with (
        chosen_executor(jobs, executor) as workers,
        closing(ProgressBar(len(problems) if isinstance(problems, Sized) else None, progress)) as bar,
        closing(run_sweep(named, settings, workers, None if folder is None else Store(folder, settings))) as outcomes,
    ):
        for outcome in outcomes:
            answers[outcome.position] = outcome.answer
            bar.count(outcome)
    ordered = [answers[position] for position in range(len(answers))]
    return dict(zip(problems, ordered, strict=True)) if isinstance(problems, Mapping) else ordered
