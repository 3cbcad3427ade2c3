"""Monomials, and the polynomials that are sums of them."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from slpc.ir.opcodes import POW
from slpc.limits import MAX_EXPONENT
from slpc.passes.scalars import InexactError, exact_power, exact_product

_MOST_FACTORS = 64

Monomial: TypeAlias = tuple[tuple[int, int], ...]
"""Pairs of a factor's index and its positive exponent, by increasing index."""

Addend: TypeAlias = tuple[Monomial, float]
Polynomial: TypeAlias = dict[Monomial, float]


def times(a: Monomial, b: Monomial) -> Monomial:
    if not a or not b or a[-1][0] < b[0][0]:
        return a + b
    if b[-1][0] < a[0][0]:
        return b + a
    exponents = dict(a)
    for index, exponent in b:
        exponents[index] = exponents.get(index, 0) + exponent
    return tuple(sorted(exponents.items()))


def common_part(a: Monomial, b: Monomial, below: float) -> tuple[Monomial, Monomial, Monomial]:
    """Return the greatest common divisor in the factors with an index under `below`, and the two quotients."""
    common, rest_of_a, rest_of_b = [], [], dict(b)
    for factor in a:
        index, exponent = factor
        other = rest_of_b.get(index)
        if other is None or index >= below:
            rest_of_a.append(factor)
        elif other > exponent:
            common.append(factor)
            rest_of_b[index] = other - exponent
        else:
            del rest_of_b[index]
            if other == exponent:
                common.append(factor)
            else:
                common.append((index, other))
                rest_of_a.append((index, exponent - other))
    return tuple(common), tuple(rest_of_a), tuple(rest_of_b.items())


def degree(monomial: Monomial) -> int:
    return sum(exponent for _, exponent in monomial)


def atom(index: int) -> Addend:
    return ((index, 1),), 1.0


def product_of_row(row: tuple[int, int, int, float], known: Mapping[int, Addend]) -> Addend:
    """Multiply out a product or a power of `known` addends. Refuse one that would round, or be unwieldy."""
    op, i, j, coefficient = row
    monomial, scalar = known[i]
    if op == POW:
        if abs(scalar) != 1.0 and monomial:  # As in Σ (2x)ᵏ/k!, the multiple is the better atom.
            monomial, scalar = atom(i)
        monomial, scalar = tuple([(index, e * j) for index, e in monomial if j]), exact_power(scalar, j)
    else:
        other, factor = known[j]
        length = len(monomial) + len(other)
        monomial, scalar = times(monomial, other), exact_product(scalar, factor)
    # Exponents grow only in a power, or where two factors have merged.
    has_grown = op == POW or len(monomial) < length
    if len(monomial) > _MOST_FACTORS or (has_grown and any(exponent > MAX_EXPONENT for _, exponent in monomial)):
        raise InexactError
    return monomial, exact_product(coefficient, scalar)


def product_of_powers(first: Addend, powers: Iterable[tuple[Addend, int]]) -> Addend:
    monomial, coefficient = first
    for (factors, scalar), exponent in powers:
        if exponent != 1:
            factors, scalar = tuple([(i, e * exponent) for i, e in factors]), exact_power(scalar, exponent)
        monomial, coefficient = times(monomial, factors), exact_product(coefficient, scalar)
    return monomial, coefficient
