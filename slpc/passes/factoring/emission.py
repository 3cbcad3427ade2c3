"""Writes a network into a builder."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

from slpc.ir import ONE, Builder
from slpc.ir.builder import UNIT, Term, constant, negate
from slpc.passes.factoring.monomials import Addend, Monomial
from slpc.passes.factoring.network import Network
from slpc.passes.factoring.products import ProductPlan

LONGEST_SHORT_SUM = 7
"""Kernels run a longer sum as a row of a matrix, which is quicker than sharing its products would be."""


def as_node(builder: Builder, term: Term) -> Term:
    """Apply any factor but a sign now, even to a constant, so that the builder cannot round it into another."""
    node, factor = term
    if factor in (1.0, -1.0, 0.0):
        return term
    if node == ONE:
        return int(builder.ids_of([constant(abs(factor))])[0]), math.copysign(1.0, factor)
    return builder.settle(term)


class Emission:
    """The multiplications for a network whose sums come after their factors.

    If `thorough`, scalars and sums are shared like any other factor. Otherwise only the products of atoms are.
    """

    def __init__(self, network: Network, *, thorough: bool) -> None:
        self._network, self._thorough = network, thorough
        self._scalars: dict[float, int] = {}
        self._sums = {index: list(map(self._parts, addends)) for index, addends in network.sums.items()}
        self._roots = list(map(self._parts, network.roots))
        shared = (part[0] for parts in (*self._sums.values(), self._roots) for part in parts)
        self._plan = ProductPlan(dict.fromkeys(shared), network.n_factors)

    @property
    def operations(self) -> int:
        """What a thorough emission costs."""
        return self._plan.multiplications + sum(len(parts) - 1 for parts in self._sums.values())

    def write(self, builder: Builder, atom: Callable[[int], Term]) -> list[Term]:
        """Return the roots."""
        values = {index: constant(size) for size, index in self._scalars.items()}
        products: dict[Monomial, Term] = {(): UNIT}
        short_sums = (parts for parts in self._sums.values() if len(parts) <= LONGEST_SHORT_SUM)
        multiples = Counter((shared, abs(c)) for parts in short_sums for shared, own, c in parts if own and shared)

        def times(a: Term, b: Term) -> Term:
            return as_node(builder, builder.multiply(a, b))

        def value(index: int) -> Term:
            if index not in values:
                pair = self._plan.pairs.get(index)
                values[index] = times(*map(value, pair)) if pair else atom(self._network.atoms[index])
            return values[index]

        def product(factors: Sequence[tuple[int, int]]) -> Term:
            result = UNIT
            for index, exponent in reversed(factors):
                factor = value(index) if exponent == 1 else builder.power(value(index), exponent)
                result = factor if result is UNIT else times(factor, result)
            return result

        def addend(shared: Monomial, own: Monomial, c: float) -> Term:
            if shared not in products:
                products[shared] = product(list(self._plan.factors[shared].items()))
            result = products[shared]
            if abs(c) == 1.0:
                result = times(result, product(own)) if own else result
                return result if c > 0 else negate(result)
            if own and multiples[shared, abs(c)] > 2:
                return times(times(result, constant(c)), product(own))
            return times(times(result, product(own)) if own else result, constant(c))

        for index, parts in self._sums.items():
            values[index] = as_node(builder, builder.sum([addend(*part) for part in parts]))
        return [addend(*part) for part in self._roots]

    def _parts(self, addend: Addend) -> tuple[Monomial, Monomial, float]:
        """Return the factors that the plan shares, the others, and the coefficient."""
        monomial, c = addend
        if not self._thorough:
            cut = len(monomial)
            while cut and monomial[cut - 1][0] >= self._network.n_atoms:
                cut -= 1
            return monomial[:cut], monomial[cut:], c
        if abs(c) == 1.0 or not monomial:
            return monomial, (), c
        index = self._scalars.setdefault(abs(c), -1 - len(self._scalars))
        return ((index, 1), *monomial), (), 1.0 if c > 0 else -1.0
