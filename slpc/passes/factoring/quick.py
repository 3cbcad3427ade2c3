"""Factoring without a search, which is cheap enough for every front end and every compile."""

import math
from collections.abc import Callable, Sequence

from slpc.ir import Builder
from slpc.ir.builder import ZERO, Term
from slpc.passes.factoring.balancing import balanced
from slpc.passes.factoring.collector import collector_paused
from slpc.passes.factoring.emission import LONGEST_SHORT_SUM, Emission
from slpc.passes.factoring.horner import ordered_scheme, renested
from slpc.passes.factoring.listing import Listing
from slpc.passes.factoring.monomials import Polynomial
from slpc.passes.factoring.network import Network, flattened
from slpc.passes.factoring.ordering import quick_order
from slpc.passes.factoring.scaling import group_equal_scalars, push_scalars_in

_MOST_TERMS_NESTED_FREELY = 64


@collector_paused()
def factored(builder: Builder, polynomials: Sequence[Polynomial], atom: Callable[[int], Term]) -> list[Term]:
    """Write polynomials into the builder, with common parts taken out and shared. `atom` gives each atom's value.

    Sums are only ever multiplied by monomials, so a later search can recover the terms.
    """
    results = [ZERO] * len(polynomials)
    ordinary = []
    for k, polynomial in enumerate(polynomials):
        rescaled, shifts = balanced(polynomial)
        if shifts:
            (results[k],) = _written(builder, [rescaled], atom, shifts)
        elif polynomial:
            ordinary.append(k)
    for k, term in zip(ordinary, _written(builder, [polynomials[k] for k in ordinary], atom, {}), strict=True):
        results[k] = term
    return results


def _written(
    builder: Builder, polynomials: Sequence[Polynomial], atom: Callable[[int], Term], shifts: dict[int, int]
) -> list[Term]:
    network = flattened(_scheme(polynomials))
    push_scalars_in(network)
    group_equal_scalars(network, LONGEST_SHORT_SUM)

    def shifted(index: int) -> Term:
        return builder.scale(math.ldexp(1.0, shifts[index]), atom(index)) if index in shifts else atom(index)

    return Emission(network, thorough=False).write(builder, shifted)


def _scheme(polynomials: Sequence[Polynomial]) -> Network:
    """One order shares most, but in a few terms there is little to share, and each part may do better by itself."""
    listing = Listing(polynomials)
    ordered = ordered_scheme(listing, quick_order(listing))
    if not 2 < max(map(len, polynomials), default=0) <= _MOST_TERMS_NESTED_FREELY:
        return ordered
    return min(ordered, renested(Network.of(polynomials), pull_sums=False), key=_size)


def _size(network: Network) -> int:
    products = {monomial for addends in network.sums.values() for monomial, _ in addends if monomial}
    return len(network.sums) + sum(sum(min(exponent, 2) for _, exponent in monomial) - 1 for monomial in products)
