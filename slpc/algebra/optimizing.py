"""`slpc.optimize`."""

from typing import Any

from slpc.frontends.sympy_input import as_program
from slpc.ir import SLP
from slpc.ir.program import given_names
from slpc.passes import as_written, simplify


def optimize(p: Any, effort: int = 2, seed: int = 0) -> SLP:
    """Return a program for exactly the polynomial of `p`, with no more operations and usually fewer.

    Effort 1 is what `compile` does. Efforts 2 and 3 search, for longer and longer. One seed always gives one program.

    >>> slpc.to_sympy(slpc.optimize(slpc.from_text("x*z + x*w + y*z + y*w")))
    (w + z)*(x + y)
    """
    program = as_program(p)
    return as_written(simplify(program.graph, effort=effort, seed=seed), given_names(program))
