"""Moves scalars into and out of sums, so that few multiplications by them are left. The network is changed in place."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain

from slpc.passes.factoring.monomials import Addend, Monomial
from slpc.passes.factoring.network import Network
from slpc.passes.scalars import InexactError, exact_product, is_movable, odd_part

_Use = tuple[list[Addend], int]
"""A list of addends, and a place in it."""


def push_scalars_in(network: Network) -> None:
    """Give a sum the scalar of its only use, unless that spoils several coefficients of ±1."""
    uses, raised = network.uses()
    for user in (network.roots, *reversed(network.sums.values())):
        for place, (monomial, scalar) in enumerate(user):
            index = monomial[-1][0] if monomial and abs(scalar) != 1.0 else -1
            if uses.get(index) == 1 and index not in raised:
                addends = network.sums[index]
                if [abs(c) for _, c in addends].count(1.0) < 2:
                    with suppress(InexactError):
                        addends[:] = [(m, exact_product(scalar, c)) for m, c in addends]
                        user[place] = monomial, 1.0


def rescale_sums(network: Network, sweeps: int = 2) -> None:
    """Give each sum in turn the scale at which its addends and its uses need the fewest rare multiples."""
    uses, order = _uses(network), list(network.sums)
    tally = _Multiples(network)
    for _ in range(sweeps):
        order.reverse()
        for index in filter(uses.__contains__, order):
            inner, outer = network.sums[index], [user[place] for user, place in uses[index]]
            options = [(scalar, 1.0) for scalar in _divisors(inner)] + [(1.0, scalar) for scalar in _divisors(outer)]
            if not options:
                continue
            tally.count(inner + outer, -1)
            choices = []
            for out, into in [*options, (1.0, 1.0)]:
                with suppress(InexactError):
                    choices.append(_scaled(inner, into, out) + _scaled(outer, out, into))
            best = min(choices, key=tally.price)
            tally.count(best, 1)
            inner[:] = best[: len(inner)]
            for (user, place), addend in zip(uses[index], best[len(inner) :], strict=True):
                user[place] = addend


def group_equal_scalars(network: Network, longest: float) -> None:
    """Write c·a + c·b as c·(a + b) in sums of at most `longest` addends, unless others need c·a and c·b anyway."""
    tally, sums = _Multiples(network), network.sums
    network.sums = {}
    for index, addends in sums.items():
        if len({abs(c) for _, c in addends}) < len(addends) <= longest:
            groups = defaultdict(list)
            for addend in addends:
                groups[abs(addend[1])].append(addend)
            addends = []
            for size, group in groups.items():
                if size != 1.0 and tally.saves_by_grouping(group):
                    inner = network.new_sum([(monomial, math.copysign(1.0, c)) for monomial, c in group])
                    group = [(((inner, 1),), size)]
                addends += group
        network.sums[index] = addends


class _Multiples:
    """Counts the uses of each product of a scalar and a monomial, which share its cost."""

    def __init__(self, network: Network) -> None:
        self._n_atoms = network.n_atoms
        self._counts = Counter(self._keys(chain.from_iterable(network.sums.values())))

    def count(self, addends: list[Addend], change: int) -> None:
        for key in self._keys(addends):
            self._counts[key] += change

    def price(self, addends: list[Addend]) -> float:
        return math.fsum(1 / (1 + max(self._counts[key], 0)) for key in set(self._keys(addends)))

    def saves_by_grouping(self, group: list[Addend]) -> bool:
        return len(group) > 1 and math.fsum(1 / self._counts[key] for key in self._keys(group)) > 1

    def _keys(self, addends: Iterable[Addend]) -> list[tuple[float, Monomial]]:
        return [
            (abs(c), m[:-1] if len(m) > 1 and m[-1][0] >= self._n_atoms else m) for m, c in addends if m and abs(c) != 1
        ]


def _uses(network: Network) -> dict[int, list[_Use]]:
    """Find where each sum is used. One that is raised to a power keeps its scale, and is left out."""
    uses, raised = defaultdict(list), set()
    for addends in (network.roots, *network.sums.values()):
        for place, (monomial, _) in enumerate(addends):
            for index, exponent in monomial:
                if index >= network.n_atoms:
                    uses[index].append((addends, place))
                    if exponent > 1:
                        raised.add(index)
    return {index: found for index, found in uses.items() if index not in raised}


def _divisors(addends: list[Addend]) -> list[float]:
    """Return a few of the coefficients' sizes, other than 1, that divide all of them exactly."""
    sizes = [abs(c) for _, c in addends]
    distinct = dict.fromkeys(sizes)
    if (len(distinct) == 1 and sizes[0] == 1.0) or not all(map(is_movable, distinct)):
        return []
    odd = math.gcd(*map(odd_part, distinct))
    return sorted((size for size in distinct if odd_part(size) == odd and size != 1.0), key=sizes.count)[-2:]


def _scaled(addends: list[Addend], factor: float, divisor: float) -> list[Addend]:
    if divisor != 1.0:
        return [(monomial, c / divisor) for monomial, c in addends]
    return addends if factor == 1.0 else [(monomial, exact_product(c, factor)) for monomial, c in addends]
