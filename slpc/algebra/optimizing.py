"""`slpc.optimize`."""

from typing import Any

from slpc.frontends.systems import as_system
from slpc.passes import programs_of, simplify


def optimize(p: Any, effort: int = 2, seed: int = 0) -> Any:
    """Return an `SLP` for exactly the polynomial of `p`, with no more operations and usually fewer.

    Effort 1 is what `compile` does. Efforts 2 and 3 search, for longer and longer. One seed always gives one program.
    A list of polynomials gives a tuple of programs, whose common parts `compile` shares.

    >>> slpc.to_sympy(slpc.optimize(slpc.from_text("x*z + x*w + y*z + y*w")))
    (w + z)*(x + y)
    """
    system = as_system(p)
    programs = programs_of(simplify(system.graph, effort=effort, seed=seed), system.names)
    return programs[0] if system.is_single else programs
