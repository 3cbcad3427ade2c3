"""Determinants of linear matrix pencils."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from slpc.families.characteristic import Rows, berkowitz, berkowitz_size
from slpc.families.graphs import Edge, graph_of, narrow_order
from slpc.frontends.entries import Entries, nonzero_entries
from slpc.ir import SLP, Builder
from slpc.ir.builder import UNIT, ZERO, Term, negate
from slpc.ir.program import with_pencil
from slpc.ir.validation import check_node_count
from slpc_runtime.arrays import Sparse
from slpc_runtime.errors import InputError

_MAX_EXPANSION_NODES = 2_000_000


def determinant(matrices: Iterable[ArrayLike], constant: ArrayLike | None = None) -> SLP:
    """Return det(constant + Σ_i x_i matrices[i]), with no division. The matrices are square, and may be sparse.

    A small or sparse determinant is expanded by minors. Any other takes about n⁴/4 nodes if it is symmetric.

    >>> slpc.to_sympy(slpc.determinant([[[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 0]]]))
    x1*x2 - x3**2
    """
    if not isinstance(matrices, Iterable) or getattr(matrices, "ndim", 1) == 0:
        raise InputError(f"matrices must be a list of square matrices, not a {type(matrices).__name__}")
    named = {f"matrices[{index}]": matrix for index, matrix in enumerate(matrices)}
    builder = Builder(len(named))
    order, parts = _square_matrices(named if constant is None else named | {"constant": constant})
    forms: dict[Edge, Term] = defaultdict(lambda: ZERO)
    for (node, _), part in zip([*builder.variables(), UNIT], parts, strict=False):
        for i, j, value in zip(part.rows.tolist(), part.columns.tolist(), part.values.tolist(), strict=True):
            forms[i, j] = builder.add(forms[i, j], (node, value))
    entries = {position: builder.settle(form) for position, form in forms.items()}
    program = builder.finish(builder.product(_block_determinant(builder, rows) for rows in _blocks(order, entries)))
    has_constant = constant is not None and len(parts.pop().values) > 0
    return program if has_constant or not parts else with_pencil(program, _pencil(order, parts))


def expansion_budget(rows: Rows) -> int:
    """How many nodes an expansion may take. It is more accurate than Berkowitz's recurrence, so it may take more."""
    return min(4 * berkowitz_size(rows) + 10_000, _MAX_EXPANSION_NODES)


def _square_matrices(named: dict[str, Any]) -> tuple[int, list[Entries]]:
    """Return the matrices' common order, and their entries."""
    if not named:
        raise InputError("matrices is empty")
    parts = [nonzero_entries(matrix, name) for name, matrix in named.items()]
    order = parts[0].shape[0]
    for name, part in zip(named, parts, strict=True):
        if part.shape != (order, order):
            raise InputError(f"{name} must have the shape {order, order}, not {part.shape}")
    check_node_count(sum(len(part.values) for part in parts))
    return order, parts


def _pencil(order: int, parts: list[Entries]) -> Sparse:
    from scipy.sparse import coo_array

    positions = np.concatenate([part.rows.astype(np.int64) * order + part.columns for part in parts])
    variables = np.repeat(range(len(parts)), [len(part.values) for part in parts])
    values = np.concatenate([part.values for part in parts])
    return coo_array((values, (positions, variables)), shape=(order * order, len(parts)))


def _blocks(order: int, entries: dict[Edge, Term]) -> Iterator[Rows]:
    """Yield the diagonal blocks of the block-triangular form, each reordered to keep its entries near the diagonal."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if len({i for i, _ in entries}) < order:
        yield [{}]
        return
    pattern = coo_array(([1] * len(entries), ([i for i, _ in entries], [j for _, j in entries])), shape=(order, order))
    labels = connected_components(pattern, connection="strong")[1].tolist()
    members = defaultdict(list)
    for i, label in enumerate(labels):
        members[label].append((i, i))
    for i, j in entries:
        if labels[i] == labels[j] and i != j:
            members[labels[i]].append((i, j))
    for positions in members.values():
        place = narrow_order(graph_of(positions))
        rows: Rows = [{} for _ in place]
        for i, j in sorted(filter(entries.__contains__, positions)):
            rows[place[i]][place[j]] = entries[i, j]
        yield rows


def _block_determinant(builder: Builder, rows: Rows) -> Term:
    return _by_minors(builder, rows) or berkowitz(builder, rows)


def _by_minors(builder: Builder, rows: Rows) -> Term | None:
    """Expand along each row in turn, keeping the minor for each set of columns. Return None if that is too large."""
    budget = expansion_budget(rows)
    if min(map(len, rows)) >= budget.bit_length():
        return None  # With k entries in every row, there are some 2^k sets of columns.
    last_rows = {j: i for i, row in enumerate(rows) for j in row}
    minors = {0: UNIT}  # The key has a bit for each column that the minor takes.
    for i, row in enumerate(rows):
        budget -= 2 * sum(not taken >> j & 1 for taken in minors for j in row)
        if len(minors) * (len(rows) - i) > budget:
            return None
        last_chance = sum(1 << j for j in row if last_rows[j] == i)
        larger: dict[int, Term] = {}
        for taken, minor in minors.items():
            for j, entry in row.items():
                columns = taken | 1 << j
                if columns != taken and columns & last_chance == last_chance:
                    product = builder.multiply(minor, negate(entry) if (taken >> j).bit_count() % 2 else entry)
                    larger[columns] = builder.add(larger.get(columns, ZERO), product)
        minors = larger
    return minors.get((1 << len(rows)) - 1, ZERO)
