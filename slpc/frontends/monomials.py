"""Sums of monomials, factored by a decision diagram."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from slpc import limits
from slpc.frontends.entries import nonzero_entries
from slpc.ir import SLP, Builder
from slpc.ir.builder import ZERO, Term, constant, variable
from slpc.ir.validation import as_coefficient, as_exponent, tails_of
from slpc.passes.factoring.collector import collector_paused
from slpc.passes.factoring.monomials import Monomial
from slpc_runtime.arrays import as_vector

__all__ = ["Monomial", "from_monomials", "sum_of_monomials"]


@collector_paused()
def from_monomials(exponents: ArrayLike, coefficients: ArrayLike) -> SLP:
    """Return Σ_i coefficients[i] Π_j x_j^exponents[i, j], with common parts factored out and shared.

    `exponents` has a row for each term and a column for each variable, and may be sparse. Repeated rows add up.

    >>> slpc.to_sympy(slpc.from_monomials([[1, 1, 0], [1, 0, 1]], [1, 1]))
    x1*(x2 + x3)
    """
    (n_terms, n_vars), rows, columns, powers, _ = nonzero_entries(exponents, "exponents")
    doubles = as_vector(coefficients, "coefficients", n_terms)
    weights = doubles.tolist()
    if not hasattr(coefficients, "toarray") and tails_of(coefficients, doubles).any():
        weights = [as_coefficient(c, "a coefficient") for c in np.asarray(coefficients, dtype=object).flat]
    builder = Builder(n_vars)
    faulty = np.flatnonzero((powers < 0) | (powers > limits.MAX_EXPONENT) | (powers != np.floor(powers)))
    for k in faulty:
        as_exponent(powers[k], f"exponents[{rows[k]}, {columns[k]}]")
    # Equal factors share one tuple, which makes monomials much quicker to compare.
    codes, kinds = np.unique(columns.astype(np.int64) << 32 | powers.astype(np.int64), return_inverse=True)
    distinct = [divmod(code, 2**32) for code in codes.tolist()]
    factors = tuple(map(distinct.__getitem__, kinds.tolist()))
    bounds = np.searchsorted(rows, np.arange(n_terms + 1)).tolist()
    monomials = (factors[start:end] for start, end in pairwise(bounds))
    return builder.finish(sum_of_monomials(builder, zip(monomials, weights, strict=True)))


def sum_of_monomials(builder: Builder, terms: Iterable[tuple[Monomial, float]]) -> Term:
    """Apply Horner's rule one variable after another: p = x_i^k q + r, where q and r have only later factors.

    The builder shares equal parts, which turns the tree of q's and r's into a decision diagram. They come out
    equal because each sum is built from its last variable to its first. Stored sweeps know a polynomial by these
    very nodes, so a better order is left to the pass "factor".
    """
    powers: dict[tuple[int, int], Term] = {}
    products: dict[tuple[Monomial, Term], Term] = {}

    def times(factors: Monomial, term: Term) -> Term:
        product = products.get(key := (factors, term))
        if product is None:
            for factor in reversed(factors):
                power = powers.get(factor) or powers.setdefault(factor, builder.power(variable(factor[0]), factor[1]))
                term = builder.multiply(power, term)
            product = products[key] = term
        return product

    # Each waiting sum is the cofactor, so far, of so many of the current monomial's first factors.
    waiting: list[tuple[int, Term]] = []
    total = ZERO
    for (monomial, coefficient), (following, _) in pairwise([*sorted(terms, reverse=True), ((), 0.0)]):
        shared = 0
        for factor in following:
            if factor != monomial[shared]:
                break
            shared += 1
        length, total = len(monomial), constant(coefficient)
        while waiting and waiting[-1][0] >= shared:
            start, earlier = waiting.pop()
            length, total = start, builder.add(earlier, times(monomial[start:length], total))
        total = times(monomial[shared:length], total)
        waiting.append((shared, total))
    return total
