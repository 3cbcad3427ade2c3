"""The spanning-tree polynomial of a graph."""

import reprlib
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from slpc.ir import SLP, Builder
from slpc.ir.builder import UNIT
from slpc.ir.structured import SpanningTrees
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
    if len(vertices) < 2:
        return builder.finish(UNIT)
    kind = SpanningTrees(len(vertices), *np.array(pairs, dtype=np.int32).reshape(-1, 2).T)
    if unreached := kind.unreached():
        ends = " to ".join(reprlib.repr(vertices[index]) for index in (0, unreached))
        raise InputError(f"the graph has no spanning tree, since no path leads from {ends}")
    return builder.finish(builder.call(kind, builder.inputs())[0])


def _numbered(graph: Any) -> tuple[list[Hashable], list[tuple[int, int]]]:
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
