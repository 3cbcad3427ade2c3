"""The main loop: step along the path until a point proves something."""

from operator import attrgetter

from slpc_runtime.result import Status
from slpc_runtime.solver.evidence import Evidence, weigh
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.monitor import Monitor
from slpc_runtime.solver.path import Path

# A problem with a huge solution looks infeasible or unbounded at first. So a certificate is pursued to the
# first error, and one that only reaches the second is accepted when the path ends there.
DECISIVE_ERROR = 1e-12
SUFFICIENT_ERROR = 1e-8
# The path has ended when this many iterations fail to halve μ, or when μ is this small.
PATIENCE = 10
LEAST_MU = 1e-40


def iterate(model: Model, tol: float, monitor: Monitor) -> tuple[Status, Evidence]:
    """Return the status and the point that shows it. "unbounded" here means only that there is a ray."""
    path = Path(model)
    best = certificate = ray = weigh(model, path.point)
    mus = [path.mu]
    while True:
        if best.error <= tol:
            return "optimal", best
        if certificate.certificate_error <= DECISIVE_ERROR:
            return "infeasible", certificate
        if ray.ray_error <= DECISIVE_ERROR:
            return "unbounded", ray
        if limit := monitor.limit_reached():
            return limit, best
        if _has_stalled(mus) or (step := path.advance()) is None:
            break
        mus.append(path.mu)
        evidence = weigh(model, path.point)
        monitor.record(evidence, step)
        best = min(best, evidence, key=attrgetter("error"))
        certificate = min(certificate, evidence, key=attrgetter("certificate_error"))
        ray = min(ray, evidence, key=attrgetter("ray_error"))
    if certificate.certificate_error <= SUFFICIENT_ERROR:
        return "infeasible", certificate
    if ray.ray_error <= SUFFICIENT_ERROR:
        return "unbounded", ray
    return "inaccurate", best


def _has_stalled(mus: list[float]) -> bool:
    return mus[-1] < LEAST_MU or (len(mus) > PATIENCE and mus[-1] > mus[-1 - PATIENCE] / 2)
