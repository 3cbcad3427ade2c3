"""A determinant in scalar nodes: by minors where that is short, and otherwise by Berkowitz's recurrence."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

from slpc.ir.scalars import ScalarBuilder
from slpc.ir.structured.expansions.berkowitz import Rows, berkowitz, berkowitz_size
from slpc.ir.structured.expansions.graphs import Edge, frontier_widths, graph_of, narrow_order
from slpc.ir.terms import UNIT, ZERO, Term, negate

_MAX_EXPANSION_NODES = 2_000_000
_ENTRIES_PER_NODE = 10
_FEW_ENTRIES = 100**2


def determinant(builder: ScalarBuilder, order: int, entries: dict[Edge, Term]) -> Term:
    blocks = diagonal_blocks(order, entries)
    return builder.product(_by_minors(builder, rows) or berkowitz(builder, rows) for rows in blocks)


def is_narrow(order: int, n_nodes: Callable[[], int]) -> bool:
    """Tell whether a matrix is so large and sparse that it has far more places than its expansion has nodes."""
    return order**2 > _FEW_ENTRIES and order**2 > _FEW_ENTRIES + _ENTRIES_PER_NODE * n_nodes()


def expansion_size(rows: Rows) -> int:
    """Estimate the nodes for one block. A row meets a minor for each way to take half of the open columns."""
    widths = frontier_widths([(i, j) for i, row in enumerate(rows) for j in row], len(rows))
    sets = (math.comb(min(2 * width, len(rows), 60), min(width, i, 30)) for i, width in enumerate(widths))
    return chosen_size(rows, 1 + sum(count * len(row) for count, row in zip(sets, rows, strict=True)))


def chosen_size(rows: Rows, size: int) -> int:
    """Return the size of an expansion if it is within its budget, and otherwise that of Berkowitz's recurrence."""
    return size if size <= expansion_budget(rows) else berkowitz_size(rows)


def expansion_budget(rows: Rows) -> int:
    """How many nodes an expansion may take. It is more accurate than Berkowitz's recurrence, so it may take more."""
    return min(4 * berkowitz_size(rows) + 10_000, _MAX_EXPANSION_NODES)


def diagonal_blocks(order: int, entries: dict[Edge, Term]) -> Iterator[Rows]:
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


def _by_minors(builder: ScalarBuilder, rows: Rows) -> Term | None:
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
