"""Reads a polynomial and a direction, and tests the parts of hyperbolicity that need no search."""

from typing import Any

import numpy as np

from slpc.exact.balls import Balls
from slpc.exact.intervals import Enclosures
from slpc.exact.lines import value_at
from slpc.exact.rings import BallRing, ball
from slpc.exact.rounding import disturbed
from slpc.exact.univariate import exact_bits, precision
from slpc.frontends.sympy_input import as_program
from slpc.hyperbolic.checking.counterexample import listed
from slpc.ir import SLP
from slpc.limits import MAX_CONE_DEGREE
from slpc_runtime.arrays import Vector
from slpc_runtime.errors import LimitError

_LAST_BITS = 2.0**-51
# A change this large in e outweighs those of the coefficients along any chain of nodes.
_GENEROUS = 2.0**-27


def program_of(p: Any) -> SLP:
    """Return the program of an SLP, a kernel or a SymPy expression."""
    return p.polynomial if is_kernel(p) else as_program(p)


def is_kernel(p: Any) -> bool:
    """Tell a kernel by its program, which spares importing the compiler."""
    return isinstance(getattr(p, "polynomial", None), SLP)


def check_degree(program: SLP) -> None:
    if program.degree > MAX_CONE_DEGREE:
        raise LimitError(f"the polynomial has degree {program.degree:,}, and a cone's limit is {MAX_CONE_DEGREE:,}")


def plain_fault(program: SLP, direction: Vector) -> str | None:
    """Say that the polynomial is not homogeneous, or that it is zero at `direction`, or return None."""
    check_degree(program)
    if not program.is_homogeneous:
        return f"the polynomial is not homogeneous: it has terms of degree {program.degree} and of lower degree"
    if _vanishes(program, direction):
        return f"the polynomial is zero at the direction e = {listed(direction)}, so e is not inside any cone of it"
    if program.degree == 0:
        return "the polynomial is a constant, so it has no eigenvalues"
    return None


def _vanishes(program: SLP, direction: Vector) -> bool:
    """Tell whether p(e) is zero, or so near it that the last bits of e and of the coefficients decide its sign."""
    if program.graph.has_no_minus and (direction > 0).all() and program.degree > 0:
        return False
    from flint import arb

    def blurred(value: Any) -> Any:
        return ball(value) * arb(1, 2.0**-52)

    around = Balls(direction, np.zeros(len(direction)), _GENEROUS * np.abs(direction))
    if (line := Enclosures(program).quick_line(around, 0 * direction)) is not None and line[0] != 0:
        return False
    with precision(64):
        if not value_at(program, [blurred(value) for value in direction.tolist()], BallRing(blurred)).contains(0):
            return False
    # Intervals overestimate where terms cancel, so measure the effect of actual changes.
    generator = np.random.default_rng(0)
    with precision(exact_bits(program.degree)):
        value = value_at(program, [arb(entry) for entry in direction.tolist()], BallRing())
        for variant in disturbed(program, _LAST_BITS):
            point = [entry * (1 + arb(_LAST_BITS * generator.standard_normal())) for entry in direction.tolist()]
            if not abs(value) > abs(value_at(variant, point, BallRing()) - value):
                return True
    return False
