"""Splits expanded products into their factors, exactly, by FLINT."""

import math
import random
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

from slpc.passes.factoring.monomials import Polynomial, degree, product_of_powers
from slpc.passes.factoring.network import Network

# FLINT cannot be interrupted, so it is given only what it finishes in seconds.
_MOST_ATOMS, _HIGHEST_DEGREE, _MOST_TERMS = 200, 300, 200_000
_MOST_FACTORS_REJOINED = 30


class Splitting(NamedTuple):
    """Polynomial k is `scalars[k]` times the product of `factors[i] ** e` over the pairs (i, e) in `powers[k]`."""

    factors: list[Polynomial]
    scalars: list[float]
    powers: list[list[tuple[int, int]]]

    @property
    def has_products(self) -> bool:
        return any(sum(exponent for _, exponent in powers) > 1 for powers in self.powers)

    def joined(self, network: Network) -> Network:
        """From a network whose roots are the factors, return one whose roots are the polynomials."""
        result = network.with_sums(network.sums)
        result.roots = [
            product_of_powers(((), scalar), [(network.roots[i], exponent) for i, exponent in powers])
            for scalar, powers in zip(self.scalars, self.powers, strict=True)
        ]
        return result


def split(polynomials: Sequence[Polynomial]) -> Splitting:
    result = Splitting([], [], [])
    for polynomial in polynomials:
        scalar, powers = _factors(polynomial) or (1.0, [(polynomial, 1)])
        result.scalars.append(scalar)
        result.powers.append([(len(result.factors) + k, exponent) for k, (_, exponent) in enumerate(powers)])
        result.factors.extend(factor for factor, _ in powers)
    return result


def _factors(polynomial: Polynomial) -> tuple[float, list[tuple[Polynomial, int]]] | None:
    """Return a scalar, and factors with their exponents, if they are no longer in all and doubles hold them."""
    from flint import fmpz_mpoly_ctx

    atoms = sorted({index for monomial in polynomial for index, _ in monomial})
    is_plain = all(type(c) is float for c in polynomial.values())
    fits = len(atoms) <= _MOST_ATOMS and 3 <= len(polynomial) <= _MOST_TERMS
    if not (is_plain and fits and 2 <= max(map(degree, polynomial)) <= _HIGHEST_DEGREE):
        return None
    denominator = max(c.as_integer_ratio()[1] for c in polynomial.values())
    places, terms = {index: place for place, index in enumerate(atoms)}, {}
    for monomial, c in polynomial.items():
        exponents, (top, bottom) = [0] * len(atoms), c.as_integer_ratio()
        for index, exponent in monomial:
            exponents[places[index]] = exponent
        terms[tuple(exponents)] = top * (denominator // bottom)
    whole = fmpz_mpoly_ctx.get(("x", len(atoms)), "lex").from_dict(terms)
    if _is_irreducible_on_a_line(whole):
        return None
    content, powers = whole.factor()
    powers = _rejoined(sorted(powers, key=lambda power: (power[1], power[0].monoms(), power[0].coeffs())))
    sums = [(factor, exponent) for factor, exponent in powers if len(factor) > 1]
    if sum(exponent for _, exponent in sums) < 2 or sum(len(factor) for factor, _ in sums) > len(polynomial):
        return None

    scalar, factors = Fraction(int(content), denominator), []
    for factor, exponent in powers:
        integers = list(map(int, factor.coeffs()))
        unit = _unit(integers) if denominator > 1 else 1
        scalar *= unit ** int(exponent)
        monomials = (tuple((i, int(e)) for i, e in zip(atoms, row, strict=True) if e) for row in factor.monoms())
        if not all(_is_double(Fraction(integer, unit)) for integer in integers):
            return None
        factors.append(({m: c / unit for m, c in zip(monomials, integers, strict=True)}, int(exponent)))
    return (float(scalar), factors) if _is_double(scalar) else None


def _is_irreducible_on_a_line(polynomial: Any) -> bool:
    """In many variables this proof is far quicker than factoring."""
    from flint import fmpz_mpoly_ctx

    n_vars = polynomial.context().nvars()
    if n_vars < 20:
        return False
    ring, draw = fmpz_mpoly_ctx.get(("t", 1), "lex"), random.Random(0).random
    line = [int(1 + 99 * draw()) * ring.gen(0) + int(199 * draw() - 99) for _ in range(n_vars)]
    powers = polynomial.compose(*line, ctx=ring).factor()[1]
    return any(factor.total_degree() == polynomial.total_degree() for factor, _ in powers)


def _rejoined(powers: list[tuple[Any, int]]) -> list[tuple[Any, int]]:
    """Multiply back the factors that are shorter together, such as x − y and x² + xy + y²."""
    while len(powers) <= _MOST_FACTORS_REJOINED:
        for (i, (a, m)), (j, (b, n)) in combinations(enumerate(powers), 2):
            if m == n and len(a) * len(b) <= 1000 and len(a * b) < len(a) + len(b) - 1:
                powers = [(a * b, m), *(power for k, power in enumerate(powers) if k not in (i, j))]
                break
        else:
            break
    return powers


def _unit(integers: list[int]) -> int:
    """Return the power of two that takes a factor back to about the scale of 1."""
    twos = [abs(integer) for integer in integers if abs(integer).bit_count() == 1]
    return max(twos, default=1 << max(map(abs, integers)).bit_length() - 1)


def _is_double(number: Fraction) -> bool:
    return math.ldexp(1.0, -1000) < abs(number) < math.ldexp(1.0, 1000) and float(number) == number
