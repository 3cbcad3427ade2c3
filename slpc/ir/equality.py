"""When two graphs are the same program. Tails never count.

A call equals its own expansion, so that a program equals the node list that `to_nodes` gives for it. The exception
is a large determinant, whose expansion is far less accurate and so would not behave alike. A long expansion is only
made if the other graph is already that long.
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
    return _is_listable(a, listed) and _is_listable(b, listed) and _same_expansion(a, b)


def _is_listable(graph: Graph, listed: int) -> bool:
    if not graph.calls or graph.expansion_size <= _SMALL_EXPANSION:
        return True
    is_affordable = listed > _MOST_HASHED_NODES and graph.expansion_size <= _WORST_OVERESTIMATE * listed
    unstable = sum(call.kind.expansion_size for call in graph.calls if not call.kind.expands_stably)
    return is_affordable and unstable <= _SMALL_EXPANSION


def _same_expansion(a: Graph, b: Graph) -> bool:
    return a.expanded().rounded_digest == b.expanded().rounded_digest


def hash_of(graph: Graph) -> int:
    """Return a hash on which equal graphs agree, which for long ones can rest on little."""
    is_short = graph.expansion_size <= _SMALL_EXPANSION and graph.expanded().n_rows <= _MOST_HASHED_NODES
    return hash(graph.expanded().rounded_digest if is_short else graph.n_vars)
