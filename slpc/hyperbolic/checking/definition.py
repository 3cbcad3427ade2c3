"""Reads a polynomial and a direction, and tests the parts of hyperbolicity that need no search."""

from functools import cache
from typing import Any

import numpy as np

from slpc.exact.rounding import disturbed
from slpc.exact.univariate import exact_bits, precision
from slpc.frontends.sympy_input import as_program
from slpc.hyperbolic.checking.counterexample import listed
from slpc.ir import SLP, Op
from slpc.ir.evaluation import evaluate
from slpc.limits import MAX_CONE_DEGREE
from slpc_runtime.arrays import Vector
from slpc_runtime.errors import LimitError

_LAST_BITS = 2.0**-51


def program_of(p: Any) -> SLP:
    """Return the program of an SLP, a kernel or a SymPy expression."""
    return p.polynomial if is_kernel(p) else as_program(p)


def is_kernel(p: Any) -> bool:
    """Tell a kernel by its program, which spares importing the compiler."""
    return isinstance(getattr(p, "polynomial", None), SLP)


def plain_fault(program: SLP, direction: Vector) -> str | None:
    """Say that the polynomial is not homogeneous, or that it is zero at `direction`, or return None."""
    if program.degree > MAX_CONE_DEGREE:
        raise LimitError(f"the polynomial has degree {program.degree:,}, and a cone's limit is {MAX_CONE_DEGREE:,}")
    if not program.is_homogeneous:
        return f"the polynomial is not homogeneous: it has terms of degree {program.degree} and of lower degree"
    if _vanishes(program, direction):
        return f"the polynomial is zero at the direction e = {listed(direction)}, so e is not inside any cone of it"
    if program.degree == 0:
        return "the polynomial is a constant, so it has no eigenvalues"
    return None


def _vanishes(program: SLP, direction: Vector) -> bool:
    """Tell whether p(e) is zero, or so near it that the last bits of e and of the coefficients decide its sign."""
    has_no_minus = (program.coefficients >= 0).all() and (program.ops != Op.SUB).all() and (direction > 0).all()
    if has_no_minus and program.degree > 0:
        return False
    from flint import arb

    def blurred(value: float) -> Any:
        return arb(value, abs(value) * 2.0**-52)

    with precision(64):
        if not evaluate(program, [blurred(value) for value in direction.tolist()], cache(blurred)).contains(0):
            return False
    # Intervals overestimate where terms cancel, so measure the effect of actual changes.
    generator = np.random.default_rng(0)
    with precision(exact_bits(program.degree)):
        value = evaluate(program, [arb(entry) for entry in direction.tolist()], cache(arb))
        for variant in disturbed(program, _LAST_BITS):
            point = [entry * (1 + arb(_LAST_BITS * generator.standard_normal())) for entry in direction.tolist()]
            if not abs(value) > abs(evaluate(variant, point, cache(arb)) - value):
                return True
    return False
