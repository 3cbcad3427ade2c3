"""The reduced system as a sparse matrix whose pattern is analysed once.

With N = N₀ + LᵀL − DᵀD, where L holds the spikes and the long rows of roots, and D the dips, the matrix is

    N₀  Eᵀ  Lᵀ  Dᵀ
    E   0
    L       −I
    D            I

Once regularised it is quasi-definite, so it has an LDLᵀ factorisation in any order of elimination.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector
from slpc_runtime.rows import with_entries
from slpc_runtime.sets.base import HessianTerms
from slpc_runtime.solver.linear.base import FactorisationError, Terms

# A longer row of a root goes to L, because its square would be a dense block.
LONGEST_SQUARED_ROW = 8
MOST_LAST_SPIKES = 8


class _Piece(NamedTuple):
    """Entries of the matrix: where they go, and how to read them from a term."""

    rows: Indices
    columns: Indices
    read: Callable[[Any], Vector]


class Bordered:
    """`matrix` is the upper triangle, in CSC form, and `diagonal` has the places of its diagonal entries."""

    def __init__(self, terms: Terms, equations: Sparse) -> None:
        self.n_vars, self.n_unknowns = equations.shape[1], sum(equations.shape)
        self.order = self.n_unknowns
        self.equation_squares = with_entries(equations, equations.data**2)
        self._corner = [np.zeros(self.order)]
        self._spikes: list[int] = []
        parts = _parts(terms)
        self._outlines = [_outline(*part) for part in parts]
        pieces = [list(self._pieces(*part)) for part in parts]
        self._readers = [[piece.read for piece in group] for group in pieces]

        steps = np.arange(self.order)
        places = [(steps, steps), (equations.indices, self.n_vars + _entry_rows(equations))]
        places += [(piece.rows, piece.columns) for group in pieces for piece in group]
        n_read = sum(len(i) for i, _ in places)
        # Explicit zeros make a few spikes seem full, so that they are eliminated last and round nothing away.
        last = self._spikes if len(self._spikes) <= MOST_LAST_SPIKES else []
        unknowns = steps[: self.n_unknowns]
        places += [(unknowns, np.full(len(unknowns), spike)) for spike in last]
        keys = np.concatenate([np.maximum(i, j).astype(np.int64) * self.order + np.minimum(i, j) for i, j in places])
        keys, targets = np.unique(keys, return_inverse=True)
        self._targets = targets[:n_read]
        starts = keys.searchsorted(np.arange(self.order + 1) * self.order)
        self.matrix: Sparse = scipy.sparse.csc_matrix(
            (np.ones(len(keys)), keys % self.order, starts), (self.order,) * 2
        )
        self.diagonal: Indices = starts[1:] - 1
        is_last = np.zeros(self.order, dtype=bool)
        is_last[last] = True
        self._border = slice(starts[len(unknowns)], None)
        rows = self.matrix.indices[self._border]
        self._bins = np.minimum(rows, self.n_vars) + (self.n_vars + 1) * is_last.repeat(np.diff(starts))[self._border]
        self._constants = np.concatenate((*self._corner, equations.data))

    def entries(self, terms: Terms) -> Vector | None:
        """Return the numbers that go with the pattern of `matrix`, or None if the terms have another pattern."""
        parts, values = _parts(terms), [self._constants]
        if len(parts) != len(self._outlines):
            return None
        for part, outline, readers in zip(parts, self._outlines, self._readers, strict=True):
            if not _are_alike(_outline(*part), outline):
                return None
            values += [read(part[2]) for read in readers]
        entries = np.bincount(self._targets, np.concatenate(values)).astype(float, copy=False)
        if not np.isfinite(entries.sum()):
            raise FactorisationError
        return entries

    def border_squares(self, entries: Vector) -> Matrix:
        """Return the diagonal of LᵀL + DᵀD, in two parts: that of the rows eliminated at any time, and last."""
        squares = np.bincount(self._bins, np.square(entries[self._border]), 2 * self.n_vars + 2)
        return squares.astype(float, copy=False).reshape(2, -1)[:, :-1]

    def _pieces(self, columns: Indices, name: str, part: Any) -> Iterator[_Piece]:
        if name == "diagonal":
            yield _Piece(columns, columns, np.asarray)
        elif name == "dense":
            i, j = np.tril_indices(len(columns))
            yield _Piece(columns[i], columns[j], lambda block: block[i, j])
        elif name == "sparse":
            rows = _entry_rows(part)
            lower = np.flatnonzero(rows >= part.indices)
            yield _Piece(columns[rows[lower]], columns[part.indices[lower]], lambda block: block.data[lower])
        elif not isinstance(part, np.ndarray):
            yield from self._sparse_root(columns, part)
        elif name == "root" and 2 * len(part) > len(columns):
            i, j = np.tril_indices(len(columns))
            yield _Piece(columns[i], columns[j], lambda root: (root.T @ root)[i, j])
        else:
            border = self._new_rows(len(part), 1.0 if name == "dips" else -1.0)
            self._spikes += border.tolist()
            yield _Piece(np.tile(columns, len(part)), border.repeat(len(columns)), np.ravel)

    def _sparse_root(self, columns: Indices, root: Sparse) -> Iterator[_Piece]:
        lengths, rows, covered = np.diff(root.indptr), _entry_rows(root), columns[root.indices]
        if lengths.max(initial=0) <= 1:
            yield _Piece(covered, covered, lambda root: root.data * root.data)
            return
        is_long = lengths > LONGEST_SQUARED_ROW
        # In a short row, each entry pairs with itself and those before it.
        counts = np.where(is_long[rows], 0, np.arange(len(rows)) - root.indptr[rows] + 1)
        left = np.arange(len(rows)).repeat(counts)
        right = left - (np.arange(len(left)) - (counts.cumsum() - counts).repeat(counts))
        yield _Piece(covered[left], covered[right], lambda root: root.data[left] * root.data[right])
        if is_long.any():
            apart = np.flatnonzero(is_long[rows])
            border = self._new_rows(int(is_long.sum()), -1.0).repeat(lengths[is_long])
            yield _Piece(covered[apart], border, lambda root: root.data[apart])

    def _new_rows(self, count: int, corner: float) -> Indices:
        self._corner.append(np.full(count, corner))
        self.order += count
        return np.arange(self.order - count, self.order)


def _parts(terms: Terms) -> list[tuple[Indices, str, Any]]:
    named = [(columns, vars(_definite(term)).items()) for columns, term in terms]
    return [(columns, name, part) for columns, items in named for name, part in items if part is not None]


def _definite(term: HessianTerms) -> HessianTerms:
    """A dense block may be indefinite without its spikes, and has room for them."""
    if term.dense is None or term.spikes is None or term.dips is not None:
        return term
    return replace(term, dense=term.dense + term.spikes.T @ term.spikes, spikes=None)


def _outline(columns: Indices, name: str, part: Any) -> tuple[Any, ...]:
    if isinstance(part, np.ndarray):
        return (name, part.shape, "dense"), columns
    return (name, part.shape, "sparse"), columns, part.indptr, part.indices


def _are_alike(first: tuple[Any, ...], second: tuple[Any, ...]) -> bool:
    arrays = zip(first[1:], second[1:], strict=True)
    return first[0] == second[0] and all(a is b or np.array_equal(a, b) for a, b in arrays)


def _entry_rows(matrix: Sparse) -> Indices:
    return np.arange(len(matrix.indptr) - 1).repeat(np.diff(matrix.indptr))
