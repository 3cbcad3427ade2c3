"""Keeps high powers in range where tiny or huge coefficients make up for them, as in Σ xᵏ/k!."""

import math
from collections import defaultdict

from slpc.ir.coefficients import tail_of, with_tail
from slpc.passes.factoring.listing import Listing
from slpc.passes.factoring.monomials import Polynomial, degree

_LARGEST_PLAIN, _LEAST_DEGREE = 2.0**128, 8


def has_extremes(listing: Listing) -> bool:
    return any(map(_is_extreme, set(listing.coefficients)))


def _is_extreme(coefficient: float) -> bool:
    return not 1 / _LARGEST_PLAIN < abs(coefficient) < _LARGEST_PLAIN


def balanced(polynomial: Polynomial) -> tuple[Polynomial, dict[int, int]]:
    """Return s, and the polynomial in the atoms 2^s[i] · x_i, if its coefficients are far less extreme in those."""
    shifts = _shifts(polynomial)
    if not shifts:
        return polynomial, {}
    scales = (-sum(shifts.get(atom, 0) * exponent for atom, exponent in monomial) for monomial in polynomial)
    return {m: _shifted(c, scale) for (m, c), scale in zip(polynomial.items(), scales, strict=True)}, shifts


def _shifted(coefficient: float, scale: int) -> float:
    return with_tail(math.ldexp(coefficient, scale), math.ldexp(tail_of(coefficient), scale))


def _shifts(polynomial: Polynomial) -> dict[int, int]:
    extreme = [m for m, c in polynomial.items() if _is_extreme(c)]
    if max(map(degree, extreme), default=0) < _LEAST_DEGREE:
        return {}
    scales = [math.frexp(c)[1] for c in polynomial.values()]
    worst = max(map(abs, scales))
    columns = defaultdict(list)
    for k, monomial in enumerate(polynomial):
        for atom, exponent in monomial:
            columns[atom].append((k, exponent))
    shifts = {}
    for atom, column in sorted(columns.items(), key=lambda item: -max(e for _, e in item[1])):
        # This is the least-squares slope of the coefficients' logarithms against the atom's exponents.
        shift = int(sum(scales[k] * e for k, e in column) / sum(e * e for _, e in column))
        if shift and max(e for _, e in column) > 1:
            shifts[atom] = shift
            for k, exponent in column:
                scales[k] -= shift * exponent
    return shifts if max(map(abs, scales)) < 0.75 * worst else {}
