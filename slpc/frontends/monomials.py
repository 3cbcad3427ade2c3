"""Sums of monomials."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from slpc import limits
from slpc.frontends.entries import nonzero_entries
from slpc.ir import SLP, Builder
from slpc.ir.builder import ZERO, Term, constant, variable
from slpc.ir.validation import as_exponent
from slpc.passes.factoring.balancing import balanced
from slpc.passes.factoring.monomials import Monomial, Polynomial
from slpc.passes.factoring.quick import factored
from slpc_runtime.arrays import as_vector

__all__ = ["Monomial", "from_monomials", "sum_of_monomials"]


def from_monomials(exponents: ArrayLike, coefficients: ArrayLike) -> SLP:
    """Return Σ_i coefficients[i] Π_j x_j^exponents[i, j], with common parts factored out and shared.

    `exponents` has a row for each term and a column for each variable, and may be sparse. Repeated rows add up.

    >>> slpc.to_sympy(slpc.from_monomials([[1, 1, 0], [1, 0, 1]], [1, 1]))
    x1*(x2 + x3)
    """
    (n_terms, n_vars), rows, columns, powers = nonzero_entries(exponents, "exponents")
    weights = as_vector(coefficients, "coefficients", n_terms)
    builder = Builder(n_vars)
    faulty = np.flatnonzero((powers < 0) | (powers > limits.MAX_EXPONENT) | (powers != np.floor(powers)))
    for k in faulty:
        as_exponent(powers[k], f"exponents[{rows[k]}, {columns[k]}]")
    factors = list(zip(columns.tolist(), powers.astype(np.int64).tolist(), strict=True))
    bounds = np.searchsorted(rows, np.arange(n_terms + 1)).tolist()
    monomials = (tuple(factors[start:end]) for start, end in pairwise(bounds))
    return builder.finish(sum_of_monomials(builder, zip(monomials, weights.tolist(), strict=True)))


def sum_of_monomials(builder: Builder, terms: Iterable[tuple[Monomial, float]]) -> Term:
    """Write a sum of monomials in the builder's variables, factored. Repeated monomials add up."""
    polynomial: Polynomial = {}
    for monomial, coefficient in terms:
        if monomial in polynomial:
            coefficient = builder.add(constant(polynomial[monomial]), constant(coefficient))[1]
        polynomial[monomial] = coefficient
    polynomial = {monomial: coefficient for monomial, coefficient in polynomial.items() if coefficient}
    if _shares_a_variable(polynomial) or balanced(polynomial)[1]:
        return factored(builder, [polynomial], variable)[0]
    total = ZERO
    for monomial in sorted(polynomial, reverse=True):
        term = constant(polynomial[monomial])
        for index, exponent in reversed(monomial):
            term = builder.multiply(builder.power(variable(index), exponent), term)
        total = builder.add(total, term)
    return total


def _shares_a_variable(polynomial: Polynomial) -> bool:
    seen: set[int] = set()
    for monomial in polynomial:
        for index, _ in monomial:
            if index in seen:
                return True
            seen.add(index)
    return False
