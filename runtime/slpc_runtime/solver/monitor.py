"""A solve's clock, limits and log."""

import time

from slpc_runtime.result import Progress, Status
from slpc_runtime.solver.evidence import Evidence
from slpc_runtime.solver.settings import Settings

_HEADING = (
    f"{'iter':>4} {'objective':>16} {'dual objective':>16} {'primal':>8} {'dual':>8} {'gap':>8} {'step':>6} seconds"
)


class OutOfTime(Exception):
    """The time limit passed inside a step, or before the first."""


class Monitor:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._start = time.perf_counter()
        self.history: list[Progress] = []
        self._cg_steps, self._logs_cg = 0, False

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start

    def limit_reached(self) -> Status | None:
        if len(self.history) >= self._settings.max_iterations:
            return "iteration_limit"
        return "time_limit" if self._is_late() else None

    def can_afford_a_restart(self) -> bool:
        return 3 * len(self.history) <= 2 * self._settings.max_iterations

    def check_time(self) -> None:
        if self._is_late():
            raise OutOfTime

    def _is_late(self) -> bool:
        return self._settings.time_limit is not None and self.seconds >= self._settings.time_limit

    def count_cg_step(self) -> None:
        self._cg_steps += 1

    def record(self, evidence: Evidence, step: float) -> None:
        errors = evidence.primal_residual, evidence.dual_residual, evidence.gap
        progress = Progress(
            len(self.history) + 1, evidence.objective, evidence.dual_objective, *errors, step, self.seconds
        )
        if self._settings.verbose:
            self._print(progress)
        self.history.append(progress)
        self._cg_steps = 0
        if self._settings.callback is not None:
            self._settings.callback(progress)

    def _print(self, progress: Progress) -> None:
        if not self.history or (self._cg_steps and not self._logs_cg):
            self._logs_cg = self._cg_steps > 0
            self.say(_HEADING + " CG steps" * self._logs_cg)
        line = (
            f"{progress.iteration:4} {progress.objective:16.9e} {progress.dual_objective:16.9e} "
            f"{progress.primal_residual:8.1e} {progress.dual_residual:8.1e} {progress.gap:8.1e} "
            f"{progress.step:6.4f} {progress.seconds:7.3f}"
        )
        self.say(f"{line} {self._cg_steps:8}" if self._logs_cg else line)

    def say(self, line: str) -> None:
        if self._settings.verbose:
            print(line, flush=True)
