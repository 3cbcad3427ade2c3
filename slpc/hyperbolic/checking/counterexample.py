"""Decides whether complex roots refute hyperbolicity, or only reflect the rounding of coefficients.

Write 1/3 as a double, and a triple root becomes one real root and a complex pair. Such a polynomial is hyperbolic
for every purpose in doubles. So a complex root counts only if it survives a disturbance of the coefficients.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from slpc.exact.lines import along_line, value_at
from slpc.exact.rings import BallRing, ball
from slpc.exact.roots import complex_roots, real_roots
from slpc.exact.rounding import disturbed, has_rounded_coefficients
from slpc.exact.univariate import precision
from slpc.ir import SLP
from slpc_runtime.arrays import Vector
from slpc_runtime.errors import NotHyperbolicError

_DISTURBANCE = 2.0**-46
_SAFETY = 64
# A coefficient that should be zero may be 1e-17, and no relative disturbance makes up for that.
_LEAST_IMAGINARY_PART = 1e-10

PARTWAY = 0.618
"""If every root of f is real, |f(a + ib)| grows with b. So f is larger this far up than at a complex root a + ib."""


@dataclass(frozen=True, eq=False)
class Counterexample:
    """A point whose eigenvalues are not all real."""

    point: Vector
    eigenvalue: complex

    def __str__(self) -> str:
        value = self.eigenvalue
        return f"x = {listed(self.point)} has the complex eigenvalues {value.real + 0:.6g} ± {abs(value.imag):.6g}i"


def refusal(found: Counterexample, direction: Vector) -> NotHyperbolicError:
    return NotHyperbolicError(f"the polynomial is not hyperbolic in the direction e = {listed(direction)}: {found}")


def listed(vector: Vector, most: int = 40) -> str:
    """Write a vector for a message, with every digit."""
    entries = [repr(value + 0).removesuffix(".0") for value in vector[:most].tolist()]
    return f"({', '.join(entries)}{', …' if len(vector) > most else ''})"


def examine(program: SLP, point: Vector, direction: Vector) -> Counterexample | None:
    """Return a counterexample if exact arithmetic finds one at `point`."""
    line = along_line(program, point, direction)
    return None if real_roots(line) is not None else judge(program, point, direction, complex_roots(line))


def judge(program: SLP, point: Vector, direction: Vector, roots: NDArray[np.complex128]) -> Counterexample | None:
    """Return a counterexample, unless rounding explains the complex `roots` of t ↦ p(point + t · direction)."""
    root = complex(roots[np.argmax(roots.imag)])
    if root.imag == 0:
        return None
    if has_rounded_coefficients(program):
        size = max(np.abs(roots).max(), np.abs(point).max() / np.abs(direction).max())
        if root.imag < _LEAST_IMAGINARY_PART * size or not _survives_disturbance(program, point, direction, root):
            return None
    return Counterexample(point.copy(), -root.conjugate())


def _survives_disturbance(program: SLP, point: Vector, direction: Vector, root: complex) -> bool:
    from flint import acb

    def value(variant: SLP, t: complex) -> acb:
        line = [start + acb(t) * slope for start, slope in zip(point.tolist(), direction.tolist(), strict=True)]
        return value_at(variant, line, BallRing(lambda number: acb(ball(number))))

    below = complex(root.real, PARTWAY * root.imag)
    with precision(256 + 64 * program.degree):
        at_root, at_below = value(program, root), value(program, below)
        margin = abs(at_below) - abs(at_root)
        for variant in disturbed(program, _DISTURBANCE):
            if not margin > _SAFETY * (abs(value(variant, root) - at_root) + abs(value(variant, below) - at_below)):
                return False
    return True
