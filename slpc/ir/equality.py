"""When two graphs are the same program.

A program equals the node list that `to_nodes` gives for it, so a call equals its own expansion. That is only
looked at where it is small, or where the other graph is already that long. Tails never count.
"""

from slpc.ir.graph import Graph

_SMALL_EXPANSION = 20_000
_MOST_HASHED_NODES = 100
_WORST_OVERESTIMATE = 50


def are_equal(a: Graph, b: Graph) -> bool:
    if a.n_vars != b.n_vars:
        return False
    if a.rounded_digest == b.rounded_digest:
        return True
    listed = max((graph.n_rows for graph in (a, b) if not graph.calls), default=0)
    budget = _SMALL_EXPANSION + _WORST_OVERESTIMATE * listed * (listed > _MOST_HASHED_NODES)
    if any(graph.calls and graph.expansion_size > budget for graph in (a, b)):
        return False
    return a.expanded().rounded_digest == b.expanded().rounded_digest


def hash_of(graph: Graph) -> int:
    """Return a hash on which equal graphs agree, which for long ones can rest on little."""
    is_short = graph.expansion_size <= _SMALL_EXPANSION and graph.expanded().n_rows <= _MOST_HASHED_NODES
    return hash(graph.expanded().rounded_digest if is_short else graph.n_vars)
