"""Following the central path from one point to the next."""

from collections.abc import Iterator
from contextlib import suppress

from slpc_runtime.solver.line import Line
from slpc_runtime.solver.linear.base import FactorisationError
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.monitor import Monitor
from slpc_runtime.solver.neighbourhood import Neighbourhood
from slpc_runtime.solver.newton import Newton
from slpc_runtime.solver.point import Iterate
from slpc_runtime.solver.product import ProductHessian
from slpc_runtime.solver.search import CurveSearch
from slpc_runtime.solver.start import Start

# A step that misses the linear equations by this many times the goal of refinement calls for a sharper solver.
TOO_ROUGH = 1e2


class Path:
    """Holds the current point, whose s and z are always interior."""

    def __init__(self, model: Model, start: Start, monitor: Monitor) -> None:
        self._model, self._system, self._monitor = model, start.system, monitor
        self._iterate, self._hessian = start.iterate, start.hessian
        self._newton: Newton | None = None
        self._first_factor = start.factor
        self.point = start.iterate.point
        self._neighbourhood = Neighbourhood(model, start.iterate) if start.hessian.barriers else None
        self._search = self._neighbourhood and CurveSearch(self._neighbourhood)

    @property
    def mu(self) -> float:
        return self._iterate.mu

    def advance(self) -> float | None:
        """Move to the next point. Return the share of the residuals removed, or None if there is no step."""
        attempts: list[tuple[Newton, Iterator[tuple[float, Iterate]]]] = []
        is_last = False
        while not is_last:
            with suppress(FactorisationError):
                newton = self._newton or self._linearise(self._iterate, self._hessian, None)
                candidates = self._candidates(newton)
                if newton.error > TOO_ROUGH:
                    attempts.append((newton, candidates))
                elif (share := self._take(candidates, newton)) is not None:
                    return share
            self._newton, is_last = None, not self._system.sharpen()
            self._monitor.say("sharpening the linear solver")
        if not attempts:
            return None
        newton, candidates = min(attempts, key=lambda attempt: attempt[0].error)
        with suppress(FactorisationError):
            return self._take(candidates, newton)
        return None

    def _take(self, candidates: Iterator[tuple[float, Iterate]], newton: Newton) -> float | None:
        return next((share for share, candidate in candidates if self._accept(candidate, newton)), None)

    def _candidates(self, newton: Newton) -> Iterator[tuple[float, Iterate]]:
        return self._search.candidates(newton) if self._search else Line(newton).candidates()

    def _accept(self, candidate: Iterate, previous: Newton) -> bool:
        """Move to the candidate. With opaque cones that takes the next factorisation, and may fail."""
        self._monitor.check_time()
        if (hessian := candidate.barrier.hessian(candidate.point.z, candidate.mu)) is None:
            return False
        newton, proven = None, candidate
        if self._neighbourhood and self._neighbourhood.has_opaque_cones:
            try:
                newton = self._linearise(candidate, hessian, previous)
                proven = self._neighbourhood.prove(candidate, newton)
            except FactorisationError:
                return False
            if proven is None:
                return False
        self._iterate, self._hessian, self._newton, self.point = candidate, hessian, newton, proven.point
        return True

    def _linearise(self, iterate: Iterate, hessian: ProductHessian, keep: Newton | None) -> Newton:
        factor, self._first_factor = self._first_factor or self._system.factor(hessian, keep and keep.factor), None
        self._monitor.check_time()
        return Newton(self._model, iterate, hessian, factor)
