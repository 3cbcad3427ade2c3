"""The main loop: step along the path until a point proves something."""

import math
from operator import attrgetter

from slpc_runtime.result import Status
from slpc_runtime.solver.evidence import Evidence, weigh
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.monitor import Monitor, OutOfTime
from slpc_runtime.solver.path import Path
from slpc_runtime.solver.start import Start, centre

# A problem with a huge solution looks infeasible or unbounded at first. So a certificate is pursued to the
# first error, and one that only reaches the second is accepted once τ/κ has vanished or the path has ended.
DECISIVE_ERROR = 1e-12
SUFFICIENT_ERROR = 1e-8
VANISHED_TAU = 1e-16
# The path has ended when this many iterations fail to halve μ, or the least error, or when μ is this small.
MU_PATIENCE, ERROR_PATIENCE = 40, 80
LEAST_MU = 1e-40
MOST_CENTRINGS_IN_A_ROW = 6


def iterate(model: Model, tol: float, monitor: Monitor) -> tuple[Status, Evidence]:
    """Return the status and the point that shows it. "unbounded" here means only that there is a ray."""
    try:
        start = Start(model, monitor)
    except OutOfTime:
        return "time_limit", weigh(model, centre(model))
    path = Path(model, start, monitor)
    best = certificate = ray = weigh(model, path.point)
    for suspect in (weigh(model, point) for point in start.suspects):
        if suspect.certificate_error <= SUFFICIENT_ERROR:
            return "infeasible", suspect
        if suspect.ray_error <= SUFFICIENT_ERROR:
            return "unbounded", suspect
    watch = _Watch()
    while True:
        if best.error <= tol:
            return "optimal", best
        bar = SUFFICIENT_ERROR if path.point.tau < VANISHED_TAU * path.point.kappa else DECISIVE_ERROR
        if certificate.certificate_error <= bar:
            return "infeasible", certificate
        if ray.ray_error <= bar:
            return "unbounded", ray
        if limit := monitor.limit_reached():
            return limit, best
        try:
            if watch.has_stalled() or (step := path.advance()) is None:
                break
        except OutOfTime:
            return "time_limit", best
        evidence = weigh(model, path.point)
        monitor.record(evidence, step)
        best = min(best, evidence, key=attrgetter("error"))
        certificate = min(certificate, evidence, key=attrgetter("certificate_error"))
        ray = min(ray, evidence, key=attrgetter("ray_error"))
        watch.note(step, path.mu, min(best.error, certificate.certificate_error, ray.ray_error))
    if certificate.certificate_error <= SUFFICIENT_ERROR:
        return "infeasible", certificate
    if ray.ray_error <= SUFFICIENT_ERROR:
        return "unbounded", ray
    return "inaccurate", best


class _Watch:
    """Tells when rounding has stopped progress."""

    def __init__(self) -> None:
        self._mus, self._errors, self._centrings = [1.0], [math.inf], 0

    def note(self, step: float, mu: float, least_error: float) -> None:
        self._mus.append(mu)
        self._errors.append(least_error)
        self._centrings = 0 if step else self._centrings + 1

    def has_stalled(self) -> bool:
        if self._mus[-1] < LEAST_MU or self._centrings > MOST_CENTRINGS_IN_A_ROW:
            return True
        series = (self._mus, MU_PATIENCE), (self._errors, ERROR_PATIENCE)
        return any(len(values) > span and not values[-1] < values[-1 - span] / 2 for values, span in series)
