"""Lists the terms of a program, in exact arithmetic."""

import math
from typing import Any

from slpc import limits
from slpc.ir import SLP
from slpc.ir.evaluation import evaluate_graph
from slpc.ir.rings import Ring
from slpc_runtime.errors import LimitError


def expanded_terms(p: SLP) -> dict[tuple[int, ...], Any]:
    """Return each term's rational coefficient by its exponents."""
    ring = _Polynomials(p.n_vars)
    return evaluate_graph(p.graph.expanded(), ring.context.gens(), ring)[0].to_dict()


class _Polynomials(Ring):
    """FLINT's polynomials, with a budget that each operation is charged to before it runs."""

    def __init__(self, n_vars: int) -> None:
        from flint import fmpq, fmpq_mpoly_ctx

        self._budget = limits.MAX_EXPANDED_TERMS
        self._price = 1 + n_vars // 32  # A term holds a byte for each variable.
        self._spend(n_vars)
        self.context = fmpq_mpoly_ctx.get(("x", n_vars), "lex")
        super().__init__(lambda coefficient: self.context.constant(fmpq(*coefficient.as_integer_ratio())))

    def add(self, a: Any, b: Any) -> Any:
        self._spend(len(a) + len(b))
        return a + b

    def subtract(self, a: Any, b: Any) -> Any:
        return self.add(a, -b)

    def multiply(self, a: Any, b: Any) -> Any:
        self._spend(len(a) * len(b))
        return a * b

    def scale(self, coefficient: float, element: Any) -> Any:
        return self.constant(coefficient) * element

    def power(self, base: Any, exponent: int) -> Any:
        self._spend(math.comb(len(base) + min(exponent, 64), min(exponent, 64)) * exponent)
        return base**exponent

    def _spend(self, terms: int) -> None:
        self._budget -= terms * self._price
        if self._budget < 0:
            raise LimitError(f"listing the terms of p takes more than the limit of {limits.MAX_EXPANDED_TERMS:,} steps")
