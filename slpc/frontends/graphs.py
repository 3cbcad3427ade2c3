"""Graph algorithms that keep the programs of determinants and spanning trees small."""

import heapq
from collections.abc import Iterable
from typing import TypeAlias

Edge: TypeAlias = tuple[int, int]
Graph: TypeAlias = dict[int, list[int]]
"""Each vertex's neighbours."""


def graph_of(edges: Iterable[Edge]) -> Graph:
    """Return the simple graph of these edges. A loop adds only its vertex."""
    neighbours: dict[int, set[int]] = {}
    for u, v in edges:
        neighbours.setdefault(u, set()).add(v)
        neighbours.setdefault(v, set()).add(u)
    return {vertex: sorted(others - {vertex}) for vertex, others in neighbours.items()}


def narrow_order(graph: Graph) -> dict[int, int]:
    """Number the vertices of a connected graph so that those so far have few neighbours among the rest.

    This is King's rule: next comes the neighbour that brings the fewest new ones.
    """
    unseen = {vertex: len(others) for vertex, others in graph.items()}
    arrivals: dict[int, int] = {}
    candidates: list[tuple[int, int, int]] = []

    def see(vertex: int) -> None:
        arrivals[vertex] = len(arrivals)
        for other in graph[vertex]:
            unseen[other] -= 1
        for other in (vertex, *graph[vertex]):
            if other in arrivals:
                heapq.heappush(candidates, (unseen[other], arrivals[other], other))

    see(min(graph, key=unseen.__getitem__))
    positions: dict[int, int] = {}
    while candidates:
        vertex = heapq.heappop(candidates)[2]
        if vertex not in positions:
            positions[vertex] = len(positions)
            for other in graph[vertex]:
                if other not in arrivals:
                    see(other)
    return positions


def blocks(graph: Graph, root: int) -> list[list[Edge]]:
    """Return the edges of each 2-connected part and each bridge that `root` reaches, by depth-first search."""
    depths, lowest = {root: 0}, {root: 0}
    path = [(root, iter(graph[root]), 0)]
    pending: list[Edge] = []
    found = []
    while path:
        vertex, others, first_edge = path[-1]
        for other in others:
            if other not in depths:
                depths[other] = lowest[other] = len(path)
                path.append((other, iter(graph[other]), len(pending)))
                pending.append((vertex, other))
                break
            if depths[other] < depths[vertex] - 1:
                lowest[vertex] = min(lowest[vertex], depths[other])
                pending.append((vertex, other))
        else:
            path.pop()
            if path:
                parent = path[-1][0]
                lowest[parent] = min(lowest[parent], lowest[vertex])
                if lowest[vertex] >= depths[parent]:
                    found.append(pending[first_edge:])
                    del pending[first_edge:]
    return found
