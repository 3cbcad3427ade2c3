"""The main loop: step along the path until a point proves something."""

import math

from slpc_runtime.solver.evidence import weigh
from slpc_runtime.solver.judge import Judge, Verdict
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.monitor import Monitor, OutOfTime
from slpc_runtime.solver.path import Path
from slpc_runtime.solver.point import Iterate
from slpc_runtime.solver.start import Start, centre

# The path has ended when this many iterations fail to halve μ, or the least error, or when μ is this small.
MU_PATIENCE, ERROR_PATIENCE = 40, 80
# A warm start that is this slow is no better than a cold one.
WARM_PATIENCE = 5
# Below this μ the residuals are all rounding, and a path that slows down does not recover.
ROUNDED_MU, ROUNDED_PATIENCE = 1e-17, 3
LEAST_MU = 1e-40
MOST_CENTRINGS_IN_A_ROW = 6


def iterate(model: Model, tol: float, monitor: Monitor, warm: Iterate | None = None) -> Verdict:
    """Follow the path from the cones' centre, or from `warm`."""
    try:
        start = Start(model, monitor, warm)
    except OutOfTime:
        return Judge(model, tol, weigh(model, centre(model))).close("time_limit")
    path = Path(model, start, monitor)
    evidence = weigh(model, path.point)
    judge, watch = Judge(model, tol, evidence), _Watch(path.mu, MU_PATIENCE if warm is None else WARM_PATIENCE)
    for suspect in start.suspects:
        if verdict := judge.refutation(weigh(model, suspect)):
            return verdict
    while not (verdict := judge.hear(evidence)):
        if limit := monitor.limit_reached():
            return judge.close(limit)
        try:
            if watch.has_stalled() or (step := path.advance()) is None:
                return judge.close("inaccurate")
        except OutOfTime:
            return judge.close("time_limit")
        evidence = weigh(model, path.point)
        monitor.record(evidence, step)
        watch.note(step, path.mu, min(evidence.error, evidence.certificate_error, evidence.ray_error))
    return verdict


class _Watch:
    """Tells when rounding has stopped progress."""

    def __init__(self, mu: float, mu_patience: int) -> None:
        self._mus, self._errors, self._centrings = [mu], [math.inf], 0
        self._mu_patience = mu_patience

    def note(self, step: float, mu: float, error: float) -> None:
        self._mus.append(mu)
        self._errors.append(min(self._errors[-1], error))
        self._centrings = 0 if step else self._centrings + 1

    def has_stalled(self) -> bool:
        if self._mus[-1] < LEAST_MU or self._centrings > MOST_CENTRINGS_IN_A_ROW:
            return True
        patience = ROUNDED_PATIENCE if self._mus[-1] < ROUNDED_MU else self._mu_patience
        series = (self._mus, patience), (self._errors, ERROR_PATIENCE)
        return any(len(values) > span and not values[-1] < values[-1 - span] / 2 for values, span in series)
