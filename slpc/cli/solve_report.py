"""What `slpc solve` prints: a summary of one result, a line for each of many, or JSON."""

import json
import math
from dataclasses import fields
from typing import Any

import numpy as np

from slpc.batch.progress import ProgressBar
from slpc.batch.tasks import AbandonedError, Outcome
from slpc.cli import BAD_INPUT, terminal
from slpc_runtime.errors import Error
from slpc_runtime.result import Result

UNFINISHED = 1
_CONCLUSIVE = {"optimal", "infeasible", "unbounded"}
_MOST_ENTRIES_SHOWN = 12


class Report:
    def __init__(self, files: list[str], *, as_json: bool, quiet: bool) -> None:
        self._files = files
        self._as_json = as_json
        self._width = max(map(len, files))
        self._bar = ProgressBar(len(files), False if quiet or len(files) == 1 else None)
        self._n_reused = 0

    def add(self, outcome: Outcome) -> None:
        if isinstance(outcome.answer, AbandonedError):
            raise outcome.answer  # every problem that is left would get the same message
        self._n_reused += outcome.reused
        self._bar.count(outcome)
        with self._bar.set_aside():
            self._print(outcome)

    def _print(self, outcome: Outcome) -> None:
        file, answer = self._files[outcome.position], outcome.answer
        if isinstance(answer, Error):
            terminal.complain(f"error: {answer}")
        elif self._as_json:
            print(_json(file, answer, outcome), flush=True)
        elif len(self._files) == 1:
            print(_summary(answer, outcome), flush=True)
        else:
            print(_line(file.ljust(self._width), answer, outcome), flush=True)

    def close(self) -> None:
        self._bar.close()

    def finish(self) -> int:
        """Print the totals, and return the exit status."""
        if len(self._files) > 1 and not self._as_json:
            reused = f"; {self._n_reused:,} from an earlier run" if self._n_reused else ""
            print(f"{len(self._files):,} problems: {self._bar.summary()}{reused}")
        if "failed" in self._bar.tally:
            return BAD_INPUT
        return 0 if self._bar.tally.keys() <= _CONCLUSIVE else UNFINISHED


def _summary(result: Result, outcome: Outcome) -> str:
    rows = {"status": result.status, "objective": f"{result.objective:.10g}"}
    if result.status != "infeasible":
        entries = np.array2string(
            result.x, max_line_width=1000, threshold=_MOST_ENTRIES_SHOWN, formatter={"float": "{:.7g}".format}
        )
        rows["ray" if result.status == "unbounded" else "x"] = entries
    if result.status not in ("infeasible", "unbounded"):
        rows["residuals"] = (
            f"primal {result.primal_residual:.1e}, dual {result.dual_residual:.1e}, gap {result.gap:.1e}"
        )
    rows |= {"iterations": str(result.iterations), "time": f"{result.solve_time:.3f} s"}
    if outcome.path:
        rows["read from" if outcome.reused else "written to"] = str(outcome.path)
    return "\n".join(f"{name:<12}{value}" for name, value in rows.items())


def _line(file: str, result: Result, outcome: Outcome) -> str:
    figures = f"{result.objective:>17.10g} {result.iterations:>4} iterations {result.solve_time:>8.3f} s"
    return f"{file}  {result.status:<15}{figures}{'  (earlier run)' if outcome.reused else ''}"


def _json(file: str, result: Result, outcome: Outcome) -> str:
    values = {field.name: _plain(getattr(result, field.name)) for field in fields(result) if field.name != "history"}
    output = None if outcome.path is None else str(outcome.path)
    return json.dumps({"file": file, **values, "output": output, "reused": outcome.reused}, allow_nan=False)


def _plain(value: Any) -> Any:
    """JSON has no NaN and no infinity, so they become null."""
    if isinstance(value, list):
        return [_finite_entries(array) for array in value]
    if isinstance(value, np.ndarray):
        return _finite_entries(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _finite_entries(array: np.ndarray) -> list[float | None]:
    return [entry if math.isfinite(entry) else None for entry in array.tolist()]
