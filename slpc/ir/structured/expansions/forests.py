"""The spanning trees of a 2-connected graph in scalar nodes: by forests if it is narrow, or else as a determinant."""

import math
from collections import defaultdict

from slpc.ir.scalars import ScalarBuilder
from slpc.ir.structured.expansions.berkowitz import Rows, berkowitz
from slpc.ir.structured.expansions.graphs import Edge, frontier_widths, graph_of, narrow_order
from slpc.ir.structured.expansions.minors import chosen_size, expansion_budget
from slpc.ir.terms import UNIT, ZERO, Term, negate


def expansion_size(block: list[Edge]) -> int:
    return chosen_size(*_forests_size(block)) if len(block) > 1 else 1


def is_wide(block: list[Edge]) -> bool:
    """Estimate whether there are too many forests, so that the expansion is that of a determinant."""
    return len(block) > 1 and expansion_size(block) != _forests_size(block)[1]


def _forests_size(block: list[Edge]) -> tuple[Rows, int]:
    """Return the Laplacian's pattern, and the nodes if a frontier has as many partitions as in a planar graph."""
    place = narrow_order(graph_of(block))
    edges = [(place[u], place[v]) for u, v in block]
    widths = [min(width, 30) for width in frontier_widths(edges, len(place))]
    partitions = sum(math.comb(2 * width, width) // (width + 1) for width in widths)
    pattern = [dict.fromkeys([u, *others], UNIT) for u, others in sorted(graph_of(edges).items())]
    return pattern, 3 * partitions * len(block) // len(place)


def block_trees(builder: ScalarBuilder, block: list[Edge], weights: dict[Edge, Term]) -> Term:
    if len(block) == 1:
        return weights[block[0]]
    place = narrow_order(graph_of(block))
    edges = dict(sorted(((min(place[u], place[v]), max(place[u], place[v])), weights[u, v]) for u, v in block))
    laplacian = _reduced_laplacian(builder, len(place), edges)
    return _by_frontier(builder, edges, expansion_budget(laplacian)) or berkowitz(builder, laplacian)


def _reduced_laplacian(builder: ScalarBuilder, n_vertices: int, edges: dict[Edge, Term]) -> Rows:
    """Return the Laplacian without the vertex of highest degree. Its determinant is the polynomial (Kirchhoff)."""
    rows: Rows = [{} for _ in range(n_vertices)]
    for (u, v), weight in edges.items():
        rows[u][v] = rows[v][u] = negate(weight)
    for u, row in enumerate(rows):
        row[u] = negate(builder.sum(row.values()))
    ground = max(range(n_vertices), key=lambda u: len(rows[u]))
    del rows[ground]
    return [{v - (v > ground): entry for v, entry in row.items() if v != ground} for row in rows]


def _by_frontier(builder: ScalarBuilder, edges: dict[Edge, Term], budget: int) -> Term | None:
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
