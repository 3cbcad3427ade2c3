"""Shares the pairs of factors that recur among monomials. The commonest go first."""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

from slpc.passes.factoring.monomials import Monomial

_MOST_FACTORS = 24
"""A longer monomial has too many pairs to list. It shares only its tail, through the builder."""


class ProductPlan:
    """`factors[m]` has the value of the monomial m. Indices from `first` on are new, and stand for their `pairs`."""

    def __init__(self, monomials: Iterable[Monomial], first: int) -> None:
        self.factors = {monomial: dict(monomial) for monomial in monomials}
        self.pairs: dict[int, tuple[int, int]] = {}
        self._short = [factors for factors in self.factors.values() if len(factors) <= _MOST_FACTORS]
        self._holders: dict[tuple[int, int], set[int]] = defaultdict(set)
        for k, factors in enumerate(self._short):
            for pair in combinations(factors, 2):
                self._holders[pair].add(k)
            for index, exponent in factors.items():
                if exponent > 1:
                    self._holders[index, index].add(k)
        queue = [(-len(holders), pair) for pair, holders in self._holders.items() if len(holders) > 1]
        heapq.heapify(queue)
        while queue:
            priority, pair = heapq.heappop(queue)
            changed = self._replace(pair, first + len(self.pairs)) if len(self._holders[pair]) == -priority else {pair}
            for other in changed:
                if len(self._holders[other]) > 1:
                    heapq.heappush(queue, (-len(self._holders[other]), other))

    @property
    def multiplications(self) -> int:
        return len(self.pairs) + sum(
            sum(exponent.bit_length() + exponent.bit_count() - 1 for exponent in factors.values()) - 1
            for factors in self.factors.values()
            if factors
        )

    def _replace(self, pair: tuple[int, int], new: int) -> set[tuple[int, int]]:
        """Put the index `new` in place of the pair, and return the pairs that this makes."""
        self.pairs[new] = a, b = pair
        holders, made = self._holders, set()
        for k in holders.pop(pair):
            factors = self._short[k]
            exponent = factors[a] // 2 if a == b else min(factors[a], factors[b])
            for index in pair:
                left = factors[index] = factors[index] - exponent
                if left < 2 <= left + exponent:
                    holders[index, index].discard(k)
                if not left:
                    del factors[index]
                    for other in factors:
                        holders[(other, index) if other < index else (index, other)].discard(k)
            for other in [*factors, new] if exponent > 1 else factors:
                holders[other, new].add(k)
                made.add((other, new))
            factors[new] = exponent
        return made
