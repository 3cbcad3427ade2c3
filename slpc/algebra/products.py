"""A product of determinants and linear forms is one determinant, whose derivatives have a closed form."""

from slpc.ir import Builder, Graph
from slpc.ir.affine import AffineForms
from slpc.ir.builder import Term
from slpc.ir.product_form import split_product
from slpc.ir.structured import Characteristic, ElementarySymmetric, characteristic
from slpc.limits import MAX_CONE_DEGREE


def as_one_call(graph: Graph) -> Graph:
    """Return such a product as a multiple of one call, or any other graph as it is."""
    if not graph.calls or sum(split_product(graph)[1].values()) < 2:
        return graph
    unfolded = graph.unfolded
    scale, powers = split_product(unfolded)
    calls = {call.first: call for call in unfolded.calls if call.first in powers and _is_whole(call.kind)}
    linear = [node for node in powers if node not in calls]
    order = sum(power * (calls[node].kind.degree if node in calls else 1) for node, power in powers.items())
    if not calls or order > MAX_CONE_DEGREE or (linear and not AffineForms(unfolded).of(linear)):
        return graph

    reads = {node: calls[node].arguments.tolist() if node in calls else [node] for node in powers}
    parts = unfolded.with_outputs([i for ids in reads.values() for i in ids])
    builder = Builder(graph.n_vars)
    values = iter(builder.inline_graph(parts.renumbered(parts.live()), builder.inputs()))
    entries: dict[tuple[int, int], Term] = {}
    corner = 0
    for node, power in powers.items():
        terms, kind = [next(values) for _ in reads[node]], calls[node].kind if node in calls else None
        is_matrix = isinstance(kind, Characteristic)
        block = kind.entries(terms) if kind and is_matrix else {(i, i): term for i, term in enumerate(terms)}
        for _ in range(power):
            entries |= {(corner + i, corner + j): term for (i, j), term in block.items()}
            corner += kind.degree if kind else 1
    if all(i == j for i, j in entries):
        product = builder.elementary_symmetric(list(entries.values()), order)
    else:
        product = characteristic(builder, entries, order)
    return Graph.of(builder.program_table(builder.scale(scale, product)))


def _is_whole(kind: object) -> bool:
    match kind:
        case ElementarySymmetric(n=size, k=k) | Characteristic(order=size, k=k):
            return k == size
    return False
