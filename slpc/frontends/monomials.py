"""Sums of monomials, factored by a decision diagram."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from slpc import limits
from slpc.frontends.entries import nonzero_entries
from slpc.ir import SLP, Builder
from slpc.ir.builder import ZERO, Term, constant, variable
from slpc.ir.validation import as_exponent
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
    (n_terms, n_vars), rows, columns, powers = nonzero_entries(exponents, "exponents")
    weights = as_vector(coefficients, "coefficients", n_terms)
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
    return builder.finish(sum_of_monomials(builder, zip(monomials, weights.tolist(), strict=True)))


def sum_of_monomials(builder: Builder, terms: Iterable[tuple[Monomial, float]]) -> Term:
    """Apply Horner's rule one variable after another: p = x_i^k q + r, where q and r have only later factors.

    The builder shares equal parts, which turns the tree of q's and r's into a decision diagram. They come out
    equal because each sum is built from its last variable to its first. Stored sweeps know a polynomial by these
    very nodes, so a better order is left to the pass "factor".
    """
    path: list[tuple[int, int]] = []
    sums = [ZERO]  # sums[d] is the cofactor, so far, of the first d factors on the path.
    powers: dict[tuple[int, int], Term] = {}
    products: dict[tuple[tuple[int, int], Term], Term] = {}

    def shorten_path(length: int) -> None:
        for _ in range(len(path) - length):
            factor, cofactor = key = path.pop(), sums.pop()
            product = products.get(key)
            if product is None:
                power = powers.get(factor) or powers.setdefault(factor, builder.power(variable(factor[0]), factor[1]))
                product = products[key] = builder.multiply(power, cofactor)
            sums[-1] = product if sums[-1] is ZERO else builder.add(sums[-1], product)

    for monomial, coefficient in sorted(terms, reverse=True):
        shared = 0
        for on_path, factor in zip(path, monomial, strict=False):
            if on_path != factor:
                break
            shared += 1
        shorten_path(shared)
        path += monomial[shared:]
        sums += [ZERO] * (len(monomial) - shared)
        sums[-1] = constant(coefficient) if sums[-1] is ZERO else builder.add(sums[-1], constant(coefficient))
    shorten_path(0)
    return sums[0]
