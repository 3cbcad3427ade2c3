"""The scalar half of a builder: sums, products and powers of terms."""

import math
from collections.abc import Iterable
from functools import reduce
from typing import Any

from slpc.ir import coefficients
from slpc.ir.opcodes import ADD, MUL, ONE, POW, SUB
from slpc.ir.rings import Ring
from slpc.ir.table import Row
from slpc.ir.terms import UNIT, ZERO, Term, constant, negate
from slpc.ir.validation import as_variable_count, check_node_count
from slpc_runtime.errors import InputError

# A factor beyond this range is applied at once, since it may be what keeps a long product from overflowing.
SMALLEST_FACTOR, LARGEST_FACTOR = 2.0**-64, 2.0**64


class ScalarBuilder(Ring):
    """The ring of terms. Constants are folded, zeros and ones vanish, and a node that is already there is reused."""

    has_small_elements = True

    def __init__(self, n_vars: int) -> None:
        self.n_vars = as_variable_count(n_vars)
        self._ids: dict[Row, int] = {}
        self._n_other_ids = self.n_vars + 1

    @property
    def n_nodes(self) -> int:
        """The number of scalar nodes so far."""
        return len(self._ids)

    def constant(self, value: float) -> Term:
        return constant(value)

    def add(self, a: Term, b: Term) -> Term:
        (u, s), (v, t) = a, b
        if not s:
            return b
        if not t:
            return a
        if u == v and (factor := coefficients.total(s, t)) is not None:
            if math.isfinite(factor):
                return (u, factor) if factor else ZERO
            if u == ONE:
                raise InputError("a sum of constants is too large for a double")
        if s != t and (s + t or s != -t):
            u, v = self._node_for((u, abs(s))), self._node_for((v, abs(t)))
            s, t = math.copysign(1.0, s), math.copysign(1.0, t)
        if s == t:
            return (self._node(ADD, u, v) if u < v else self._node(ADD, v, u)), s
        return (self._node(SUB, u, v), s) if s > 0 else (self._node(SUB, v, u), t)

    def subtract(self, a: Term, b: Term) -> Term:
        return self.add(a, negate(b))

    def multiply(self, a: Term, b: Term) -> Term:
        (u, s), (v, t) = (a, b) if a[0] < b[0] else (b, a)
        if not s or not t:
            return ZERO
        if v != ONE and not SMALLEST_FACTOR < abs(s * t) < LARGEST_FACTOR:
            v, t = self._node_for((v, t)), 1.0
            if u != ONE:
                u, s = self._node_for((u, s)), 1.0
        factor = t if s == 1 else s if t == 1 else -t if s == -1 else -s if t == -1 else coefficients.product(s, t)
        if v == ONE:
            return _folded(factor, "a product of constants")
        return (v if u == ONE else self._node(MUL, u, v)), factor

    def divide(self, a: Term, divisor: float) -> Term:
        if divisor == 0:
            raise InputError("division by zero")
        if a[0] == ONE:
            return _folded(coefficients.quotient(a[1], divisor), "a quotient of constants") if a[1] else ZERO
        if SMALLEST_FACTOR < abs(a[1] / divisor) < LARGEST_FACTOR:
            return a[0], coefficients.quotient(a[1], divisor)
        return self.multiply(a, _folded(coefficients.quotient(1.0, divisor), "the reciprocal of a divisor"))

    def power(self, base: Term, exponent: int) -> Term:
        u, s = base
        if exponent == 0:
            return UNIT
        if exponent == 1 or not s:
            return base
        if u == ONE:
            return _folded(coefficients.power(s, exponent), "a power of a constant")
        return self._node(POW, self._node_for((u, abs(s))), exponent), math.copysign(1.0, s) ** exponent

    def scale(self, coefficient: Any, element: Term) -> Term:
        """Multiply by a double, as a node's coefficient does, or by an integer or a fraction of any size."""
        if isinstance(coefficient, float):
            return self.settle(self.multiply(element, constant(coefficient)))
        while coefficient and not 2.0**-900 < abs(coefficient) < 2.0**900:
            part = 2.0 ** (900 if abs(coefficient) > 1 else -900)
            element, coefficient = self.multiply(element, constant(part)), coefficient / coefficients.exact(part)
        return self.multiply(element, constant(coefficients.rounded(coefficient)))

    def sum(self, terms: Iterable[Term]) -> Term:
        return reduce(self.add, terms, ZERO)

    def product(self, terms: Iterable[Term]) -> Term:
        return reduce(self.multiply, terms, UNIT)

    def dot(self, first: Iterable[Term], second: Iterable[Term]) -> Term:
        return self.sum(map(self.multiply, first, second))

    def settle(self, term: Term) -> Term:
        """Apply the term's factor now. A value that many sums use is then scaled once."""
        u, s = term
        return term if u == ONE else (self._node_for((u, abs(s))), math.copysign(1.0, s))

    def _node_for(self, term: Term) -> int:
        return term[0] if term[1] == 1 else self._node(MUL, term[0], ONE, term[1])

    def _node(self, op: int, left: int, right: int, coefficient: float = 1.0) -> int:
        count = len(self._ids)
        if not count % 1024:
            check_node_count(count)
        return self._ids.setdefault((op, left, right, coefficient), self._n_other_ids + count)


def _folded(value: float, origin: str) -> Term:
    if value == 0 or math.isinf(value):
        raise InputError(f"{origin} is too {'large' if value else 'small'} for a double")
    return constant(value)
