"""A constant matrix, dense or sparse, times the arguments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slpc.ir.assembler import Assembler
from slpc.ir.coefficients import with_tail
from slpc.ir.rings import Ring
from slpc.ir.structured.kind import Kind, Positions, require
from slpc.ir.terms import ZERO, Term, constant, picked
from slpc.ir.validation import check_node_count
from slpc_runtime.arrays import Matrix, Sparse, Vector


@dataclass(frozen=True, eq=False, repr=False)
class LinearMap(Kind):
    """The matrix is stored by compressed rows, sorted and without zeros. An affine map has ONE among its arguments."""

    name = "linear_map"

    n_columns: int
    indptr: Positions
    indices: Positions
    data: Vector
    by_columns: bool = False
    """Whether the expansion adds one argument at a time to all the results, as suits a sum of matrices."""
    tails: Vector = field(default_factory=lambda: np.empty(0))
    """What rounding took from each entry of `data`, or empty if it took nothing."""

    @classmethod
    def of(cls, matrix: Any) -> "LinearMap":
        if hasattr(matrix, "tocoo"):
            listed = matrix.tocoo()
            return cls.of_entries(listed.shape, listed.row, listed.col, listed.data)
        dense = np.asarray(matrix, dtype=float)
        rows, columns = np.nonzero(dense)
        return cls.of_entries(dense.shape, rows, columns, dense[rows, columns])

    @classmethod
    def of_entries(
        cls, shape: Any, rows: Any, columns: Any, values: Any, tails: Any = None, *, by_columns: bool = False
    ) -> "LinearMap":
        """Entries may come in any order, and those at one place add up."""
        check_node_count(len(values))
        width = max(int(shape[1]), 1)
        places, values = np.asarray(rows, np.int64) * width + columns, np.array(values, float)
        if (np.diff(places) <= 0).any():
            places, which = np.unique(places, return_inverse=True)
            values, tails = np.bincount(which, values), np.bincount(which, tails) if np.any(tails) else None
        if not values.all():
            kept = values != 0
            places, values, tails = places[kept], values[kept], tails[kept] if np.any(tails) else None
        rows, columns = np.divmod(places, width)
        indptr, tails = np.searchsorted(rows, np.arange(shape[0] + 1)), np.array(tails if np.any(tails) else [])
        return cls(int(shape[1]), indptr, columns.astype(np.int32), values, by_columns, tails)

    def parameters(self) -> dict[str, Any]:
        return {name: value for name, value in super().parameters().items() if name != "tails" or len(value)}

    def with_constants(self, values: Vector) -> "LinearMap":
        return replace(self, data=values, tails=np.empty(0))

    @property
    def n_arguments(self) -> int:
        return self.n_columns

    @property
    def n_results(self) -> int:
        return len(self.indptr) - 1

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_results, self.n_columns

    @property
    def degree(self) -> int:
        return 1

    @property
    def expansion_size(self) -> int:
        return len(self.data) + int(np.count_nonzero(np.abs(self.data) != 1))

    @property
    def has_no_minus(self) -> bool:
        return bool((self.data > 0).all() and np.diff(self.indptr).all())

    @property
    def is_lowered(self) -> bool:
        return True

    @property
    def is_dense(self) -> bool:
        return 3 * len(self.data) >= self.n_results * self.n_columns

    @property
    def rows(self) -> NDArray[np.intp]:
        """The row of each entry."""
        return np.repeat(np.arange(self.n_results), np.diff(self.indptr))

    @cached_property
    def matrix(self) -> Sparse:
        from scipy.sparse import csr_array

        return csr_array((self.data.copy(), self.indices.copy(), self.indptr.copy()), shape=self.shape)

    def dense(self) -> Matrix:
        dense = np.zeros(self.shape)
        dense[self.rows, self.indices] = self.data
        return dense

    def times(self, vector: Vector) -> Vector:
        return np.bincount(self.rows, self.data * vector[self.indices], self.n_results).astype(float)

    def check(self) -> None:
        starts, count = self.indptr, len(self.data)
        require(len(starts) > 1 and starts[0] == 0 and (np.diff(starts) >= 0).all(), '"indptr" must rise from 0')
        require(starts[-1] == len(self.indices) == count, '"indptr" must end at the length of "indices" and "data"')
        require(len(self.tails) in (0, count), '"tails" must be as long as "data"')
        require(((self.indices >= 0) & (self.indices < self.n_columns)).all(), '"indices" must be below "n_columns"')
        require((np.diff(self.rows * self.n_columns + self.indices) > 0).all(), '"indices" must rise within each row')

    def apply(self, builder: Assembler, arguments: Sequence[Term]) -> Sequence[Term]:
        if not len(self.data):
            return [ZERO] * self.n_results
        if (np.diff(self.indptr) == 1).all() and (self.data == 1).all() and not len(self.tails):
            return picked(arguments, self.indices)
        return builder.record(self, arguments)

    def expand(self, builder: Assembler, arguments: list[Term]) -> list[Term]:
        forms: dict[int, Term] = {}
        for row, column, value in self._entries(self.by_columns):
            forms[row] = builder.add(forms.get(row, ZERO), builder.multiply(arguments[column], constant(value)))
        settled = {row: builder.settle(form) for row, form in forms.items()}
        return [settled.get(row, ZERO) for row in range(self.n_results)]

    def evaluate(self, ring: Ring, arguments: Any) -> Sequence[Any]:
        return _sums(ring, self.n_results, self._entries(), ring.elements(arguments))

    def pull_back(self, ring: Ring, arguments: Any, weights: Any) -> Sequence[Any]:
        return _sums(ring, self.n_columns, ((j, i, value) for i, j, value in self._entries()), weights)

    def _entries(self, by_columns: bool = False) -> Iterator[tuple[int, int, float]]:
        order = np.argsort(self.indices, kind="stable") if by_columns else slice(None)
        values = self.data[order].tolist()
        if len(self.tails):
            values = list(map(with_tail, values, self.tails[order].tolist()))
        return zip(self.rows[order].tolist(), self.indices[order].tolist(), values, strict=True)

    def __str__(self) -> str:
        return f"{self.n_results:,} × {self.n_columns:,} linear map"


def _sums(ring: Ring, count: int, entries: Iterator[tuple[int, int, float]], vector: Sequence[Any]) -> list[Any]:
    zero = ring.constant(0.0)
    sums = [zero] * count
    for i, j, value in entries:
        term = vector[j] if value == 1 else ring.scale(value, vector[j])
        sums[i] = term if sums[i] is zero else ring.add(sums[i], term)
    return sums
