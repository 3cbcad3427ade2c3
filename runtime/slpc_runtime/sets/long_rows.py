"""AᵀHA for a single second-order cone, plain or rotated, in a form that stays sparse however long the cone is."""

import math
from collections.abc import Sequence

import numpy as np

from slpc_runtime.arrays import Matrix, Sparse, Vector
from slpc_runtime.rows import Rows, row_span, with_entries
from slpc_runtime.sets.base import HessianTerms

# AᵀA is not formed if the square of one row has this many times the entries of A.
MOST_GROWTH = 4
# If A is a factor of a sparse matrix, its fill cancels in AᵀA to about this share of the diagonal.
NOISE = 1e-13


def spike_and_dip(slope: Vector, stiffness: float) -> tuple[Vector, Vector]:
    """Return the a and b with F″ = stiffness · I + aaᵀ − bbᵀ, where `slope` is −F′.

    That form can be factored with no pivoting, as F″ = slope slopeᵀ − stiffness · J cannot.
    """
    tail = slope[1:]
    radius = math.sqrt(tail.dot(tail))
    both = float(slope[0]) + radius
    heads = math.sqrt(radius * both / 2), math.sqrt(stiffness * radius / both)
    spike, dip = slope * (heads[0] / (radius or 1.0)), slope * (-heads[1] / (radius or 1.0))
    spike[0], dip[0] = heads
    return spike, dip


class LongRows:
    """The rows A of a single cone. All but the first `n_heads` have one weight, so their AᵀA is formed once."""

    def __init__(self, rows: Rows, n_heads: int) -> None:
        self._rows = rows
        matrix, width = rows.sparse, rows.shape[1]
        self._heads = row_span(matrix, slice(0, n_heads)) if n_heads else None
        lengths = np.diff(matrix.indptr)
        self._head_lengths, flags = lengths[:n_heads], (np.arange(len(lengths)) >= n_heads).astype(float)
        longest = lengths[n_heads:].max(initial=0)
        self._gram: Sparse | Matrix | None = None
        if longest <= 1:
            self._gram = np.bincount(matrix.indices, flags.repeat(lengths) * matrix.data**2, width).astype(float)
        elif longest**2 <= MOST_GROWTH * matrix.nnz:
            root = rows.scaled(flags)
            self._gram = root.T @ root if isinstance(root, np.ndarray) else _without_noise(root.T @ root)

    def terms(self, stiffness: float, axes: Sequence[Vector], head_weights: Sequence[float] = ()) -> HessianTerms:
        """Return Aᵀ(D + aaᵀ − bbᵀ)A for the `axes` a and b. D is the heads' weights squared, then the stiffness."""
        gram, root, pull = self._gram, None, self._rows.transpose_product
        spikes, dips = pull(axes[0])[None], pull(axes[1])[None]
        if gram is None:
            weights = np.full(len(axes[0]), math.sqrt(stiffness))
            weights[: len(head_weights)] = head_weights
            return HessianTerms(root=self._rows.scaled(weights), spikes=spikes, dips=dips)
        if self._heads is not None:
            root = with_entries(self._heads, self._heads.data * np.repeat(head_weights, self._head_lengths))
        if not isinstance(gram, np.ndarray):
            return HessianTerms(sparse=with_entries(gram, stiffness * gram.data), root=root, spikes=spikes, dips=dips)
        if gram.ndim == 1:
            return HessianTerms(diagonal=stiffness * gram, root=root, spikes=spikes, dips=dips)
        return HessianTerms(dense=stiffness * gram.T, root=root, spikes=spikes, dips=dips)


def _without_noise(gram: Sparse) -> Sparse | Matrix:
    sizes = np.sqrt(gram.diagonal())
    gram.data[np.abs(gram.data) < NOISE * sizes[gram.indices] * sizes.repeat(np.diff(gram.indptr))] = 0
    gram.eliminate_zeros()
    return gram if 2 * gram.nnz < len(sizes) ** 2 else gram.toarray()
