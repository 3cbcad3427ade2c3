"""Minors and duals of uniform and graphic matroids, which are structured nodes again."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from slpc.ir import Builder, Graph
from slpc.ir.builder import UNIT, Term
from slpc.ir.product_form import split_product
from slpc.ir.structured import ElementarySymmetric, SpanningTrees, pencil_determinant
from slpc.ir.structured.expansions import forests
from slpc_runtime.arrays import Indices, Sparse

_LONG_EXPANSION = 200_000


class Known(NamedTuple):
    scale: Fraction
    kind: ElementarySymmetric | SpanningTrees


def known_matroid(graph: Graph) -> Known | None:
    """Tell whether the graph is a multiple of one large call on all its variables, of a kind that is a matroid's."""
    if len(graph.calls) != 1 or not _is_large(graph.calls[0].kind):
        return None
    ((kind, arguments, first),), (scale, powers) = graph.calls, split_product(graph)
    is_whole = scale and powers == {first: 1} and np.array_equal(arguments, np.arange(1, graph.first_node))
    return Known(scale, kind) if is_whole else None


def _is_large(kind: Any) -> bool:
    """A short expansion that never subtracts is better transformed node by node, which keeps it so."""
    if isinstance(kind, SpanningTrees):
        return any(map(forests.is_wide, kind.blocks))
    return isinstance(kind, ElementarySymmetric) and kind.expansion_size > _LONG_EXPANSION


def minor_of(builder: Builder, kind: Any, deleted: list[int], contracted: list[int]) -> Term:
    """`builder` has a variable for each element that remains."""
    if isinstance(kind, ElementarySymmetric):
        return builder.elementary_symmetric(builder.inputs(), min(max(kind.k - len(contracted), 0), builder.n_vars))
    merged = _components(kind.n_vertices, kind.tails[contracted], kind.heads[contracted])
    tails, heads = (merged[np.delete(ends, deleted + contracted)] for ends in (kind.tails, kind.heads))
    # Parts that the deletion has cut apart are joined at one vertex, which changes no cycle.
    vertices = np.arange(merged.max() + 1)
    vertices[np.unique(_components(len(vertices), tails, heads), return_index=True)[1]] = 0
    distinct, vertices = np.unique(vertices, return_inverse=True)
    if len(distinct) == 1:
        return UNIT
    return builder.call(SpanningTrees(len(distinct), vertices[tails], vertices[heads]), builder.inputs())[0]


def dual_of(builder: Builder, kind: Any) -> Term:
    """For a graph, that is det(C diag(x) Cᵀ), where the rows of C are the fundamental cycles (Cauchy and Binet)."""
    if isinstance(kind, ElementarySymmetric):
        return builder.elementary_symmetric(builder.inputs(), kind.n - kind.k)
    cycles = _fundamental_cycles(kind).tocsc()
    counts = np.diff(cycles.indptr)
    edges = np.repeat(np.arange(len(counts)), counts**2)
    within = np.arange(len(edges)) - np.repeat(np.cumsum(counts**2) - counts**2, counts**2)
    a, b = cycles.indptr[edges] + np.divmod(within, counts[edges])
    values = cycles.data[a] * cycles.data[b]
    return pencil_determinant(builder, cycles.shape[0], cycles.indices[a], cycles.indices[b], edges, values)


def _components(n_vertices: int, tails: Any, heads: Any) -> Indices:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    pattern = coo_array((np.ones(len(tails)), (tails.astype(np.int32), heads.astype(np.int32))), (n_vertices,) * 2)
    return connected_components(pattern, directed=False)[1]


def _fundamental_cycles(kind: SpanningTrees) -> Sparse:
    """Return a row of signs over the edges for each edge outside a breadth-first tree."""
    from scipy.sparse import coo_array

    edges = kind.edges
    neighbours: list[list[tuple[int, int, int]]] = [[] for _ in range(kind.n_vertices)]
    for edge, (u, v) in enumerate(edges):
        neighbours[u].append((v, edge, -1))
        neighbours[v].append((u, edge, 1))
    steps, queue = {0: (0, 0, -1, 0)}, [0]  # A vertex's depth, its parent, and the edge up to it with its sign.
    for u in queue:
        for v, edge, sign in neighbours[u]:
            if v not in steps:
                steps[v] = steps[u][0] + 1, u, edge, sign
                queue.append(v)
    chords = sorted(set(range(len(edges))) - {edge for _, _, edge, _ in steps.values()})
    entries = []
    for row, chord in enumerate(chords):
        entries.append((1, row, chord))
        ends = list(edges[chord])
        while ends[0] != ends[1]:
            deeper = int(steps[ends[1]][0] > steps[ends[0]][0])
            _, ends[deeper], edge, sign = steps[ends[deeper]]
            entries.append((sign if deeper else -sign, row, edge))
    signs, rows, columns = np.array(entries, dtype=np.int64).reshape(-1, 3).T
    return coo_array((1.0 * signs, (rows, columns)), shape=(len(chords), len(edges)))
