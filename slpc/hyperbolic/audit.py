"""A test of hyperbolicity where a solve has ended, cheap enough to follow every solve.

A hyperbolic polynomial is hyperbolic in every direction inside its cone. So every line along such a direction has
real roots, and its coefficients obey Newton's inequalities. Near the boundary they say that the cone is convex there.
"""

import numpy as np

from slpc.hyperbolic.counterexample import examine, listed, refusal
from slpc.hyperbolic.exact import along_line, has_one_sign
from slpc.ir import SLP
from slpc_runtime.arrays import Vector
from slpc_runtime.errors import NotHyperbolicError
from slpc_runtime.polynomial import Polynomial

_STEP_INSIDE = 2.0**-10
_NOISE = 1e-6
# Not a power of two, so that scaling by it changes every rounding error and no inequality.
_RESCALING = 0.7


class Auditor:
    """Finds suspects with the compiled polynomial, and confirms them with the program."""

    def __init__(self, program: SLP, compiled: Polynomial, direction: Vector) -> None:
        self._program = program
        self._compiled = compiled
        self._direction = direction
        self._probe = np.random.default_rng(0).standard_normal(len(direction))
        powers = np.arange(1, program.degree)
        self._least_concavity = np.log2((1 + 1 / powers) * (1 + 1 / powers[::-1]))

    def audit(self, point: Vector) -> None:
        """Raise NotHyperbolicError if a line through or along `point` has complex roots."""
        size = np.abs(point).max()
        if self._program.degree < 2 or not 0 < size < np.inf:
            return
        direction = self._direction
        inside = point / size + _STEP_INSIDE / np.abs(direction).max() * direction
        for start in (inside, self._probe):
            if self._is_suspect(start, direction) and (found := examine(self._program, start, direction)):
                raise refusal(found, direction)
        if not self._is_suspect(self._probe, inside):
            return
        is_inside = has_one_sign(along_line(self._program, inside.tolist(), direction.tolist()), strictly=True)
        if is_inside and (found := examine(self._program, self._probe, inside)):
            raise NotHyperbolicError(
                f"the polynomial is not hyperbolic in the direction e = {listed(direction)}: if it were, it would be "
                f"so in the direction {listed(inside)} inside its cone, but in that direction {found}"
            )

    def _is_suspect(self, start: Vector, slope: Vector) -> bool:
        """Tell whether an inequality fails, and by the same amount when the rounding errors are different."""
        excess = self._violations(start, slope)
        if not (excess > _NOISE).any():
            return False
        again = self._violations(_RESCALING * start, _RESCALING * slope)
        with np.errstate(invalid="ignore"):
            return bool(((excess > _NOISE) & (np.abs(again - excess) < _NOISE * excess)).any())

    def _violations(self, start: Vector, slope: Vector) -> Vector:
        """Return log₂ of cⱼ₋₁cⱼ₊₁ / cⱼ² over its bound, or −inf where the product is not positive."""
        mantissas, exponents = self._compiled.line_coefficients(start, slope)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log2(np.abs(mantissas)) + exponents
            excess = logs[:-2] + logs[2:] - 2 * logs[1:-1] + self._least_concavity
        return np.where(np.sign(mantissas[:-2]) * np.sign(mantissas[2:]) > 0, excess, -np.inf)
