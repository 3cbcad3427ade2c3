"""How large a sparse factor will be, before it is made."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph
import scipy.sparse.linalg

from slpc_runtime.arrays import Indices, Sparse, Vector

# As in approximate minimum degree, a row with more entries than this times √n is eliminated last.
CROWDED = 10


class Size(NamedTuple):
    """The entries of a factor, and the operations that make it."""

    entries: int
    work: float


class Fill:
    """The size of the factor of a symmetric matrix that is given by one triangle.

    QDLDL cannot stop after its ordering, so the sizes are for orderings like its own.
    """

    def __init__(self, triangle: Sparse) -> None:
        self._triangle = triangle

    def bounds(self) -> Iterator[Size]:
        """Yield ever closer sizes, each costlier to find. Most questions are settled before the last."""
        order = self._triangle.shape[0]
        yield Size(order * (order - 1) // 2, order**3 / 3)
        yield self._envelope
        yield self.counted

    @cached_property
    def _uncrowded(self) -> tuple[Sparse, int]:
        """The graph without its crowded rows, and their number."""
        triangle, order = self._triangle, self._triangle.shape[0]
        degrees = np.diff(triangle.indptr) + np.bincount(triangle.indices, minlength=order)
        rest = np.flatnonzero(degrees <= CROWDED * order**0.5)
        graph = scipy.sparse.csr_array((np.ones(triangle.nnz, bool), triangle.indices, triangle.indptr), triangle.shape)
        if len(rest) < order:
            graph = graph[rest][:, rest]
        return graph + graph.T, order - len(rest)

    @cached_property
    def _envelope(self) -> Size:
        """A bound for the reverse Cuthill-McKee order, which minimum degree rarely loses to."""
        graph, n_crowded = self._uncrowded
        size = graph.shape[0]
        if not size:
            return _size(np.zeros(0), n_crowded)
        positions = np.argsort(scipy.sparse.csgraph.reverse_cuthill_mckee(graph, symmetric_mode=True))
        firsts = np.minimum.reduceat(positions[graph.indices], graph.indptr[:-1])
        return _size(np.bincount(firsts, minlength=size).cumsum() - np.arange(1, size + 1), n_crowded)

    @cached_property
    def counted(self) -> Size:
        graph, n_crowded = self._uncrowded
        if not graph.shape[0]:
            return self._envelope
        order = _minimum_degree_order(graph)
        return _size(column_counts(graph[order][:, order]), n_crowded)


def column_counts(graph: Sparse) -> Vector:
    """Return the entries below the diagonal in each column of the Cholesky factor, without listing them all."""
    starts, neighbours = graph.indptr.tolist(), graph.indices.tolist()
    counts = []
    # Each subtree of the elimination tree waits, with the rows that it reaches, for the first of those rows.
    subtree_of = list(range(graph.shape[0]))
    reached: dict[int, set[int]] = {}
    for column in range(graph.shape[0]):
        own = neighbours[starts[column] : starts[column + 1]]
        sets = [{row for row in own if row > column}]
        for node in own:
            while node < column:
                subtree_of[node], root, node = column, node, subtree_of[node]
                if root == node:
                    sets.append(reached.pop(root))
                    break
        rows = max(sets, key=len)
        rows.update(*(other for other in sets if other is not rows))
        rows.discard(column)
        reached[column] = rows
        counts.append(len(rows))
    return np.array(counts, dtype=float)


def _minimum_degree_order(graph: Sparse) -> Indices:
    """SciPy gives SuperLU's order only with a factorisation, so ask for an incomplete one that drops everything."""
    stand_in = (1e-12 * graph + scipy.sparse.eye_array(graph.shape[0])).tocsc()
    options = {"SymmetricMode": True}
    factor = scipy.sparse.linalg.spilu(stand_in, 0.5, fill_factor=1, permc_spec="MMD_AT_PLUS_A", options=options)
    return np.argsort(factor.perm_c)


def _size(counts: Vector, n_crowded: int) -> Size:
    counts = np.concatenate((counts + n_crowded, np.arange(n_crowded)), dtype=float)
    return Size(int(counts.sum()), float(counts @ counts))
