"""Columns that are matrices of low rank, as a graph's edges and an experiment's candidates are.

For A = uuᵀ and A′ = vvᵀ, ⟨A, A′⟩ is (u·v)². So their Gram matrix takes products of vectors, not of matrices.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector
from slpc_runtime.rows import suits_dense
from slpc_runtime.sets.symmetric.columns import MatrixColumns, chunks

# An eigenvalue below this share of the largest is the rounding of the entries.
_NEGLIGIBLE = 2.0**-49
_MOST_MEAN_RANK = 4
_SAMPLE = 8
_CHUNK = 1 << 20
# A pass over the Gram matrix costs as much as this many more terms in each of its inner products.
_PASS = 30


@dataclass(frozen=True)
class LowRankTerms:
    """Aⱼ = Σᵣ shares[j, r] vᵣvᵣᵀ, where the vᵣ are the rows of `vectors`."""

    vectors: Matrix | Sparse
    shares: Sparse

    def beats_rotation(self, rank: int = 1) -> bool:
        """Tell whether `weighted_squares`, for weights of this rank, is cheaper than rotating every matrix."""
        (count, terms), order = self.shares.shape, self.vectors.shape[1]
        return bool(rank * terms**2 * (order + _PASS) < count * order**2 * (order + count / 4))

    def squares(self, basis: Matrix) -> Matrix:
        """Return [⟨UᵀAᵢU, UᵀAⱼU⟩]."""
        rotated = self.vectors @ basis
        products = rotated @ rotated.T
        return self._by_column(np.square(products, out=products))

    def weighted_squares(self, basis: Matrix, sizes: Vector, axes: Matrix) -> Matrix:
        """Return [⟨W ∘ UᵀAᵢU, UᵀAⱼU⟩] for the weights W = axes · diag(sizes) · axesᵀ."""
        rotated = self.vectors @ basis
        total = np.zeros((len(rotated),) * 2)
        for size, axis in zip(sizes, axes.T, strict=True):
            products = rotated * axis @ rotated.T
            np.square(products, out=products)
            products *= size
            total += products
        return self._by_column(total)

    def _by_column(self, by_term: Matrix) -> Matrix:
        if self.shares.shape[0] < self.shares.shape[1]:
            return self.shares @ (self.shares @ by_term).T
        by_term *= self.shares.data
        by_term *= self.shares.data[:, None]
        return by_term


_KNOWN: WeakKeyDictionary[MatrixColumns, LowRankTerms | None] = WeakKeyDictionary()


def low_rank_terms(columns: MatrixColumns) -> LowRankTerms | None:
    """Split the matrices into terms of rank one, or return None if there would be too many."""
    if columns not in _KNOWN:
        _KNOWN[columns] = None if columns.is_small else _split(columns.flat, columns.order)
    return _KNOWN[columns]


def _split(flat: Sparse, order: int) -> LowRankTerms | None:
    count = flat.shape[0]
    if count > _SAMPLE and _split(flat[np.linspace(1, count - 2, _SAMPLE).astype(int)], order) is None:
        return None
    owners, sizes, vectors = [], [], []
    for members, supports, blocks in _dense_blocks(flat, order):
        eigenvalues, axes = np.linalg.eigh(blocks)
        magnitudes = np.abs(eigenvalues)
        block, term = np.nonzero(magnitudes >= _NEGLIGIBLE * magnitudes.max(axis=1, keepdims=True))
        owners.append(members[block])
        sizes.append(eigenvalues[block, term])
        starts = supports.shape[1] * np.arange(len(block) + 1)
        entries = axes[block, :, term].ravel(), supports[block].ravel(), starts
        vectors.append(scipy.sparse.csr_array(entries, (len(block), order)))
    owner = np.concatenate(owners)
    if len(owner) > _MOST_MEAN_RANK * count:
        return None
    by_owner = np.argsort(owner, kind="stable")
    stacked = scipy.sparse.vstack(vectors, format="csr")[by_owner]
    shares = scipy.sparse.csr_array((np.concatenate(sizes)[by_owner], (owner[by_owner], np.arange(len(owner)))))
    return LowRankTerms(stacked.toarray() if suits_dense(stacked) else stacked, shares)


def _dense_blocks(flat: Sparse, order: int) -> Iterator[tuple[Indices, Indices, Matrix]]:
    """Yield batches of matrices with equally many nonzero rows: their numbers, those rows, and the blocks on them."""
    entries = flat.tocoo()
    is_used = np.zeros((flat.shape[0], order), dtype=bool)
    for index in np.divmod(entries.col, order):
        is_used[entries.row, index] = True
    heights, places = is_used.sum(axis=1), is_used.cumsum(axis=1) - 1
    for height in np.unique(heights):
        alike = np.flatnonzero(heights == height)
        for batch in chunks(len(alike), _CHUNK // height**2):
            members = alike[batch]
            entries = flat[members].tocoo()
            i, j = (places[members[entries.row], index] for index in np.divmod(entries.col, order))
            blocks = np.zeros((len(members), height, height))
            blocks[entries.row, i, j] = entries.data
            yield members, is_used[members].nonzero()[1].reshape(-1, height), blocks
