"""Reads the form in which the front ends write a sum of monomials: p = xᵢᵏ q + r, with only later variables in q.

That order of the variables is rarely the best, so the terms are listed again. A form that a person has chosen is left
alone: it is shallow, or takes the variables in another order, or multiplies sums together.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slpc.ir import ONE, Graph
from slpc.ir.coefficients import with_tail
from slpc.ir.opcodes import MUL, POW, SUB
from slpc.passes.factoring.listing import Listing, positions
from slpc.passes.sums.candidates import MOST_TERMS
from slpc_runtime.arrays import Indices

_SUM, _PRODUCT, _POWER = range(3)
_LEAST_DEPTH = 3
_MOST_OTHER_ROWS = 50_000
# A form that is far shorter than its list of terms is well factored already.
_TERMS_ALWAYS_LISTED, _MOST_TERMS_FOR_A_ROW = 1_500, 32
_MOST_FACTORS_FOR_A_TERM = 16


class NestedSums(NamedTuple):
    """The ids of whole forms, and for every id inside one, its number of terms and its first variable."""

    nodes: list[int]
    counts: Indices
    leads: Indices


def nested_sums(graph: Graph) -> NestedSums | None:
    most_terms = _most_terms(graph)
    measures = _measure(graph, most_terms) if _may_nest(graph) else None
    if measures is None or not graph.coefficients.all():
        return None
    counts, leads, depths = measures
    is_other = counts[graph.first_node :] == 0
    reads = [graph.left[is_other], graph.second_operands[is_other], graph.outputs]
    nodes = np.unique(np.concatenate([*reads, *(call.arguments for call in graph.calls)]))
    nodes = nodes[(counts[nodes] > 0) & (depths[nodes] >= _LEAST_DEPTH)]
    return NestedSums(nodes.tolist(), counts, leads) if 0 < counts[nodes].sum() <= most_terms else None


def _most_terms(graph: Graph) -> int:
    return min(MOST_TERMS, max(_TERMS_ALWAYS_LISTED, _MOST_TERMS_FOR_A_ROW * graph.n_rows))


def _may_nest(graph: Graph) -> bool:
    """Ask of whole arrays whether nearly all products have a power of a variable as a factor, and one has a sum."""
    first, left, right = graph.first_node, graph.left, graph.second_operands
    is_power = np.concatenate([np.ones(first, dtype=bool), (graph.ops == POW) & (left < first)])
    is_product, is_sum = graph.ops == MUL, graph.ops <= SUB
    is_step = is_product & (is_power[left] | is_power[right])
    if np.count_nonzero(is_product) - np.count_nonzero(is_step) > _MOST_OTHER_ROWS:
        return False
    has_sum = np.concatenate([np.zeros(first, dtype=bool), is_sum])
    has_sum[first:] |= is_product & (right == ONE) & has_sum[left]
    return bool((is_step & (left != ONE) & (right != ONE) & (has_sum[left] | has_sum[right])).any())


def _measure(graph: Graph, most_terms: int) -> tuple[Indices, Indices, Indices] | None:
    """Return each id's terms, which are 0 if it is not in the form, its first variable, and how deeply its sums nest.

    A form has one coefficient other than ±1 on the way to each term, but for one on the whole of it.
    """
    first = graph.first_node
    counts, leads, depths = [1] * first, [first, *range(1, first)], [0] * first
    kinds, scalars = [_PRODUCT] + [_POWER] * graph.n_vars, [0] * first
    n_others = 0
    columns = graph.ops, graph.left, graph.right, _has_scalar(graph), graph.coefficients < 0
    for op, i, j, is_scaled, is_negated in zip(*(column.data for column in columns), strict=True):
        if op == POW:
            count, depth, n_scalars = int(0 < i < first and j > 0), 0, 0
            kind = _PRODUCT if is_scaled or is_negated else _POWER
        else:
            if leads[j] < leads[i] or (leads[j] == leads[i] and kinds[i] == _SUM):
                i, j = j, i
            n_scalars = scalars[i] if scalars[i] > scalars[j] else scalars[j]
            if not (counts[i] and counts[j]) or n_scalars > 1 or op > MUL:
                count, kind, depth = 0, _PRODUCT, 0
            elif op == MUL:
                is_step = j == ONE or (kinds[i] == _POWER and leads[i] < leads[j])
                count, kind = is_step * counts[i] * counts[j], kinds[i] if j == ONE and kinds[i] == _SUM else _PRODUCT
                depth = depths[i] if j == ONE else depths[j]
            else:
                is_step = kinds[i] != _SUM or leads[j] == first  # A constant is added last.
                count, kind = is_step * (counts[i] + counts[j]), _SUM
                depth = max(depths[i] + (kinds[i] != _SUM), depths[j] + (kinds[j] != _SUM))
        if not count:
            n_others += 1
        if count > most_terms or n_others > _MOST_OTHER_ROWS:
            return None
        counts.append(count)
        leads.append(leads[i])
        depths.append(depth)
        kinds.append(kind)
        scalars.append(n_scalars + is_scaled)
    return np.array(counts), np.array(leads), np.array(depths)


def _has_scalar(graph: Graph) -> NDArray[np.bool_]:
    return (np.abs(graph.coefficients) != 1) | (graph.tails != 0)


def list_terms(graph: Graph, found: NestedSums) -> Listing | None:
    """List the forms, before their own coefficients, by walking down from all of them at once.

    Each way down is a term. The terms below a node have consecutive numbers, from its start on. Return None if
    the terms have too many factors in all.
    """
    first, counts = graph.first_node, found.counts
    nodes = np.array(found.nodes)
    sizes = counts[nodes]
    starts, signs, scalar_rows = np.cumsum(sizes) - sizes, np.ones(len(nodes)), np.full(len(nodes), -1)
    term_signs, term_rows = np.empty(sizes.sum()), np.empty(sizes.sum(), np.intp)
    has_scalar, operands = _has_scalar(graph), graph.second_operands
    spans: list[tuple[Indices, Indices, Indices]] = []
    allowance = _MOST_FACTORS_FOR_A_TERM * _most_terms(graph)
    while nodes.size:
        rows = nodes - first
        if spans:
            scalar_rows = np.where(has_scalar[rows], rows, scalar_rows)
            signs = np.where(has_scalar[rows], signs, signs * graph.coefficients[rows])
        ops, a, b = graph.ops[rows], graph.left[rows], operands[rows]
        is_sum = ops <= SUB
        is_swapped = (ops == MUL) & (found.leads[b] < found.leads[a])
        a, b = np.where(is_swapped, b, a), np.where(is_swapped, a, b)
        # A product or a power gives a factor to all the terms below it. A scaling goes on to its operand.
        is_step = (ops == POW) | ((ops == MUL) & (b != ONE))
        powers = np.where(ops == POW, nodes, a)[is_step]
        spans.append((powers, starts[is_step], counts[nodes[is_step]]))
        if (allowance := allowance - int(spans[-1][2].sum())) < 0:
            return None
        nodes = np.append(np.where(is_step, b, a), b[is_sum])
        starts = np.append(starts, (starts + counts[a])[is_sum])
        signs = np.append(signs, np.where(ops == SUB, -signs, signs)[is_sum])
        scalar_rows = np.append(scalar_rows, scalar_rows[is_sum])

        is_leaf = nodes < first
        term_signs[starts[is_leaf]], term_rows[starts[is_leaf]] = signs[is_leaf], scalar_rows[is_leaf]
        is_variable = is_leaf & (nodes != ONE)
        spans.append((nodes[is_variable], starts[is_variable], counts[nodes[is_variable]]))
        nodes, starts, signs, scalar_rows = (column[~is_leaf] for column in (nodes, starts, signs, scalar_rows))

    powers, starts, lengths = map(np.concatenate, zip(*spans, strict=True))
    terms = np.repeat(starts, lengths) + positions(lengths)
    order = np.argsort(terms, kind="stable")
    powers = np.repeat(powers, lengths)[order]
    exponents = np.where(powers < first, 1, graph.right[np.maximum(powers - first, 0)])
    values = (term_signs * np.append(graph.coefficients, 1.0)[term_rows]).tolist()
    if graph.has_tails:
        values = list(map(with_tail, values, (term_signs * np.append(graph.tails, 0.0)[term_rows]).tolist()))
    return Listing(terms[order], found.leads[powers], exponents, values, sizes.tolist())
