"""Multiplies monomials into sums, which undoes some or all of the nesting."""

import math

from slpc.passes.factoring.monomials import Addend, Monomial, Polynomial, times
from slpc.passes.factoring.network import Network
from slpc.passes.scalars import exact_product


def flattened(network: Network, longest: int = 0) -> Network:
    """Open each sum that one other uses, if it stands alone there, or else leaves at most `longest` addends."""
    uses, raised = network.uses()
    private: dict[int, int] = {}  # The lengths of the sums that one addend uses
    opened: set[int] = set()
    changed = set()
    for index, addends in network.sums.items():
        length = len(addends)
        for monomial, _ in addends:
            if len(monomial) == 1 or longest:
                inner = [i for i, _ in monomial if i in private]
                if len(inner) == 1 and (len(monomial) == 1 or length + private[inner[0]] <= longest):
                    opened.add(inner[0])
                    changed.add(index)
                    length += private[inner[0]] - 1
        if index not in raised:
            if length == 1:
                opened.add(index)
            elif uses[index] == 1:
                private[index] = length
    has_copies = any(len(addends) == 1 for addends in network.sums.values())
    result = network.with_sums({})
    result.roots = [_opened(network, [root], opened)[0] for root in network.roots]
    for index, addends in network.sums.items():
        if index not in opened:
            result.sums[index] = _opened(network, addends, opened) if has_copies or index in changed else addends[:]
    return result


def in_blocks(network: Network, longest: dict[int, int]) -> Network:
    """Cut each nest in an atom i of `longest` into sums of up to `longest[i]` terms, over a table of its powers.

    That costs only the table. A processor can overlap the terms of a sum, but not the steps of a nest.
    """
    uses, raised = network.uses()
    nests: dict[int, tuple[set[int], int]] = {}  # The atom and the length of each sum that may be opened
    opened = set()
    for index, addends in network.sums.items():
        used, length = {i for monomial, _ in addends for i, _ in monomial if i < network.n_atoms}, len(addends)
        if len(used) == 1 and (most := longest.get(network.atoms[min(used)])):
            for inner in (i for monomial, _ in addends for i, _ in monomial if i in nests):
                if nests[inner][0] == used and length + nests[inner][1] - 1 <= most:
                    opened.add(inner)
                    length += nests[inner][1] - 1
            if uses[index] == 1 and index not in raised:
                nests[index] = used, length
    kept = (index for index in network.sums if index not in opened)
    return network.with_sums({index: _opened(network, network.sums[index], opened) for index in kept})


def multiplied_out(network: Network, most_terms: int) -> list[Polynomial] | None:
    """Return the roots' terms, unless there are too many, or two are alike.

    Like terms mean that the network is no Horner scheme but, say, a recurrence, which its terms would serve badly.
    """
    counts: dict[int, int] = {}

    def count(addends: list[Addend]) -> int:
        return min(sum(math.prod(counts.get(i, 1) for i, _ in m) for m, _ in addends), most_terms + 1)

    for index, addends in network.sums.items():
        counts[index] = count(addends)
    if count(network.roots) > most_terms:
        return None
    polynomials, everything = [], set(network.sums)
    for root in network.roots:
        polynomials.append(dict(_opened(network, [root], everything)))
        if len(polynomials[-1]) < count([root]):
            return None
    return polynomials


def _opened(network: Network, addends: list[Addend], opened: set[int]) -> list[Addend]:
    result, pending = [], addends[::-1]
    while pending:
        monomial, coefficient = addend = pending.pop()
        for place, (index, _) in enumerate(monomial):
            if index in opened:
                rest: Monomial = monomial[:place] + monomial[place + 1 :]
                pending += [(times(rest, m), exact_product(coefficient, c)) for m, c in network.sums[index][::-1]]
                break
        else:
            result.append(addend)
    return result
