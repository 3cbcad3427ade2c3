"""Following the central path from one point to the next."""

from collections.abc import Iterator
from contextlib import suppress
from typing import TypeAlias

from slpc_runtime.solver.line import Line
from slpc_runtime.solver.linear.base import Factor, FactorisationError
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.monitor import Monitor
from slpc_runtime.solver.neighbourhood import Neighbourhood
from slpc_runtime.solver.newton import Newton
from slpc_runtime.solver.point import Iterate
from slpc_runtime.solver.product import ProductHessian
from slpc_runtime.solver.refinement import THOROUGH, USUAL
from slpc_runtime.solver.search import CurveSearch
from slpc_runtime.solver.start import Start

Candidates: TypeAlias = Iterator[tuple[float, Iterate]]
"""Ever shorter steps, each with the share of the residuals that it removes."""

# A step that misses the linear equations by this many times their goal calls for sharper solves.
TOO_ROUGH = 1e2
# Where nothing sharper was found, the goal counts as the least miss, up to this multiple of itself.
MOST_EXCUSED = 1e6


class Path:
    """Holds the current `point`, whose s and z are always interior. Its methods may raise `OutOfTime`."""

    def __init__(self, model: Model, start: Start, monitor: Monitor) -> None:
        self._model, self._system, self._monitor = model, start.system, monitor
        self._iterate, self._hessian, self.point = start.iterate, start.hessian, start.iterate.point
        self._factor: Factor | None = start.factor
        self._newton: Newton | None = None
        self._effort, self._too_rough = USUAL, TOO_ROUGH
        self._neighbourhood = Neighbourhood(model, start.iterate) if start.hessian.barriers else None
        self._search = self._neighbourhood and CurveSearch(self._neighbourhood)

    @property
    def mu(self) -> float:
        return self._iterate.mu

    def advance(self) -> float | None:
        """Move to the next point. Return the share of the residuals removed, or None if there is no step.

        Rough solves are repeated in each way that there is. If all are rough, the least so are used.
        """
        rough: list[tuple[Newton, Candidates]] = []
        while True:
            with suppress(FactorisationError):
                newton = self._newton or self._linearise(self._iterate, self._hessian, self._factor)
                candidates = self._search.candidates(newton) if self._search else Line(newton).candidates()
                if newton.error > self._too_rough:
                    rough.append((newton, candidates))
                elif (share := self._take(newton, candidates)) is not None:
                    return share
            if not self._sharpen():
                break
        if rough:
            newton, candidates = min(rough, key=lambda attempt: attempt[0].error)
            self._too_rough = min(newton.error, MOST_EXCUSED) * TOO_ROUGH
            with suppress(FactorisationError):
                return self._take(newton, candidates)
        return None

    def _sharpen(self) -> bool:
        self._newton = self._factor = None
        if self._system.sharpen():
            return True
        was_usual, self._effort = self._effort is USUAL, THOROUGH
        return was_usual

    def _take(self, newton: Newton, candidates: Candidates) -> float | None:
        for share, candidate in candidates:
            self._monitor.check_time()
            if self._accept(candidate, newton):
                return share
        return None

    def _accept(self, candidate: Iterate, previous: Newton) -> bool:
        """Move to the candidate. With opaque cones that takes the next factorisation, and may fail."""
        if (hessian := candidate.barrier.hessian(candidate.point.z, candidate.mu)) is None:
            return False
        newton, proven = None, candidate.point
        if self._neighbourhood and self._neighbourhood.has_opaque_cones:
            try:
                newton = self._linearise(candidate, hessian, keep=previous.factor)
                if (found := self._neighbourhood.prove(newton)) is None:
                    return False
            except FactorisationError:
                return False
            proven = found
        self._iterate, self._hessian, self._factor, self._newton, self.point = candidate, hessian, None, newton, proven
        return True

    def _linearise(
        self, iterate: Iterate, hessian: ProductHessian, factor: Factor | None = None, keep: Factor | None = None
    ) -> Newton:
        self._monitor.check_time()
        factor = factor or self._system.factor(hessian, keep)
        self._monitor.check_time()
        return Newton(self._model, iterate, hessian, factor, self._effort, self._monitor)
