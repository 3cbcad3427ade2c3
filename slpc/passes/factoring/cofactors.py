"""Counts the additions that Horner's rule needs in an order of the atoms, without building anything.

Once some atoms are taken out, what is left is a set of cofactors, whatever their order was. Cofactors that differ by a
scalar and a monomial count once. Fingerprints tell them apart, so a rare collision can only mislead the search.
"""

import random
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slpc.passes.factoring.listing import Listing, positions
from slpc_runtime.arrays import Indices, Vector

MOST_ATOMS, MOST_TERMS = 500, 2**22
_PRIME = 2**31 - 1
_SIZE_BITS, _ATOM_SHIFT = 23, 54
_WORK_OF_A_CALL = 5_000
_MOST_LOOKED_AT = 10_000_000


class Cofactors(NamedTuple):
    """Term `terms[k]` is in the cofactor `owners[k]`. There are `number` of those, each with several terms."""

    terms: Indices
    owners: Indices
    number: int


class TermTable:
    """Polynomials whose atoms are known by their places in the listing. `work` counts the effort spent so far."""

    def __init__(self, listing: Listing) -> None:
        lengths, terms, places = listing.lengths, listing.terms, listing.places
        self.n_atoms, self.work = len(listing.atoms), 0

        # A power is an atom with one of its exponents. Each atom's first power has the exponent 0.
        spacing = listing.exponents.max() + 1
        codes = np.union1d(places * spacing + listing.exponents, np.arange(self.n_atoms) * spacing)
        powers = np.searchsorted(codes, places * spacing + listing.exponents)
        self._atom_of, self._firsts = codes // spacing, np.flatnonzero(codes % spacing == 0)
        self._n_powers = np.bincount(self._atom_of)
        self._ranks = np.zeros((self.n_atoms, len(lengths)), np.min_scalar_type(self._n_powers.max()))
        self._ranks[places, terms] = powers - self._firsts[places]
        self._powers = np.zeros((len(lengths), lengths.max()), np.intp)
        self._powers[terms, positions(lengths)] = powers

        coefficients = np.array(listing.coefficients)
        self._values = _values_at_a_point(coefficients, self._powers, self._atom_of, codes % spacing)
        self._inverse_squares = _power(self._values.astype(np.int64), _PRIME - 3).astype(float)
        owners = np.repeat(np.arange(len(listing.sizes)), listing.sizes)
        self.whole = self._distinct(np.arange(len(lengths)), owners)[0]

    @property
    def work_of_a_look(self) -> int:
        """About the most that one `look_ahead` adds to `work`."""
        return len(self._powers) * (self._powers.shape[1] + len(self._atom_of) // 8) + 3 * _WORK_OF_A_CALL

    def can_look_ahead(self, cofactors: Cofactors) -> bool:
        return cofactors.number * len(self._atom_of) <= _MOST_LOOKED_AT

    def split(self, cofactors: Cofactors, atom: int) -> tuple[Cofactors, int]:
        """Take an atom out. Return what is left, and the additions that join it up."""
        terms, owners, count = cofactors
        self.work += len(terms) + _WORK_OF_A_CALL
        left, n_pieces = self._distinct(terms, owners * self._n_powers[atom] + self._ranks[atom, terms])
        return left, n_pieces - count

    def additions(self, order: Sequence[int]) -> int:
        cofactors, total = self.whole, 0
        for atom in order:
            if cofactors.number:
                cofactors, additions = self.split(cofactors, atom)
                total += additions
        return total

    def look_ahead(self, cofactors: Cofactors, guess: Callable[[Indices], Vector]) -> tuple[Indices, Vector]:
        """For each atom, return the additions of `split`, and the total `guess` at the sizes of what it leaves."""
        terms, owners, count = cofactors
        n_powers, width = len(self._atom_of), self._powers.shape[1]
        cells = (owners[:, None] * n_powers + self._powers[terms]).ravel()
        self.work += len(cells) + count * n_powers + 3 * _WORK_OF_A_CALL
        tables = []
        for weights in (None, self._values[terms], self._inverse_squares[terms]):
            spread = None if weights is None else np.repeat(weights, width)
            table = np.bincount(cells, spread, count * n_powers).reshape(count, n_powers)
            table[:, 0] = 0  # Rows of `_powers` are padded with it.
            present = np.add.reduceat(table, self._firsts, axis=1)
            table[:, self._firsts] = np.bincount(owners, weights)[:, None] - present
            tables.append(table.ravel())
        pieces = np.flatnonzero(tables[0])
        additions = np.bincount(self._atom_of[pieces % n_powers], minlength=self.n_atoms) - count
        pieces = pieces[tables[0][pieces] > 1]
        keys = np.sort(self._atom_of[pieces % n_powers] << _ATOM_SHIFT | _fingerprints(*(t[pieces] for t in tables)))
        keys = keys[np.diff(keys, prepend=-1) != 0]
        return additions, np.bincount(keys >> _ATOM_SHIFT, guess(keys % 2**_SIZE_BITS), self.n_atoms).astype(float)

    def _distinct(self, terms: Indices, pieces: Indices) -> tuple[Cofactors, int]:
        if pieces.max(initial=0) > 16 * len(pieces):
            pieces = np.unique(pieces, return_inverse=True)[1]
        sizes = np.bincount(pieces)
        kept = np.flatnonzero(sizes > 1)
        sums = (np.bincount(pieces, weights[terms])[kept] for weights in (self._values, self._inverse_squares))
        kept = kept[np.unique(_fingerprints(sizes[kept], *sums), return_index=True)[1]]
        numbers = np.full(len(sizes), -1)
        numbers[kept] = np.arange(len(kept))
        owners = numbers[pieces]
        return Cofactors(terms[owners >= 0], owners[owners >= 0], len(kept)), int(np.count_nonzero(sizes))


def _fingerprints(sizes: Indices, values: NDArray[Any], inverse_squares: NDArray[Any]) -> Indices:
    """(Σ w)² Σ w⁻² over the terms' values w does not change when all of them are multiplied by one number."""
    total = values.astype(np.int64) % _PRIME
    return total * total % _PRIME * (inverse_squares.astype(np.int64) % _PRIME) % _PRIME << _SIZE_BITS | sizes


def _values_at_a_point(coefficients: Vector, powers: Indices, atom_of: Indices, exponents: Indices) -> Vector:
    """Evaluate each term modulo the prime. The results are doubles, in which sums of four million stay exact."""
    draw = random.Random(0).random
    two, *point = (2 + int(draw() * (_PRIME - 2)) for _ in range(atom_of[-1] + 2))
    factors = np.array([pow(point[i], e, _PRIME) for i, e in zip(atom_of.tolist(), exponents.tolist(), strict=True)])
    fractions, scales = np.frexp(coefficients)
    integers = np.ldexp(fractions, 53).astype(np.int64)
    # Two has a short period modulo this prime, so a random number takes its place.
    lowest_bits = integers & -integers
    scales, kinds = np.unique(scales + np.frexp(lowest_bits)[1], return_inverse=True)
    values = integers // lowest_bits % _PRIME * np.array([pow(two, k, _PRIME) for k in scales.tolist()])[kinds] % _PRIME
    for column in powers.T:
        values = values * factors[column] % _PRIME
    return values.astype(float)


def _power(bases: Indices, exponent: int) -> Indices:
    result = np.ones_like(bases)
    for bit in f"{exponent:b}":
        result = result * result % _PRIME
        result = result * bases % _PRIME if bit == "1" else result
    return result
