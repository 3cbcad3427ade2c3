"""The search along the curve for a point at a set distance from the central path."""

import math
from collections.abc import Iterator

from slpc_runtime.solver.curve import Curve
from slpc_runtime.solver.neighbourhood import Neighbourhood
from slpc_runtime.solver.newton import Newton
from slpc_runtime.solver.point import Iterate

# A step to the edge of the neighbourhood spoils the next one, so the search aims well inside.
LEAST_DISTANCE, AIM, MOST_DISTANCE = 0.1, 0.4, 0.8
MOST_TRIALS = 4
# The distance grows about as the reach, α²/(1 − α), of a step that removes the share α of the residuals.
MOST_REACH = 1e4
# At a sharp turn of the path, α must be as small as 1/√ν. The least reach tried is this over ν + 1.
LEAST_REACH = 0.01
REACH_AFTER_CENTRING = 0.1
LARGEST_CHANGE, RETREAT = 8, 4
DAMPINGS = (0.7, 0.5, 0.25, 0.1, 0.03, 0.01)


class CurveSearch:
    """Each search starts from the reach that suited the last one."""

    def __init__(self, neighbourhood: Neighbourhood) -> None:
        self._neighbourhood = neighbourhood
        self._reach = 1.0

    def candidates(self, newton: Newton) -> Iterator[tuple[float, Iterate]]:
        """Return ever shorter steps with the share of the residuals that each removes, then steps that only centre."""
        return self._along(Curve(newton), newton)

    def _along(self, curve: Curve, newton: Newton) -> Iterator[tuple[float, Iterate]]:
        reach, longest = self._reach, MOST_REACH
        while found := self._search(curve, newton, reach, longest):
            reach, trial = found
            self._reach = min(reach * max(1, _change(trial.distance)), MOST_REACH)
            yield _share(reach), trial
            reach = longest = reach / RETREAT
        self._reach = REACH_AFTER_CENTRING
        for damping in DAMPINGS:
            centred = self._neighbourhood.estimate(curve.centred(damping), newton)
            if isinstance(centred, Iterate):
                yield 0.0, centred

    def _search(self, curve: Curve, newton: Newton, reach: float, longest: float) -> tuple[float, Iterate] | None:
        """Starting from `reach`, return one whose point is at about the distance aimed for."""
        too_short, too_long = 0.0, math.inf
        best, best_merit, trials = None, 0.0, 0
        while reach * (newton.model.cone.parameter + 1) >= LEAST_REACH:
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
