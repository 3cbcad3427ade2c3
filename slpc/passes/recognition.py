"""Finds elementary symmetric polynomials in scalar nodes, as a node list has them, and makes them calls."""

from typing import Any, NamedTuple

import numpy as np

from slpc.ir import ONE, Builder, Call, Graph
from slpc.ir.evaluation import evaluate_graph
from slpc.ir.leading import leading
from slpc.ir.opcodes import ADD, CALL, MUL, POW
from slpc.ir.residues import PRIME, Residues, random_point, residue
from slpc.ir.rings import Ring
from slpc.ir.structured import ElementarySymmetric
from slpc_runtime.arrays import Indices

_MOST_CANDIDATES = 16


def recognise(graph: Graph, *, by_value: bool = True) -> Graph:
    """Return exactly the same polynomials with what was found as calls, or else `graph` itself.

    The usual recurrence is found near an output, on any arguments, and in next to no time. `by_value` also finds a
    multiple of e_k of all the variables, however it is written, at the price of a few sweeps by the interpreter.
    """
    found = graph
    while recurrence := _first_recurrence(found):
        found = _with_call(found, *recurrence)
    if by_value and not found.calls and len(graph.outputs) == 1:
        return _by_value(graph) or graph
    return found


class _Recurrence(NamedTuple):
    node: int
    arguments: Indices
    k: int


def _first_recurrence(graph: Graph) -> _Recurrence | None:
    candidates = graph.outputs.tolist()[:_MOST_CANDIDATES]
    for node in candidates:
        if (row := node - graph.first_node) < 0 or graph.ops[row] == CALL:
            continue
        if graph.ops[row] == ADD and (recurrence := _recurrence_at(graph, node)):
            return recurrence
        if len(candidates) < _MOST_CANDIDATES:
            candidates += [int(graph.left[row]), ONE if graph.ops[row] == POW else int(graph.right[row])]
    return None


def _recurrence_at(graph: Graph, top: int) -> _Recurrence | None:
    """Match e_j(..x_i) = e_j(..x_i−1) + x_i e_j−1(..x_i−1) from j = k downwards, for all i at once."""
    is_plain = (graph.coefficients == 1) & (graph.tails == 0)
    is_plain[top - graph.first_node] = True
    inputs = np.zeros(graph.first_node, dtype=np.intp)
    ops = np.r_[inputs + CALL, np.where(is_plain, graph.ops, CALL)]
    lower, higher = (np.r_[inputs, pick(graph.left, graph.second_operands)] for pick in (np.minimum, np.maximum))
    chain, arguments = _proposal(ops.data, lower.data, higher.data, top)
    sums, x = np.array(chain[::-1]), np.array(arguments[::-1])
    k = len(x) - len(sums) + 1
    if k < 2 or len(sums) < 2:
        return None
    for j in range(k, 0, -1):
        earlier, a, b = sums[:-1], lower[sums[1:]], higher[sums[1:]]
        if (ops[sums[1:]] != ADD).any() or ((a != earlier) & (b != earlier)).any():
            return None
        terms, factors = np.r_[sums[0], a + b - earlier], x[j - 1 : j - 1 + len(sums)]
        if j == 1:
            break
        if (ops[terms] != MUL).any() or ((lower[terms] != factors) & (higher[terms] != factors)).any():
            return None
        sums = lower[terms] + higher[terms] - factors
    return _Recurrence(top, x, k) if np.array_equal(terms, factors) else None


def _proposal(ops: Any, lower: Any, higher: Any, top: int) -> tuple[list[int], list[int]]:
    """Return the sums for j = k and the arguments, both last first, if each argument precedes what it multiplies."""
    chain, arguments, cofactor = [top], [], None
    while ops[node := chain[-1]] == ADD:
        earlier, product = (higher[node], lower[node]) if ops[higher[node]] == ADD else (lower[node], higher[node])
        is_next = cofactor is None or higher[product] in (lower[cofactor], higher[cofactor])
        if ops[product] != MUL or not is_next:
            return [], []
        chain.append(earlier)
        arguments.append(lower[product])
        cofactor = higher[product]
    while ops[node] == MUL and lower[node] != ONE:
        arguments.append(lower[node])
        node = higher[node]
    return chain, [*arguments, node]


def _with_call(graph: Graph, node: int, arguments: Indices, k: int) -> Graph:
    """Put the call in a new row before `node`, which is left to scale it."""
    row, ids = node - graph.first_node, np.arange(graph.n_ids)
    ids[node:] += 1
    right = np.where(graph.ops == POW, graph.right, ids[graph.second_operands])
    columns = graph.ops, ids[graph.left], right, graph.coefficients, graph.tails
    ops, left, right, coefficients, tails = map(np.insert, columns, [row] * 5, (CALL, ONE, ONE, 1, 0))
    ops[row + 1], left[row + 1], right[row + 1] = MUL, node, ONE
    calls = [Call(kind, ids[reads], ids[first]) for kind, reads, first in graph.calls]
    calls.append(Call(ElementarySymmetric(len(arguments), k), arguments, node))
    calls.sort(key=lambda call: call.first)
    found = Graph(graph.n_vars, ops, left, right, coefficients, ids[graph.outputs], calls, tails)
    if coefficients[row + 1] == 1 and not tails[row + 1]:
        stand_ins = np.arange(found.n_ids)
        stand_ins[node + 1] = node
        found = found.renumbered(np.arange(found.n_rows) != row + 1, stand_ins)
    return found.renumbered(found.live())


def _by_value(graph: Graph) -> Graph | None:
    """Two different polynomials of degree k agree at a random point with a chance of k in the prime."""
    n = graph.n_vars
    if graph.has_tails or graph.n_rows < n - 1 or not (top := leading(graph, 1)).is_reached or not 1 <= top.bound <= n:
        return None
    k = int(top.bound)
    with np.errstate(all="ignore"):
        scale = float(evaluate_graph(graph, list(1.0 * (np.arange(n) < k)), Ring(np.float64))[0])
    if not scale or not np.isfinite(scale):
        return None
    kind, ring = ElementarySymmetric(n, k), Residues()
    for seed in (1, 2, 3):
        point = random_point(n, seed)
        if evaluate_graph(graph, point, ring)[0] != residue(scale) * int(ring.call(kind, point)[0]) % PRIME:
            return None
    builder = Builder(n)
    return Graph.of(builder.program_table(builder.scale(scale, builder.call(kind, builder.inputs())[0])))
