"""Following the central path: the search for each next point."""

import math
from collections.abc import Iterator

from slpc_runtime.solver.curve import Curve
from slpc_runtime.solver.linear.base import FactorisationError
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.neighbourhood import Neighbourhood
from slpc_runtime.solver.newton import Newton
from slpc_runtime.solver.point import Iterate, Point
from slpc_runtime.solver.start import Start

# A step to the edge of the neighbourhood spoils the next one, so the search aims well inside.
LEAST_DISTANCE, AIM, MOST_DISTANCE = 0.2, 0.4, 0.6
MOST_TRIALS = 4
# The distance grows about as the reach, α²/(1 − α), of a step that removes the share α of the residuals.
MOST_REACH = 1e4
# At a sharp turn of the path, α must be as small as 1/√ν. The least reach tried is this over ν + 1.
LEAST_REACH = 0.01
LARGEST_CHANGE, RETREAT = 8, 4
DAMPINGS = (0.7, 0.5, 0.25, 0.1, 0.03, 0.01)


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
        for reach, candidate in self._candidates(Curve(newton), newton):
            if self._accept(candidate, newton):
                self._reach = min(reach * max(1, _change(candidate.distance)), MOST_REACH) if reach else 0.1
                return _share(reach)
        return None

    def _candidates(self, curve: Curve, newton: Newton) -> Iterator[tuple[float, Iterate]]:
        """Yield ever shorter steps with their reach, and then steps that only centre."""
        reach, longest = self._reach, MOST_REACH
        while found := self._search(curve, newton, reach, longest):
            yield found
            reach = longest = found[0] / RETREAT
        for damping in DAMPINGS:
            trial = self._neighbourhood.estimate(curve.centred(damping), newton)
            if isinstance(trial, Iterate):
                yield 0.0, trial

    def _search(self, curve: Curve, newton: Newton, reach: float, longest: float) -> tuple[float, Iterate] | None:
        """Starting from `reach`, return one whose point is at about the distance aimed for."""
        too_short, too_long = 0.0, math.inf
        best, best_merit, trials = None, 0.0, 0
        while reach * (self._model.cone.parameter + 1) >= LEAST_REACH:
            trial = self._neighbourhood.estimate(curve.at(_share(reach)), newton)
            distance = trial.distance if isinstance(trial, Iterate) else trial
            if isinstance(trial, Iterate):
                merit = _merit(reach, distance)
                if merit <= best_merit:
                    break
                best, best_merit = (reach, trial), merit
            trials += best is not None
            too_short, too_long = (reach, too_long) if distance < AIM else (too_short, reach)
            is_settled = LEAST_DISTANCE <= distance <= MOST_DISTANCE or min(too_long, longest) < 1.5 * too_short
            if is_settled or trials >= MOST_TRIALS:
                break
            reach = min(reach * _change(distance), longest)
            if not too_short < reach < too_long:
                reach = math.sqrt(too_short * too_long)
        return best

    def _accept(self, candidate: Iterate, previous: Newton) -> bool:
        """Move to the candidate. With opaque cones that takes the next factorisation, and may fail."""
        if not self._neighbourhood.has_opaque_cones:
            self._iterate, self._newton = candidate, None
            return True
        newton = self._linearise(candidate, previous)
        proven = None if newton is None else self._neighbourhood.prove(candidate, newton)
        if proven is not None:
            self._iterate, self._newton = proven, newton
        return proven is not None

    def _linearise(self, iterate: Iterate, keep: Newton | None) -> Newton | None:
        try:
            return Newton(self._model, iterate, self._system.factor(iterate.barrier, keep.factor if keep else None))
        except FactorisationError:
            return None


def _share(reach: float) -> float:
    return (math.sqrt(reach * (reach + 4)) - reach) / 2


def _merit(reach: float, distance: float) -> float:
    """Return the factor by which a step cuts μ, over the odds by which its distance past the aim slows the next."""
    distance = max(distance, AIM)
    return (1 - distance) / distance / (1 - _share(reach))


def _change(distance: float) -> float:
    """Return the factor on the reach that should bring a distance to the aim."""
    if math.isinf(distance):
        return 1 / RETREAT
    return max(AIM / max(distance, AIM / LARGEST_CHANGE), 1 / LARGEST_CHANGE)
