"""Tests of hyperbolicity that are cheap enough to go with every solve.

The compiled polynomial finds suspects, and exact arithmetic confirms them.
"""

import numpy as np

from slpc.exact.lines import along_line
from slpc.exact.univariate import has_one_sign
from slpc.hyperbolic.checking.counterexample import examine, listed, refusal
from slpc.hyperbolic.checking.search import Estimates, examine_suspects, screened_points, trial_points
from slpc.hyperbolic.doubles import CompiledLines
from slpc.ir import SLP
from slpc_runtime.arrays import Matrix, Vector
from slpc_runtime.errors import NotHyperbolicError
from slpc_runtime.scales import binary_scale

_MAX_SCREENED_DEGREE = 200
_MOST_TRIALS = 60
_SCREENING_WORK = 2_000_000
_STEP_INSIDE = 2.0**-10
_LEAST_VIOLATION = 1e-6
_SAFETY = 1e3


class Auditor:
    """Raises NotHyperbolicError if it finds a line with complex roots."""

    def __init__(self, program: SLP, lines: CompiledLines) -> None:
        self._program = program
        self._lines = lines
        self._is_screened = False
        self._probe = np.random.default_rng(0).standard_normal(program.n_vars) * np.abs(lines.unit).mean()
        powers = np.arange(1, program.degree)
        self._least_concavity = np.log2((1 + 1 / powers) * (1 + 1 / powers[::-1]))

    def screen(self) -> None:
        """Before the first solve, find the eigenvalues of a few random points, unless making the cone did."""
        degree, direction = self._program.degree, self._lines.direction
        if self._is_screened or not 1 < degree <= _MAX_SCREENED_DEGREE or screened_points(self._program):
            return
        work = degree * (self._program.graph.cost + 200 * degree)
        count = int(np.clip(_SCREENING_WORK // work, 1 + (degree < 100), _MOST_TRIALS))
        points = trial_points(direction, count, np.random.default_rng(1))
        if found := examine_suspects(self._program, direction, points, self._estimates(points)):
            raise refusal(found, direction)
        self._is_screened = True

    def audit(self, point: Vector) -> None:
        """Test Newton's inequalities where a solve has ended. There they say that the cone is convex.

        They hold on every line with real roots, and p is hyperbolic in every direction inside its cone.
        """
        if self._program.degree < 2 or not 0 < np.abs(point).max() < np.inf:
            return
        direction, unit = self._lines.direction, self._lines.unit
        inside = point / binary_scale(point) + _STEP_INSIDE * unit
        if self._is_suspect(inside, unit) and (found := examine(self._program, inside, direction)):
            raise refusal(found, direction)
        if not self._is_suspect(self._probe, inside):
            return
        is_inside = has_one_sign(along_line(self._program, inside, direction), strictly=True)
        if is_inside and (found := examine(self._program, self._probe, inside)):
            raise NotHyperbolicError(
                f"the polynomial is not hyperbolic in the direction e = {listed(direction)}: if it were, it would be "
                f"so in the direction {listed(inside)} inside its cone, but in that direction {found}"
            )

    def _estimates(self, points: Matrix) -> Estimates:
        """Return each point's polynomial, with its roots centred and scaled to where doubles resolve them best."""
        lines, unit = self._lines, self._lines.unit
        starts = [lines.centred(point / binary_scale(point)) for point in points]
        found = [lines.line(start, unit) for start in starts]
        errors = np.array([lines.relative_errors(line, start, unit) for line, start in zip(found, starts, strict=True)])
        signs, logs = np.array(found).transpose(1, 0, 2)
        degree = self._program.degree
        with np.errstate(all="ignore"):
            spread = np.nan_to_num(logs[:, -3] - logs[:, -1] - np.log2(degree / 2), neginf=0.0) / 2
            coefficients = signs * np.exp2(logs - logs[:, -1:] - np.outer(spread, np.arange(degree, -1, -1)))
            # A zero may be the rounding of anything that its neighbours dwarf.
            floor = 2.0**-40 * np.maximum(np.abs(coefficients), np.abs(np.roll(coefficients, -1, axis=1)))
            return Estimates(coefficients, np.fmax(_SAFETY * errors * np.abs(coefficients), floor))

    def _is_suspect(self, start: Vector, slope: Vector) -> bool:
        """Tell whether some cⱼ₋₁cⱼ₊₁ / cⱼ² is above its bound by more than rounding explains."""
        signs, logs = line = self._lines.line(start, slope)
        with np.errstate(invalid="ignore"):
            excess = logs[:-2] + logs[2:] - 2 * logs[1:-1] + self._least_concavity
        is_violated = (signs[:-2] * signs[2:] > 0) & (excess > _LEAST_VIOLATION)
        if not is_violated.any():
            return False
        errors = self._lines.relative_errors(line, start, slope)
        noise = _SAFETY * (errors[:-2] + errors[1:-1] + errors[2:])
        return bool((is_violated & (np.minimum(excess, 1) > noise)).any())
