"""Horner's rule, in one order of the atoms or in whichever suits each part."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from slpc.passes.factoring.listing import Listing
from slpc.passes.factoring.monomials import Addend, product_of_powers
from slpc.passes.factoring.network import Network

_Unnested = list[tuple[dict[int, int], Addend]]
"""Addends, each with those of its factors that are still to be taken out."""


def ordered_scheme(listing: Listing, order: Sequence[int]) -> Network:
    """Nest each polynomial in the atoms whose places are in `order`, outermost first.

    Parts that differ by a scalar or a monomial are then summed in the same way, so that `merge` shares them.
    """
    network = Network([listing.atoms[place] for place in order])
    network.roots = [_nest_sorted(network, addends or [((), 0.0)]) for addends in listing.descending(order)]
    return network


def _nest_sorted(network: Network, addends: list[Addend]) -> Addend:
    """In descending lexicographic order, the neighbours that differ in the latest atom are merged first."""
    waiting: list[tuple[int, Addend, int]] = []  # The atom where the next addend differs, a sum, and their equal start
    total = addends[0]
    for (greater, _), addend in pairwise(addends):
        equal = 0
        for factor in addend[0]:
            if factor != greater[equal]:
                break
            equal += 1
        level = greater[equal][0]
        while waiting and waiting[-1][0] >= level:
            _, earlier, skip = waiting.pop()
            total = network.merge(earlier, total, skip)
        waiting.append((level, total, equal))
        total = addend
    for _, earlier, skip in reversed(waiting):
        total = network.merge(earlier, total, skip)
    return total


def renested(network: Network, *, pull_sums: bool = True) -> Network:
    """Nest each sum afresh, taking out the commonest factor first."""
    result = Network(network.atoms)
    stand_ins: dict[int, Addend] = {}

    def renamed(addend: Addend) -> Addend:
        atoms = tuple([factor for factor in addend[0] if factor[0] < network.n_atoms])
        return product_of_powers((atoms, addend[1]), [(stand_ins[i], e) for i, e in addend[0][len(atoms) :]])

    for index, addends in network.sums.items():
        stand_ins[index] = _nest_greedily(result, list(map(renamed, addends)), pull_sums)
    result.roots = list(map(renamed, network.roots))
    return result


def _nest_greedily(network: Network, addends: list[Addend], pull_sums: bool) -> Addend:
    totals: list[Addend] = []
    tasks: list[_Unnested | None] = [[(dict(addend[0]), addend) for addend in addends]]  # None merges two totals.
    while tasks:
        task = tasks.pop()
        if task is None:
            totals.append(network.merge(totals.pop(), totals.pop(), pull_sums=pull_sums))
        elif len(task) == 1:
            totals.append(task[0][1])
        else:
            parts = _by_commonest_factor(task) if len(task) > 2 else [task[:1], task[1:]]
            tasks += [None] * (len(parts) - 1) + parts[::-1]
    return totals[0]


def _by_commonest_factor(items: _Unnested) -> list[_Unnested]:
    counts = Counter(index for factors, _ in items for index in factors)
    repeated = sorted(index for index, count in counts.items() if count > 1)
    parts = []
    while repeated:
        chosen = max(repeated, key=counts.__getitem__)
        part = [item for item in items if chosen in item[0]]
        items = [item for item in items if chosen not in item[0]]
        least = min(factors[chosen] for factors, _ in part)
        for factors, _ in part:
            for index in factors:
                counts[index] -= 1
            factors[chosen] -= least
            if not factors[chosen]:
                del factors[chosen]
        parts.append(part)
        repeated = [index for index in repeated if counts[index] > 1]
    return parts + [[item] for item in items]
