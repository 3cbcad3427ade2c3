"""Graph algorithms that keep the programs of determinants and spanning trees small."""

import heapq
from collections.abc import Iterable
from itertools import accumulate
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

    Next comes the nearby vertex that adds least to these neighbours, as in King's and Sloan's orderings.
    """
    growth = {vertex: len(others) for vertex, others in graph.items()}
    seen: set[int] = set()  # the numbered vertices and their neighbours
    arrivals: dict[int, int] = {}
    candidates = [(0, 0, min(graph, key=growth.__getitem__))]
    positions: dict[int, int] = {}
    while candidates:
        vertex = heapq.heappop(candidates)[2]
        if vertex in positions:
            continue
        positions[vertex] = len(positions)
        for newcomer in [other for other in (vertex, *graph[vertex]) if other not in seen]:
            seen.add(newcomer)
            for other in (newcomer, *graph[newcomer]):
                growth[other] -= 1
                heapq.heappush(candidates, (growth[other], arrivals.setdefault(other, len(arrivals)), other))
    return positions


def frontier_widths(edges: Iterable[Edge], n_vertices: int) -> list[int]:
    """Return, for each numbered vertex, how many of those from it on have a neighbour before it."""
    earliest = list(range(n_vertices))
    for u, v in edges:
        earliest[max(u, v)] = min(earliest[max(u, v)], u, v)
    changes = [0] * (n_vertices + 1)
    for vertex, neighbour in enumerate(earliest):
        changes[neighbour + 1] += 1
        changes[vertex + 1] -= 1
    return list(accumulate(changes[:-1]))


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
