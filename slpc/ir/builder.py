"""Builds a program from sums, products and powers."""

import math
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import chain, islice
from typing import TypeAlias

import numpy as np

from slpc.ir.liveness import live_nodes
from slpc.ir.opcodes import ADD, MUL, ONE, POW, SUB
from slpc.ir.program import SLP
from slpc.ir.validation import as_variable_count, check_node_count
from slpc_runtime.errors import InputError

Term: TypeAlias = tuple[int, float]
"""An id and a factor. The factor takes no node until a sum needs it, so multiples of one value share its nodes."""

ZERO: Term = (ONE, 0.0)
UNIT: Term = (ONE, 1.0)

# A factor beyond this range is applied at once, since it may be what keeps a long product from overflowing.
_SMALLEST_FACTOR, _LARGEST_FACTOR = 2.0**-64, 2.0**64


def constant(value: float) -> Term:
    return ONE, value


def variable(index: int) -> Term:
    return index + 1, 1.0


def negate(term: Term) -> Term:
    return term[0], -term[1]


class Builder:
    """Collects nodes. Constants are folded, zeros and ones vanish, and a node that is already there is reused."""

    def __init__(self, n_vars: int) -> None:
        self.n_vars = as_variable_count(n_vars)
        self._ids: dict[tuple[int, int, int, float], int] = {}

    @property
    def n_nodes(self) -> int:
        return len(self._ids)

    def variables(self) -> list[Term]:
        return [variable(index) for index in range(self.n_vars)]

    def add(self, a: Term, b: Term) -> Term:
        (u, s), (v, t) = a, b
        if not s:
            return b
        if not t:
            return a
        if u == v and math.isfinite(s + t):
            return (u, s + t) if s + t else ZERO
        if u == v == ONE:
            raise InputError("a sum of constants is too large for a double")
        if s != t and s != -t:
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
        if v == ONE:
            return _folded(s * t, "a product of constants")
        if not _SMALLEST_FACTOR < abs(s * t) < _LARGEST_FACTOR:
            v, t = self._node_for((v, t)), 1.0
            if u != ONE:
                u, s = self._node_for((u, s)), 1.0
        return (v if u == ONE else self._node(MUL, u, v)), s * t

    def divide(self, a: Term, divisor: float) -> Term:
        if divisor == 0:
            raise InputError("division by zero")
        if a[0] == ONE:
            return _folded(a[1] / divisor, "a quotient of constants") if a[1] else ZERO
        if _SMALLEST_FACTOR < abs(a[1] / divisor) < _LARGEST_FACTOR:
            return a[0], a[1] / divisor
        return self.multiply(a, _folded(1 / divisor, "the reciprocal of a divisor"))

    def power(self, base: Term, exponent: int) -> Term:
        u, s = base
        if exponent == 0:
            return UNIT
        if exponent == 1 or not s:
            return base
        if u == ONE:
            with np.errstate(all="ignore"):
                return _folded(float(np.float64(s) ** exponent), "a power of a constant")
        return self._node(POW, self._node_for((u, abs(s))), exponent), math.copysign(1.0, s) ** exponent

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

    def inline(self, program: SLP, arguments: Sequence[Term]) -> Term:
        """Return the program's value when its variables are `arguments`."""
        terms = [UNIT, *arguments]
        operations = {ADD: self.add, SUB: self.subtract, MUL: self.multiply}
        for op, i, j, coefficient in program.rows():
            term = self.power(terms[i], j) if op == POW else operations[op](terms[i], terms[j])
            terms.append(term if coefficient == 1 else self.settle(self.multiply(term, constant(coefficient))))
        return terms[-1]

    def finish(self, output: Term, variable_names: Sequence[str] | None = None) -> SLP:
        """Return the program for `output`, without the nodes that it does not need."""
        first = self.n_vars + 1
        last = self._node_for(output)
        if last < first:
            last = self._node(MUL, last, ONE)
        table = np.fromiter(chain.from_iterable(islice(self._ids, last - self.n_vars)), float).reshape(-1, 4)
        ops, coefficients = table[:, 0].astype(np.uint8), table[:, 3]
        left, right = table[:, 1].astype(np.int32), table[:, 2].astype(np.int32)
        keep = live_nodes(self.n_vars, ops, left, right)

        # A node that is only ever scaled takes the factor as its coefficient, and stands in for the scaling.
        is_power = ops == POW
        uses = np.bincount(np.concatenate([left[keep], right[keep & ~is_power]]), minlength=last + 1)
        scalings = np.flatnonzero(keep & (ops == MUL) & (right == ONE) & (left >= first) & (uses[left] == 1))
        scalings = scalings[coefficients[left[scalings] - first] == 1]
        coefficients[left[scalings] - first] = coefficients[scalings]
        keep[scalings] = False

        new_ids = np.concatenate([np.arange(first), self.n_vars + np.cumsum(keep)])
        new_ids[first + scalings] = new_ids[left[scalings]]
        right[~is_power] = new_ids[right[~is_power]]
        return SLP(self.n_vars, ops[keep], new_ids[left[keep]], right[keep], coefficients[keep], variable_names)

    def _node_for(self, term: Term) -> int:
        return term[0] if term[1] == 1 else self._node(MUL, term[0], ONE, term[1])

    def _node(self, op: int, left: int, right: int, coefficient: float = 1.0) -> int:
        count = len(self._ids)
        if not count % 1024:
            check_node_count(count)
        return self._ids.setdefault((op, left, right, coefficient), self.n_vars + 1 + count)


def _folded(value: float, origin: str) -> Term:
    if value == 0 or math.isinf(value):
        raise InputError(f"{origin} is too {'large' if value else 'small'} for a double")
    return constant(value)
