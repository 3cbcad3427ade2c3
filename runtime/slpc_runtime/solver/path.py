"""Following the central path: the search for each next point."""

import math
import os
from collections.abc import Iterator

from slpc_runtime.solver.curve import Curve
from slpc_runtime.solver.linear.base import FactorisationError
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.neighbourhood import Neighbourhood
from slpc_runtime.solver.newton import Newton
from slpc_runtime.solver.point import Iterate, Point
from slpc_runtime.solver.start import Start
E=lambda k,d: float(os.environ.get(k,d))
# A step to the edge of the neighbourhood spoils the next one, so the search aims well inside.
LEAST_DISTANCE, AIM, MOST_DISTANCE = E("LO",.25), E("AIM",.4), E("HI",.55)
DISTANCE_PENALTY = E("PEN",1.5)
MOST_TRIALS = 4
# The distance grows about as the reach α²/(1 − α) of a step that removes the share α of the residuals.
LEAST_REACH, MOST_REACH = 1e-3, 1e4
LARGEST_CHANGE = E("CH",8)
DAMPINGS = (1.0, 0.7, 0.5, 0.25, 0.1)


class Path:
    """Holds the current point, whose s and z are always interior."""

    def __init__(self, model: Model, start: Start) -> None:
        self._model, self._system = model, start.system
        self._iterate = start.iterate
        self._newton: Newton | None = Newton(model, start.iterate, start.factor)
        self._neighbourhood = Neighbourhood(model, start.iterate)
        self._reach = 1.0

    @property
    def point(self) -> Point:
        return self._iterate.point

    @property
    def mu(self) -> float:
        return self._iterate.mu

    def advance(self) -> float | None:
        """Move to the next point. Return the share of the residuals removed, or None if there is no step."""
        newton = self._newton or self._linearise(self._iterate, None)
        if newton is None:
            return None
        for share, candidate in self._candidates(Curve(newton), newton):
            if self._accept(candidate, newton):
                return share
        return None

    def _candidates(self, curve: Curve, newton: Newton) -> Iterator[tuple[float, Iterate]]:
        """Yield ever shorter steps, and then steps that only centre."""
        reach = self._reach
        while found := self._search(curve, newton, reach):
            reach, candidate = found
            self._reach = min(reach * E("GROW",1.) * max(1, _change(candidate.distance)), MOST_REACH)
            yield _share(reach), candidate
            reach /= 4
        self._reach = 0.1
        for centring in DAMPINGS:
            trial = self._neighbourhood.estimate(curve.at(0.0, centring), newton)
            if isinstance(trial, Iterate):
                yield 0.0, trial

    def _search(self, curve: Curve, newton: Newton, reach: float) -> tuple[float, Iterate] | None:
        """Return a reach whose point is at about the distance aimed for. Only the first search may lengthen it."""
        low, high = 0.0, MOST_REACH * 1.01 if reach == self._reach and not self._rejected else reach * 1.01
        best, best_merit, trials = None, -math.inf, 0
        while reach >= LEAST_REACH:
            trial = self._neighbourhood.estimate(curve.at(_share(reach)), newton)
            distance = trial.distance if isinstance(trial, Iterate) else trial
            if os.environ.get("V"): print(f"      {_share(reach):.4f}:{distance:.2f}")
            if isinstance(trial, Iterate):
                merit = -math.log1p(-_share(reach)) - DISTANCE_PENALTY * math.log(max(distance, AIM))
                if merit <= best_merit:
                    break
                best, best_merit = (reach, trial), merit
            trials += best is not None
            if LEAST_DISTANCE <= distance <= MOST_DISTANCE or trials >= MOST_TRIALS:
                break
            low, high = (reach, high) if distance < AIM else (low, reach)
            if high < 1.5 * low:
                break
            reach = min(reach * _change(distance), MOST_REACH)
            if not low < reach < high:
                reach = math.sqrt(low * high)
        return best

    _rejected = False
    def _accept(self, candidate: Iterate, previous: Newton) -> bool:
        """Move to the candidate. With opaque cones that takes the next factorisation, and may fail."""
        newton = None
        self._rejected = True
        if self._neighbourhood.has_opaque_cones:
            newton = self._linearise(candidate, previous)
            proven = newton and self._neighbourhood.prove(candidate, newton)
            if proven is None:
                return False
            candidate = proven
        self._rejected = False
        self._iterate, self._newton = candidate, newton
        return True

    def _linearise(self, iterate: Iterate, keep: Newton | None) -> Newton | None:
        try:
            return Newton(self._model, iterate, self._system.factor(iterate.barrier, keep and keep.factor))
        except FactorisationError:
            return None


def _share(reach: float) -> float:
    return 2 / (1 + math.sqrt(1 + 4 / reach))


def _change(distance: float) -> float:
    """Return the factor on the reach that should bring a distance to the aim."""
    if math.isinf(distance):
        return 1 / 4
    return min(max(AIM / distance, 1 / LARGEST_CHANGE), LARGEST_CHANGE) if distance else LARGEST_CHANGE
