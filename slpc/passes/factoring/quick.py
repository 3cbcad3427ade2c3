"""Factoring without a search, which is cheap enough for every compile."""

import math
from collections.abc import Callable

import numpy as np

from slpc.ir import Builder
from slpc.ir.builder import Term
from slpc.passes.factoring.balancing import balanced, has_extremes
from slpc.passes.factoring.emission import LONGEST_SHORT_SUM, Emission
from slpc.passes.factoring.horner import ordered_scheme, renested
from slpc.passes.factoring.listing import Listing
from slpc.passes.factoring.monomials import Polynomial
from slpc.passes.factoring.network import Network
from slpc.passes.factoring.opening import flattened, in_blocks
from slpc.passes.factoring.ordering import quick_order
from slpc.passes.factoring.scaling import group_equal_scalars, push_scalars_in

_Atoms = Callable[[int], Term]
_MOST_TERMS_NESTED_FREELY = 64
_MOST_TERMS_NESTED_AGAIN = 25_000
_DEEP_EXPONENT, _FEWEST_TERMS_IN_BLOCKS, _LONGEST_BLOCK = 16, 128, 64


def factored(builder: Builder, listing: Listing, atom: _Atoms, *, is_nested: bool = False) -> list[Term] | None:
    """Write polynomials into the builder, with common parts taken out and shared. `atom` gives each atom's value.

    If they are nested already, and so long that a few per cent would not repay the wait, return None.
    """
    if not has_extremes(listing):
        order, shares = quick_order(listing)
        is_idle = is_nested and not shares and len(listing.lengths) > _MOST_TERMS_NESTED_AGAIN
        return None if is_idle else _written(builder, _scheme(listing, order), atom, {})

    def written(polynomials: list[Polynomial], shifts: dict[int, int]) -> list[Term]:
        part = Listing.of(polynomials)
        return _written(builder, _scheme(part, quick_order(part)[0]), atom, shifts)

    pairs = list(map(balanced, listing.polynomials()))
    others = iter(written([polynomial for polynomial, shifts in pairs if not shifts], {}))
    return [written([polynomial], shifts)[0] if shifts else next(others) for polynomial, shifts in pairs]


def _written(builder: Builder, network: Network, atom: _Atoms, shifts: dict[int, int]) -> list[Term]:
    push_scalars_in(network)
    group_equal_scalars(network, LONGEST_SHORT_SUM)

    def shifted(index: int) -> Term:
        return builder.scale(math.ldexp(1.0, shifts[index]), atom(index)) if index in shifts else atom(index)

    return Emission(network, thorough=False).write(builder, shifted)


def _scheme(listing: Listing, order: list[int]) -> Network:
    network = ordered_scheme(listing, order)
    # One order shares most, but in a few terms there is little to share, and each part may do better by itself.
    if all(listing.sizes) and 2 < max(listing.sizes, default=0) <= _MOST_TERMS_NESTED_FREELY:
        network = min(network, renested(Network.of(listing), pull_sums=False), key=_size)
    network, lengths = flattened(network), _block_lengths(listing)
    return in_blocks(network, lengths) if lengths else network


def _block_lengths(listing: Listing) -> dict[int, int]:
    """For each atom with high powers in many terms, balance the table's length against the number of blocks."""
    counts = np.bincount(listing.places).tolist()
    deep = np.unique(listing.places[listing.exponents >= _DEEP_EXPONENT]).tolist()
    common = (place for place in deep if counts[place] >= _FEWEST_TERMS_IN_BLOCKS)
    return {listing.atoms[place]: min(_LONGEST_BLOCK, math.isqrt(2 * counts[place])) for place in common}


def _size(network: Network) -> int:
    products = {monomial for addends in network.sums.values() for monomial, _ in addends if monomial}
    return len(network.sums) + sum(sum(min(exponent, 2) for _, exponent in monomial) - 1 for monomial in products)
