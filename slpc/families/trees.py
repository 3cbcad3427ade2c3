"""The spanning-tree polynomial of a graph."""

import reprlib
from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import product
from typing import Any

from slpc.families.characteristic import Rows, berkowitz
from slpc.families.determinants import expansion_budget
from slpc.families.graphs import Edge, blocks, graph_of, narrow_order
from slpc.ir import SLP, Builder
from slpc.ir.builder import UNIT, ZERO, Term, negate, variable
from slpc.ir.program import with_pencil
from slpc_runtime.arrays import Sparse
from slpc_runtime.errors import InputError


def spanning_trees(edges: Any) -> SLP:
    """Return the sum, over the spanning trees of a connected graph, of the product of their edges' variables.

    `edges` is a list of pairs of vertices, or a NetworkX graph. Each edge gets a variable, in the order given.
    Parallel edges and loops are allowed.

    >>> slpc.to_sympy(slpc.spanning_trees([("a", "b"), ("b", "c"), ("c", "a")])).expand()
    x1*x2 + x1*x3 + x2*x3
    """
    vertices, pairs = _numbered(edges)
    builder = Builder(len(pairs))
    weights: dict[Edge, Term] = defaultdict(lambda: ZERO)
    for index, (u, v) in enumerate(pairs):
        weights[u, v] = weights[v, u] = builder.add(weights[u, v], variable(index))
    parts = blocks(graph_of([(0, 0), *pairs]), root=0)
    unreached = set(range(1, len(vertices))).difference(v for part in parts for _, v in part)
    if unreached:
        ends = " to ".join(reprlib.repr(vertices[index]) for index in (0, min(unreached)))
        raise InputError(f"the graph has no spanning tree, since no path leads from {ends}")
    program = builder.finish(builder.product(_block_trees(builder, part, weights) for part in parts))
    return with_pencil(program, _laplacian_pencil(len(vertices) - 1, pairs)) if parts else program


def _numbered(graph: Any) -> tuple[list[Hashable], list[Edge]]:
    """Return the vertices, and the edges as pairs of indices into them."""
    indices: dict[Hashable, int] = {}
    if hasattr(graph, "is_directed") and hasattr(graph, "edges"):
        if graph.is_directed():
            raise InputError("the graph must be undirected; its to_undirected method makes it so")
        indices, graph = {vertex: index for index, vertex in enumerate(graph)}, graph.edges()
    elif not isinstance(graph, Iterable) or isinstance(graph, set | frozenset) or getattr(graph, "ndim", 1) == 0:
        raise InputError(f"edges must be a list of pairs or a NetworkX graph, not a {type(graph).__name__}")
    pairs = []
    for row, edge in enumerate(graph):
        try:
            u, v = (indices.setdefault(vertex, len(indices)) for vertex in edge)
        except (TypeError, ValueError):
            raise InputError(f"edges[{row}] must be a pair of vertices, not {reprlib.repr(edge)}") from None
        pairs.append((u, v))
    return list(indices), pairs


def _laplacian_pencil(order: int, pairs: list[Edge]) -> Sparse:
    """Return each edge's part of the Laplacian without the last vertex, flattened into a column."""
    from scipy.sparse import coo_array

    entries = [
        (1.0 if i == j else -1.0, i * order + j, index)
        for index, (u, v) in enumerate(pairs)
        for i, j in product((u, v), repeat=2)
        if u != v and max(i, j) < order
    ]
    values, positions, variables = zip(*entries, strict=True)
    return coo_array((values, (positions, variables)), shape=(order * order, len(pairs)))


def _block_trees(builder: Builder, block: list[Edge], weights: dict[Edge, Term]) -> Term:
    if len(block) == 1:
        return weights[block[0]]
    place = narrow_order(graph_of(block))
    edges = dict(sorted(((min(place[u], place[v]), max(place[u], place[v])), weights[u, v]) for u, v in block))
    laplacian = _reduced_laplacian(builder, len(place), edges)
    return _by_frontier(builder, edges, expansion_budget(laplacian)) or berkowitz(builder, laplacian)


def _reduced_laplacian(builder: Builder, n_vertices: int, edges: dict[Edge, Term]) -> Rows:
    """Return the Laplacian without the vertex of highest degree. Its determinant is the polynomial (Kirchhoff)."""
    rows: Rows = [{} for _ in range(n_vertices)]
    for (u, v), weight in edges.items():
        rows[u][v] = rows[v][u] = negate(weight)
    for u, row in enumerate(rows):
        row[u] = negate(builder.sum(row.values()))
    ground = max(range(n_vertices), key=lambda u: len(rows[u]))
    del rows[ground]
    return [{v - (v > ground): entry for v, entry in row.items() if v != ground} for row in rows]


def _by_frontier(builder: Builder, edges: dict[Edge, Term], budget: int) -> Term | None:
    """Decide the edges one at a time, with no subtraction. Return None if that takes too many nodes.

    The frontier is the vertices with both decided and undecided edges. Forests are summed by how they partition it.
    """
    last_edges = {vertex: edge for edge in edges for vertex in edge}
    frontier: list[int] = []
    forests: dict[tuple[int, ...], Term] = {(): UNIT}
    for step, (edge, weight) in enumerate(edges.items(), 1):
        budget -= 2 * len(forests)
        if len(forests) * (len(edges) - step) // 2 > budget:
            return None
        arrivals = [vertex for vertex in edge if vertex not in frontier]
        new_labels = tuple(range(len(frontier), len(frontier) + len(arrivals)))
        frontier += arrivals
        u, v = map(frontier.index, edge)
        leaving = [k for k in (u, v) if last_edges[frontier[k]] == edge]
        staying = [k for k in range(len(frontier)) if k not in leaving]
        frontier = [frontier[k] for k in staying]

        skipped: dict[tuple[int, ...], Term] = defaultdict(lambda: ZERO)
        taken: dict[tuple[int, ...], Term] = defaultdict(lambda: ZERO)
        for partition, total in forests.items():
            labels = partition + new_labels
            choices = [(labels, skipped)]
            if labels[u] != labels[v]:
                choices.append((tuple(labels[u] if label == labels[v] else label for label in labels), taken))
            for trees, sums in choices:
                kept = [trees[k] for k in staying]
                # A tree that leaves the frontier can join no other, so it must be the only one.
                if all(trees[k] in kept for k in leaving) if kept else trees[u] == trees[v]:
                    key = tuple(map(kept.index, kept))
                    sums[key] = builder.add(sums[key], total)
        for key, total in taken.items():
            skipped[key] = builder.add(skipped[key], builder.multiply(weight, total))
        forests = skipped
    return forests[()]
