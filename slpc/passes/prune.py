"""Dead-node removal."""

from slpc.ir import Graph
from slpc.passes.rewriting import use_counts


def remove_dead_nodes(graph: Graph) -> Graph:
    """Keep only the nodes that the outputs depend on."""
    is_used = use_counts(graph) > 0
    for call in graph.calls:
        is_used[call.first : call.end] = is_used[call.first : call.end].any()
    return graph if is_used[graph.first_node :].all() else graph.renumbered(graph.live())
