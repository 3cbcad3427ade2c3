"""Finds the sums whose products have factors in common, in a few passes over whole arrays."""

import numpy as np
from numpy.typing import NDArray

from slpc.ir import ONE, Graph
from slpc.ir.opcodes import MUL, POW, SUB
from slpc.passes.rewriting import use_counts
from slpc_runtime.arrays import Indices

MOST_TERMS = 300_000
MOST_ROWS_OF_A_SMALL_GRAPH = 2_000
_SHORTEST_LONG_SUM, _SHORTEST_LOOP, _SHORTEST_VAST_SUM = 16, 128, 1_000
_MOST_SHORT_TERMS = 20_000
_DEPTH_OF_SAMPLE = 6


def sum_links(graph: Graph) -> NDArray[np.bool_]:
    """Mark the ids of the unscaled sums that only one other sum reads, and so are parts of that."""
    is_sum = graph.ops <= SUB
    is_link = np.zeros(graph.n_ids, dtype=bool)
    is_link[graph.left[is_sum]] = is_link[graph.right[is_sum]] = True
    is_link[: graph.first_node] = False
    is_link[graph.first_node :] &= is_sum & (np.abs(graph.coefficients) == 1) & (graph.tails == 0)
    return is_link & (use_counts(graph) == 1) if is_link.any() else is_link


def sums_worth_factoring(graph: Graph, is_link: NDArray[np.bool_]) -> Indices:
    """Return their ids. The larger the graph, the more a sum must stand to gain."""
    is_small = graph.n_rows <= MOST_ROWS_OF_A_SMALL_GRAPH
    terms, owners = _terms(graph, is_link, with_pairs=is_small)
    sums, owners, lengths = np.unique(owners, return_inverse=True, return_counts=True)
    is_loop = (lengths >= _SHORTEST_LOOP) & (4 * _strides(graph, terms, owners, len(sums)) >= 3 * lengths)
    owners, factors = _some_factors(graph, terms, owners)
    keys = np.sort(owners * graph.n_ids + factors)
    n_factors = np.bincount(owners, minlength=len(sums))
    repeats = np.bincount(keys[1:][keys[1:] == keys[:-1]] // graph.n_ids, minlength=len(sums))

    # A sum such as Σ xᵢxᵢ₊₁ runs as a vectorised loop, which beats what factoring saves unless it is very dense.
    repeats[is_loop & (32 * repeats < 31 * n_factors)] = 0
    is_long, is_vast = lengths >= _SHORTEST_LONG_SUM, lengths >= _SHORTEST_VAST_SUM
    is_chosen = is_long & np.where(is_vast, 3 * repeats >= 2 * n_factors, 2 * repeats >= lengths) & (repeats > 0)
    is_short = ~is_long & (repeats > 0)
    if is_small:
        is_chosen |= repeats > 0
    elif 8 * repeats[is_short].sum() >= graph.n_rows and lengths[is_short].sum() <= _MOST_SHORT_TERMS:
        is_chosen |= is_short
    is_chosen &= lengths <= MOST_TERMS
    return sums[is_chosen][np.cumsum(lengths[is_chosen]) <= MOST_TERMS]


def _terms(graph: Graph, is_link: NDArray[np.bool_], *, with_pairs: bool) -> tuple[Indices, Indices]:
    """Return each term of a sum, and the id of the whole sum. Sums of just two are left out unless `with_pairs`."""
    rows = np.flatnonzero(graph.ops <= SUB)
    if not with_pairs:
        rows = rows[is_link[graph.first_node + rows] | is_link[graph.left[rows]] | is_link[graph.right[rows]]]
    operands, readers = np.concatenate([graph.left[rows], graph.right[rows]]), np.tile(graph.first_node + rows, 2)
    reads_link = is_link[operands]
    ends, links = np.arange(graph.n_ids, dtype=np.int32), operands[reads_link]
    ends[links] = readers[reads_link]
    while (links := links[is_link[ends[links]]]).size:
        ends[links] = ends[ends[links]]
    return operands[~reads_link], ends[readers[~reads_link]]


def _strides(graph: Graph, terms: Indices, owners: Indices, n_sums: int) -> Indices:
    """Count, in each sum, the products whose operands both follow those of the product before."""
    keys = np.sort((owners * graph.n_ids + terms)[terms >= graph.first_node])
    owners, rows = keys // graph.n_ids, keys % graph.n_ids - graph.first_node
    follows = (np.diff(graph.left[rows]) == 1) & (np.diff(graph.right[rows]) == 1) & (graph.ops[rows[1:]] == MUL)
    return np.bincount(owners[1:][follows], minlength=n_sums)


def _some_factors(graph: Graph, terms: Indices, owners: Indices) -> tuple[Indices, Indices]:
    """Open the terms' products and powers a few levels down. Return each factor after the owner of its term."""
    is_product = np.concatenate([np.zeros(graph.first_node, dtype=bool), (graph.ops == MUL) | (graph.ops == POW)])
    found = []
    for _ in range(_DEPTH_OF_SAMPLE):
        opens = is_product[terms] & (len(terms) <= 2 * graph.n_rows)
        found.append((owners[~opens], terms[~opens]))
        rows, owners = terms[opens] - graph.first_node, owners[opens]
        has_two = (graph.ops[rows] == MUL) & (graph.left[rows] != graph.right[rows])
        terms, owners = np.append(graph.left[rows], graph.right[rows[has_two]]), np.append(owners, owners[has_two])
    owners, factors = (np.concatenate(column) for column in zip(*found, (owners, terms), strict=True))
    return owners[factors != ONE], factors[factors != ONE]
