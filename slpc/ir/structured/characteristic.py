"""e_k of a matrix's eigenvalues: a coefficient of its characteristic polynomial. The last is the determinant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slpc.ir.assembler import Assembler
from slpc.ir.rings import Ring
from slpc.ir.structured.bordering import borders
from slpc.ir.structured.expansions import minors
from slpc.ir.structured.expansions.graphs import Edge
from slpc.ir.structured.kind import Kind, Positions, require
from slpc.ir.structured.symmetric import along_identity
from slpc.ir.structured.whitening import whitening
from slpc.ir.taylor import taylor_coefficient
from slpc.ir.terms import UNIT, ZERO, Term, Terms, constant
from slpc_runtime.arrays import Matrix, Sparse, Vector


def characteristic(builder: Assembler, entries: Mapping[Edge, Term], k: int) -> Term:
    """Return e_k of the eigenvalues, for any k ≥ 0, of the matrix that has `entries` and is zero elsewhere."""
    entries = {place: entry for place, entry in entries.items() if entry[1]}
    if k == 0 or k > min(len({i for i, _ in entries}), len({j for _, j in entries})):
        return ZERO if k else UNIT
    is_symmetric = all(entries.get((j, i)) == entry for (i, j), entry in entries.items())
    places = sorted((i, j) for i, j in entries if i <= j or not is_symmetric)
    # An empty row and column only add the eigenvalue 0.
    used, indices = np.unique(np.ravel(places), return_inverse=True)
    kind = Characteristic(len(used), k, indices[::2], indices[1::2], is_symmetric)
    return builder.call(kind, [entries[place] for place in places])[0]


@dataclass(frozen=True, eq=False, repr=False)
class Characteristic(Kind):
    """Argument a is the entry at `rows[a]`, `columns[a]`, and the rest are zero. Places are sorted by row, then column.

    A symmetric matrix lists only its upper triangle.
    """

    name = "characteristic"

    order: int
    k: int
    rows: Positions
    columns: Positions
    is_symmetric: bool

    @property
    def n_arguments(self) -> int:
        return len(self.rows)

    @property
    def degree(self) -> int:
        return self.k

    @property
    def cost(self) -> int:
        return self.n_arguments + self.order**3 * (2 if self.k == self.order else 4) // 3

    @cached_property
    def expansion_size(self) -> int:
        blocks = minors.diagonal_blocks(self.order, self.entries([UNIT] * self.n_arguments))
        return sum(map(minors.expansion_size, blocks)) * (1 + min(self.k, self.order - self.k))

    @cached_property
    def is_lowered(self) -> bool:
        return not minors.is_narrow(self.order, lambda: self.expansion_size)

    @property
    def expands_stably(self) -> bool:
        return not self.is_lowered

    @cached_property
    def places(self) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
        """The row, the column and the argument of every entry, in both triangles."""
        mirrored = np.flatnonzero((self.rows != self.columns) & self.is_symmetric)
        rows, columns = np.r_[self.rows, self.columns[mirrored]], np.r_[self.columns, self.rows[mirrored]]
        return rows.astype(np.intp), columns.astype(np.intp), np.r_[np.arange(self.n_arguments), mirrored]

    @cached_property
    def scatter(self) -> Sparse:
        """The map from the arguments to the matrix, flattened by rows."""
        from scipy.sparse import csr_array

        rows, columns, which = self.places
        shape = self.order**2, self.n_arguments
        return csr_array((np.ones(len(which)), (rows * self.order + columns, which)), shape=shape)

    def matrix_of(self, values: Any) -> Matrix:
        rows, columns, which = self.places
        values = np.asarray(values)
        matrix = np.zeros((self.order, self.order), dtype=values.dtype)
        matrix[rows, columns] = values[which]
        return matrix

    def entries(self, arguments: Sequence[Any]) -> dict[Edge, Any]:
        return {(i, j): arguments[a] for i, j, a in zip(*(array.tolist() for array in self.places), strict=True)}

    def check(self) -> None:
        rows, columns = self.rows.astype(np.int64), self.columns
        require(1 <= self.k <= self.order, '"k" must be from 1 to "order"')
        require(0 < len(rows) == len(columns), '"rows" and "columns" must have the same length, of at least 1')
        both = np.r_[rows, columns]
        require(both.min() >= 0 and both.max() < self.order, '"rows" and "columns" must be below "order"')
        require(len(np.unique(both)) == self.order, 'each index below "order" must be in "rows" or "columns"')
        require((np.diff(rows * self.order + columns) > 0).all(), "the places must be distinct, and sorted by row")
        require(not self.is_symmetric or (rows <= columns).all(), "a symmetric matrix lists only its upper triangle")

    def apply(self, builder: Assembler, arguments: Sequence[Term]) -> Sequence[Term]:
        if self.order == 1:
            return arguments
        if not isinstance(arguments, Terms) and ZERO in arguments:
            return [characteristic(builder, self.entries(arguments), self.k)]
        return builder.record(self, arguments)

    def expand(self, builder: Assembler, arguments: list[Term]) -> list[Term]:
        entries = {place: entry for place, entry in self.entries(arguments).items() if entry[1]}
        if self.k == self.order:
            return [minors.determinant(builder, self.order, entries)]
        entries = {(i, i): ZERO for i in range(self.order)} | entries
        places = sorted((i, j) for i, j in entries if i <= j or not self.is_symmetric)
        rows, columns = np.array(places).T
        whole = replace(self, k=self.order, rows=rows, columns=columns).expansion
        point = [entries[place] for place in places]
        return [taylor_coefficient(builder, whole, point, 1.0 * (rows == columns), self.order - self.k)]

    def lower(self, builder: Assembler, arguments: Sequence[Term]) -> Sequence[Term]:
        """Take a sparse determinant block by block, and expand the blocks whose matrices are mostly zeros."""
        blocks = list(minors.diagonal_blocks(self.order, self.entries(list(arguments))))
        if self.k < self.order or len(blocks) == 1:
            return self.expand(builder, list(arguments))
        parts = ({(i, j): entry for i, row in enumerate(rows) for j, entry in row.items()} for rows in blocks)
        pairs = zip(map(len, blocks), parts, strict=True)
        return [builder.product(characteristic(builder, entries, order) for order, entries in pairs)]

    def exact_derivative(self, ring: Ring, arguments: Any, direction: Vector, order: int) -> Any:
        on_diagonal = self.rows == self.columns
        slopes = direction[on_diagonal]
        if len(slopes) < self.order or (slopes != slopes[0]).any() or direction[~on_diagonal].any():
            return None
        lower = ring.call(replace(self, k=self.k - order), arguments)[0]
        return along_identity(ring, lower, self.order - self.k, float(slopes[0]), order)

    def rounded_derivative(self, builder: Assembler, arguments: Any, direction: Vector, order: int) -> Term | None:
        """det(X + tU) = det U · det(U⁻¹X + tI), unless U is singular."""
        if self.k < self.order or not self.is_lowered:
            return None
        unit = self.matrix_of(direction)
        if (found := whitening(unit, self.scatter, self.is_symmetric)) is None:
            return self._by_borders(builder, arguments, unit, order)
        for linear_map in found.maps:
            arguments = builder.call(linear_map, arguments)
        kind = Characteristic(self.order, self.k - order, found.rows, found.columns, found.is_symmetric)
        return builder.scale(found.determinant, builder.call(kind, arguments)[0])

    def _by_borders(self, builder: Assembler, arguments: Any, unit: Matrix, order: int) -> Term | None:
        if not np.isfinite(unit).all() or (terms := borders(unit, self.is_symmetric, order)) is None:
            return None
        entries, total = self.entries(list(arguments)), ZERO
        for factor, border in terms:
            bordered = entries | {place: constant(value) for place, value in border.items()}
            total = builder.add(total, builder.scale(factor, characteristic(builder, bordered, self.order + order)))
        return total

    def __str__(self) -> str:
        if self.k == self.order:
            return f"determinant of order {self.order:,}"
        return f"e_{self.k} of {self.order:,} eigenvalues"
