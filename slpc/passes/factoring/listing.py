"""The terms of polynomials, as arrays."""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

import numpy as np

from slpc.passes.factoring.monomials import Addend, Polynomial


class Listing:
    """Factor k is `atoms[places[k]]` to the power `exponents[k]`, in the term `terms[k]`. `atoms` is sorted."""

    def __init__(self, polynomials: Sequence[Polynomial]) -> None:
        monomials = list(chain.from_iterable(polynomials))
        factors = np.fromiter(chain.from_iterable(chain.from_iterable(monomials)), np.int64).reshape(-1, 2)
        atoms = np.unique(factors[:, 0])
        self.atoms: list[int] = atoms.tolist()
        self.places, self.exponents = np.searchsorted(atoms, factors[:, 0]), factors[:, 1]
        self.lengths = np.fromiter(map(len, monomials), np.intp)
        self.terms = np.repeat(np.arange(len(monomials)), self.lengths)
        self.coefficients = list(chain.from_iterable(map(dict.values, polynomials)))
        self.sizes = list(map(len, polynomials))

    def descending(self, order: Sequence[int]) -> Iterator[list[Addend]]:
        """Yield each polynomial in descending lexicographic order, with the index i for the place `order[i]`."""
        last, indices = len(order) - 1, np.argsort(order)[self.places]
        codes = ((last - indices) << 32 | self.exponents)[np.argsort(self.terms * len(order) + indices)]
        # Equal factors share one tuple, and bytes compare much faster than tuples do.
        distinct = np.unique(codes)
        pairs = [(last - (code >> 32), code % 2**32) for code in distinct.tolist()]
        factors = tuple(map(pairs.__getitem__, np.searchsorted(distinct, codes).tolist()))
        text, bounds = codes.astype(">u8").tobytes(), [0, *np.cumsum(self.lengths).tolist()]
        keys = [text[8 * start : 8 * end] for start, end in pairwise(bounds)]
        for first, end in pairwise([0, *np.cumsum(self.sizes, dtype=np.intp).tolist()]):
            terms = sorted(range(first, end), key=keys.__getitem__, reverse=True)
            yield [(factors[bounds[k] : bounds[k + 1]], self.coefficients[k]) for k in terms]
