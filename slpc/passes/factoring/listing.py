"""The terms of polynomials, as arrays."""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

import numpy as np

from slpc.passes.factoring.monomials import Addend, Polynomial
from slpc.passes.scalars import InexactError
from slpc_runtime.arrays import Indices


def positions(counts: Indices) -> Indices:
    """Count from 0 within each of several consecutive ranges."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


class Listing:
    """Factor k is `atoms[places[k]]` to the power `exponents[k]`, in the term `terms[k]`.

    `atoms` is sorted, and so are the factors, by term and then by atom. The polynomials have `sizes` terms each.
    """

    def __init__(
        self, terms: Indices, atoms: Indices, exponents: Indices, coefficients: list[float], sizes: list[int]
    ) -> None:
        distinct = np.unique(atoms)
        self.atoms: list[int] = distinct.tolist()
        self.terms, self.places, self.exponents = terms, np.searchsorted(distinct, atoms), exponents.astype(np.int64)
        self.lengths = np.bincount(terms, minlength=len(coefficients))
        self.coefficients, self.sizes = coefficients, sizes

    @classmethod
    def of(cls, polynomials: Sequence[Polynomial]) -> "Listing":
        monomials = list(chain.from_iterable(polynomials))
        factors = np.fromiter(chain.from_iterable(chain.from_iterable(monomials)), np.int64).reshape(-1, 2)
        terms = np.repeat(np.arange(len(monomials)), np.fromiter(map(len, monomials), np.intp))
        coefficients = list(chain.from_iterable(map(dict.values, polynomials)))
        return cls(terms, factors[:, 0], factors[:, 1], coefficients, list(map(len, polynomials)))

    def polynomials(self) -> list[Polynomial]:
        listed = self.descending(range(len(self.atoms)))
        return [{tuple([(self.atoms[i], e) for i, e in m]): c for m, c in addends} for addends in listed]

    def descending(self, order: Sequence[int]) -> Iterator[list[Addend]]:
        """Yield each polynomial in descending lexicographic order, with the index i for the place `order[i]`.

        Like terms are refused, as their sum may not be a double.
        """
        last, indices = len(order) - 1, np.argsort(order)[self.places]
        codes = ((last - indices) << 32 | self.exponents)[np.argsort(self.terms * len(order) + indices)]
        # Equal factors share one tuple, and bytes compare much faster than tuples do.
        distinct = np.unique(codes)
        pairs = [(last - (code >> 32), code % 2**32) for code in distinct.tolist()]
        factors = tuple(map(pairs.__getitem__, np.searchsorted(distinct, codes).tolist()))
        text, bounds = codes.astype(">u8").tobytes(), [0, *np.cumsum(self.lengths).tolist()]
        keys = [text[8 * start : 8 * end] for start, end in pairwise(bounds)]
        for first, end in pairwise([0, *np.cumsum(self.sizes, dtype=np.intp).tolist()]):
            if len(set(keys[first:end])) < end - first:
                raise InexactError
            terms = sorted(range(first, end), key=keys.__getitem__, reverse=True)
            yield [(factors[bounds[k] : bounds[k + 1]], self.coefficients[k]) for k in terms]
