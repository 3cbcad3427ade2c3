"""Turns a small program back into a SymPy expression."""

from fractions import Fraction
from typing import Any

from slpc import limits
from slpc.frontends.sympy_input import as_program
from slpc.ir import SLP
from slpc.ir.evaluation import evaluate_graph
from slpc.ir.opcodes import POW
from slpc.ir.rings import Ring
from slpc_runtime.errors import LimitError

_MAX_DENOMINATOR = 10_000
_LONGEST_TRIED = 200_000


def to_sympy(p: SLP) -> Any:
    """Return a small program as a SymPy expression, factored as the program is.

    A coefficient becomes an integer or a simple fraction if it is the double nearest to one, and otherwise a Float.

    >>> slpc.to_sympy(slpc.from_text("(x - y)^3 / 3"))
    (x - y)**3/3
    """
    import sympy

    def number(coefficient: float) -> Any:
        fraction = Fraction(coefficient).limit_denominator(_MAX_DENOMINATOR)
        is_simple = float(fraction) == float(coefficient) and abs(fraction.numerator) <= 2**53
        return sympy.Rational(fraction) if is_simple else sympy.Float(float(coefficient))

    p = as_program(p, "p")
    _check_size(p)
    try:
        return evaluate_graph(p.graph.expanded(), list(map(sympy.Symbol, p.variable_names)), Ring(number))[0]
    except RecursionError:
        raise LimitError("the program is nested too deeply for SymPy") from None


def _check_size(p: SLP) -> None:
    """SymPy prints and compares a shared part once for each use, so the size that counts is that of the tree."""
    is_estimate = bool(p.graph.calls) and p.graph.expansion_size > _LONGEST_TRIED
    if (count := p.graph.expansion_size if is_estimate else p.n_nodes) > limits.MAX_SYMPY_NODES:
        found = f"expands to about {count:,}" if is_estimate else f"has {count:,}"
        raise LimitError(f"to_sympy takes at most {limits.MAX_SYMPY_NODES:,} nodes, but p {found}")
    sizes = [1] * p.first_node
    for op, i, j, _ in p.rows():
        # SymPy multiplies out the powers of constants.
        sizes.append(sizes[i] + sizes[j] if op != POW else sizes[i] * j if i >= p.first_node else 2)
    if sizes[-1] > limits.MAX_SYMPY_TREE:
        raise LimitError(f"written out, p is past the limit of {limits.MAX_SYMPY_TREE:,} symbols and numbers")
