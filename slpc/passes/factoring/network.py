"""Sums of products, whose factors are atoms and other sums."""

import math
from collections import Counter
from collections.abc import Sequence

from slpc.passes.factoring.listing import Listing
from slpc.passes.factoring.monomials import Addend, atom, common_part, times
from slpc.passes.scalars import InexactError, common_scalar, exact_sum


class Network:
    """Factor i is `atoms[i]` if i is below `n_atoms`, and otherwise the total of `sums[i]`. `roots` are the results.

    Each sum is listed after those among its factors.
    """

    def __init__(self, atoms: Sequence[int]) -> None:
        self.atoms = atoms
        self.n_atoms = self.n_factors = len(atoms)
        self.sums: dict[int, list[Addend]] = {}
        self.roots: list[Addend] = []
        self._pairs: dict[tuple[Addend, Addend], int] = {}

    @classmethod
    def of(cls, listing: Listing) -> "Network":
        """Return the network with one plain sum for each polynomial."""
        network = cls(listing.atoms)
        sums = listing.descending(range(network.n_atoms))
        network.roots = [atom(network.new_sum(addends)) for addends in sums]
        return network

    def new_sum(self, addends: list[Addend]) -> int:
        self.sums[self.n_factors] = addends
        self.n_factors += 1
        return self.n_factors - 1

    def merge(self, a: Addend, b: Addend, skip: int = 0, *, pull_sums: bool = False) -> Addend:
        """Return a + b as one product: what they have in common, times a sum that all its multiples share.

        The first `skip` factors are known to be the same in both.
        """
        common, first, second = common_part(a[0][skip:], b[0][skip:], math.inf if pull_sums else self.n_atoms)
        if first < second:
            scalar, s, t = common_scalar(a[1], b[1])
            pair = (first, s), (second, t)
        elif second < first:
            scalar, s, t = common_scalar(b[1], a[1])
            pair = (second, s), (first, t)
        elif total := exact_sum(a[1], b[1]):
            return a[0], total
        else:
            raise InexactError
        index = self._pairs.get(pair)
        if index is None:
            index = self._pairs[pair] = self.new_sum(list(pair))
        return a[0][:skip] + (times(common, ((index, 1),)) if pull_sums else (*common, (index, 1))), scalar

    def with_sums(self, sums: dict[int, list[Addend]]) -> "Network":
        """Return a network with the same roots and numbering."""
        copy = Network(self.atoms)
        copy.n_factors, copy.sums, copy.roots = self.n_factors, sums, list(self.roots)
        return copy

    def sort(self) -> None:
        """Restore the order of the sums, and drop those that the roots do not need."""
        ordered, seen = {}, set()
        pending = [index for index, _ in self._inner_sums([self.roots])]
        while pending:
            index = pending.pop()
            if index < 0:
                ordered[~index] = self.sums[~index]
            elif index not in seen:
                seen.add(index)
                pending += [~index, *(inner for inner, _ in self._inner_sums([self.sums[index]]))]
        self.sums = ordered

    def uses(self) -> tuple[Counter[int], set[int]]:
        """Return how many addends use each sum, and the sums that some addend raises to a power."""
        factors = self._inner_sums([self.roots, *self.sums.values()])
        return Counter([index for index, _ in factors]), {index for index, exponent in factors if exponent > 1}

    def _inner_sums(self, sums: list[list[Addend]]) -> list[tuple[int, int]]:
        first = self.n_atoms
        return [factor for addends in sums for monomial, _ in addends for factor in monomial if factor[0] >= first]
