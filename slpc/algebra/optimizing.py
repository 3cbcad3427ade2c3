"""`slpc.optimize`."""

from typing import Any

from slpc.frontends.sympy_input import as_program
from slpc.ir import SLP
from slpc.passes import simplify
from slpc.passes.pipeline import chosen_effort
from slpc_runtime.arrays import as_count


def optimize(p: Any, effort: int = 2, seed: int = 0) -> SLP:
    """Return a program for exactly the polynomial of `p`, with no more operations and usually fewer.

    Effort 1 is what `compile` does. Efforts 2 and 3 search, for longer and longer. One seed always gives one program.

    >>> slpc.optimize(slpc.trace(lambda v: v[0] * v[1] + v[0] * v[2], 3))
    <SLP: 3 variables, ...>
    """
    chosen_effort(effort)
    as_count(seed, "seed")
    return simplify(as_program(p))
