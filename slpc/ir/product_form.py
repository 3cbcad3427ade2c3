"""Reads a program as a product of structured nodes of affine forms, from which a cone takes its geometry."""

import heapq
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from slpc.ir.affine import AffineForms
from slpc.ir.assembler import Assembler
from slpc.ir.graph import Graph
from slpc.ir.opcodes import MUL, ONE, POW
from slpc.ir.structured import Characteristic, Derivative, ElementarySymmetric
from slpc.ir.table import Call
from slpc_runtime.arrays import Sparse, Vector

_HIGHEST_POWER = 10**6


class Factor(NamedTuple):
    """kind(matrix @ x + offset) ** power.

    With a `unit` u, the kind's e_k stands for the coefficient of t^(size − k) in det(X + tU), or in Π(y + tu).
    """

    kind: ElementarySymmetric | Characteristic
    matrix: Sparse
    offset: Vector
    power: int
    unit: Vector | None
    is_exact: bool
    """Whether multiplying out `matrix` and `offset` rounded nothing."""


class ProductForm(NamedTuple):
    """scale · Π factors · rest."""

    scale: Fraction
    factors: list[Factor]
    rest: Graph | None


def product_form(graph: Graph) -> ProductForm | None:
    """Return the form of the graph's one output, or None if none of its factors is structured or linear."""
    graph = graph.unfolded
    scale, powers = split_product(graph)
    forms, calls = AffineForms(graph), {call.first: call for call in graph.calls if call.kind.n_results == 1}
    factors, others = [], {}
    for node, power in powers.items():
        kind, unit = _kind_and_unit(calls.get(node))
        ids = calls[node].arguments if kind else np.array([node])
        if found := forms.of(ids):
            factors.append(Factor(kind or ElementarySymmetric(1, 1), *found, power, unit, forms.is_exact(ids, *found)))
        else:
            others[node] = power
    if not factors:
        return None
    return ProductForm(scale, factors, _product_of(graph, others) if others else None)


def split_product(graph: Graph) -> tuple[Fraction, dict[int, int]]:
    """Return a constant, and the exponents of the ids that are not products themselves, by increasing id."""
    (output,) = graph.outputs.tolist()
    scale, pending, powers, found = Fraction(1), [-output], {output: 1}, {}
    while pending:
        node = -heapq.heappop(pending)
        row, power = node - graph.first_node, powers.pop(node)
        if node == ONE or not power:
            continue
        if row < 0 or graph.ops[row] not in (MUL, POW) or power > _HIGHEST_POWER:
            found[node] = power
            continue
        scale *= (Fraction(graph.coefficients[row]) + Fraction(graph.tails[row])) ** power
        i, j = int(graph.left[row]), int(graph.right[row])
        for operand, times in [(i, 1), (j, 1)] if graph.ops[row] == MUL else [(i, j)]:
            if operand not in powers:
                heapq.heappush(pending, -operand)
            powers[operand] = powers.get(operand, 0) + power * times
    return scale, dict(reversed(found.items()))


def _kind_and_unit(call: Call | None) -> tuple[Any, Vector | None]:
    kind = call and call.kind
    match kind:
        case ElementarySymmetric() | Characteristic(is_lowered=True):
            return kind, None
        case Derivative(base=ElementarySymmetric(n=size) | Characteristic(order=size, is_lowered=True) as base):
            if base.k == size:
                return replace(base, k=kind.degree), kind.direction
    return None, None


def _product_of(graph: Graph, powers: dict[int, int]) -> Graph:
    builder = Assembler(graph.n_vars)
    parts = graph.with_outputs(list(powers))
    terms = builder.inline_graph(parts.renumbered(parts.live()), builder.inputs())
    return Graph.of(builder.program_table(builder.product(map(builder.power, terms, powers.values()))))
