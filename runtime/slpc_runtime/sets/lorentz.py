"""What plain and rotated second-order cones share. Tables have one row to a cone, and J = diag(1, −1, …, −1)."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from slpc_runtime.arrays import Matrix, Sparse, Vector
from slpc_runtime.rows import Rows, row_span, with_entries
from slpc_runtime.sets.base import Hessian, HessianTerms, Scaling

# AᵀA is not formed if the square of one row has this many times the entries of A.
MOST_GROWTH = 4
# If A is a factor of a sparse matrix, its fill cancels in AᵀA to about this share of the diagonal.
NOISE = 1e-13


def normalised(table: Matrix) -> tuple[Matrix, Matrix] | None:
    """Return the rows scaled to xᵀJx = 1 and a column of their former sizes, or None unless all are interior."""
    heads, radii = table[:, 0], np.sqrt(np.vecdot(table[:, 1:], table[:, 1:]))
    slacks = heads - radii
    if not slacks.min() > 0:
        return None
    sizes = np.sqrt(slacks * (heads + radii))[:, None]
    return table / sizes, sizes


class LorentzScaling(Scaling):
    """H = W², where W is a multiple of the boost that takes s and z to one point λ = Ws = W⁻¹z."""

    def __init__(
        self,
        s: Matrix,
        s_sizes: Matrix,
        z: Matrix,
        z_sizes: Matrix,
        signs: Vector,
        barrier_at: Callable[[Matrix, Vector], Hessian],
    ) -> None:
        """s and z come `normalised`. `barrier_at` takes a point w and its wᵀJw, which would cancel if computed."""
        spread = np.sqrt(2 + 2 * np.vecdot(s, z))[:, None]
        middle = (s + z * signs) / spread
        forms = 2 * s_sizes / z_sizes
        self._hessian = barrier_at(middle * np.sqrt(forms), forms[:, 0])
        self._signs, self._z_sizes, self._sizes = signs, z_sizes, np.array((s_sizes, z_sizes))
        # The boosts for s and for z are aaᵀ/a₀ − J, with these axes a.
        middle[:, 0] += 1
        self._axes = np.array((middle * signs, middle))
        self._leans = self._axes / middle[:, :1]
        half = spread / 2
        self._point = ((half + z[:, :1]) * s + (half + s[:, :1]) * z) / (s[:, :1] + z[:, :1] + spread)
        self._point[:, :1] = half
        self._mirror = self._point * signs

    def hessian_product(self, direction: Vector) -> Vector:
        return self._hessian.hessian_product(direction)

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        return self._hessian.hessian_terms(rows)

    def second_order(self, ds: Vector, dz: Vector) -> Vector:
        primal, dual = self._scaled(ds, dz)
        product = primal[:, :1] * dual + dual[:, :1] * primal
        product[:, 0] = np.vecdot(primal, dual)
        heads = np.vecdot(self._mirror, product)[:, None]
        quotient = (product - heads * self._point) / self._point[:, :1]
        quotient[:, :1] = heads
        boosted = np.vecdot(self._axes[0], quotient)[:, None] * self._leans[0] - self._signs * quotient
        return self._dual_vector(boosted * -self._z_sizes)

    def shrinkage(self, ds: Vector, dz: Vector) -> float:
        scaled = self._scaled(ds, dz)
        means = np.vecdot(self._mirror, scaled)
        return float((np.sqrt(np.abs(means * means - (scaled * scaled) @ self._signs)) - means).max())

    def _scaled(self, ds: Vector, dz: Vector) -> Matrix:
        """Return W ds and W⁻¹dz, in units where λᵀJλ = 1."""
        pair = np.array(self._tables(ds, dz)) / self._sizes
        return np.vecdot(self._axes, pair)[:, :, None] * self._leans - self._signs * pair

    def _tables(self, ds: Vector, dz: Vector) -> tuple[Matrix, Matrix]:
        return ds.reshape(self._point.shape), dz.reshape(self._point.shape)

    def _dual_vector(self, table: Matrix) -> Vector:
        return table.ravel()


def spike_and_dip(slope: Vector, stiffness: float) -> Matrix:
    """Return the columns a and b with F″ = stiffness · I + aaᵀ − bbᵀ, where `slope` is −F′.

    That form can be factored with no pivoting, as F″ = slope slopeᵀ − stiffness · J cannot.
    """
    tail = slope[1:]
    radius = math.sqrt(tail @ tail)
    both = slope[0] + radius
    spike, dip = math.sqrt(radius * both / 2), math.sqrt(stiffness * radius / both)
    axes = np.multiply.outer(slope, (spike / radius, -dip / radius) if radius else (0.0, 0.0))
    axes[0] = spike, dip
    return axes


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

    def terms(self, stiffness: float, axes: Matrix, head_weights: Sequence[float] = ()) -> HessianTerms:
        """Return Aᵀ(D + aaᵀ − bbᵀ)A for the `axes` a and b. D is the heads' weights squared, then the stiffness."""
        gram, root, pulled = self._gram, None, self._rows.transpose_product(axes).T
        spikes, dips = pulled[:1], pulled[1:]
        if gram is None:
            weights = np.full(len(axes), math.sqrt(stiffness))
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
