"""The factoring of expanded sums, whether they are flat or in a front end's nesting."""

from contextlib import suppress
from itertools import islice

from slpc.ir import Graph
from slpc.passes.factoring.balancing import has_extremes
from slpc.passes.factoring.collector import collector_paused
from slpc.passes.factoring.emission import as_node
from slpc.passes.factoring.listing import Listing
from slpc.passes.factoring.quick import factored
from slpc.passes.operations import final_operations, operations
from slpc.passes.rewriting import coefficient_of
from slpc.passes.scalars import InexactError
from slpc.passes.splicing import Patch
from slpc.passes.sums.candidates import MOST_ROWS_OF_A_SMALL_GRAPH, sum_links, sums_worth_factoring
from slpc.passes.sums.flat import FlatSums
from slpc.passes.sums.nested import NestedSums, list_terms, nested_sums

_MOST_NODES_FOR_ANY_GAIN, _LEAST_GAIN = 2_000, 0.05


@collector_paused()
def factor_sums(graph: Graph) -> Graph:
    """Take the common factors out of sums of products, and share what recurs, if that saves operations."""
    nested = nested_sums(graph)
    result = _factor_flat_sums(graph, outside=nested)
    if nested and result is not graph:
        nested = nested_sums(result)
    if nested and (listing := list_terms(result, nested)):
        result = _if_cheaper(result, dict.fromkeys(nested.nodes, 1), listing, is_nested=True)
        # Horner's rule leaves x·q + y·q, which is worth another look only where that is quick.
        if result.n_rows <= MOST_ROWS_OF_A_SMALL_GRAPH:
            return _factor_flat_sums(result)
    return result


def _factor_flat_sums(graph: Graph, outside: NestedSums | None = None) -> Graph:
    is_link = sum_links(graph)
    sums = sums_worth_factoring(graph, is_link)
    if outside and sums.size:
        sums = sums[~graph.with_outputs(outside.nodes).live()[sums - graph.first_node]]
    if not sums.size:
        return graph
    reader = FlatSums(graph, is_link)
    layers = {node: found for node in sums.tolist() if (found := reader.layers(node))}
    if not layers:
        return graph
    listing = Listing.of([polynomial for found in layers.values() for polynomial in found])
    return _if_cheaper(graph, {node: len(found) for node, found in layers.items()}, listing)


def _if_cheaper(graph: Graph, counts: dict[int, int], listing: Listing, *, is_nested: bool = False) -> Graph:
    """Each node, before its coefficient, is the sum of the next `counts[node]` polynomials of the listing."""
    patch = Patch(graph, listing.atoms)
    builder, written = patch.builder, None
    with suppress(InexactError):
        written = factored(builder, listing, patch.term, is_nested=is_nested)
    if written is None:
        return graph
    terms, values = iter(written), {}
    for node, count in counts.items():
        values[node] = builder.scale(coefficient_of(graph, node), as_node(builder, builder.sum(islice(terms, count))))
    result = patch.applied(values)
    gain = operations(graph) - operations(result)
    if gain <= 0 or builder.n_nodes <= _MOST_NODES_FOR_ANY_GAIN or has_extremes(listing):
        return result if gain > 0 else graph
    # A long regular sum runs faster than an irregular one that is only slightly shorter.
    is_clear = gain > builder.n_nodes / 2
    is_worthwhile = is_clear or final_operations(graph) - final_operations(result) > _LEAST_GAIN * builder.n_nodes
    return result if is_worthwhile else graph
