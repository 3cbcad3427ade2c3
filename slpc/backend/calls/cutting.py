"""Decides which calls of a graph to keep, and reads what is left as nested functions."""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from slpc.backend.analysis import Analysis
from slpc.backend.calls.chain import Chain, Step
from slpc.backend.calls.characteristic import Coefficient
from slpc.backend.calls.elementary_symmetric import Elementary
from slpc.backend.calls.function import Function, Kind
from slpc.backend.calls.lanes import MOST_ORDER_IN_LANES, Pencil
from slpc.backend.calls.linear_map import Mapped
from slpc.backend.calls.stage import Stage
from slpc.ir import ONE, Call, Graph
from slpc.ir.affine import AffineForms
from slpc.ir.opcodes import POW
from slpc.ir.product_form import split_product
from slpc.ir.structured import Characteristic, ElementarySymmetric, LinearMap
from slpc.limits import MAX_CONE_DEGREE
from slpc_runtime.arrays import Indices

_KINDS: dict[type, Any] = {ElementarySymmetric: Elementary, Characteristic: Coefficient}

_SMALL_EXPANSION = 230
"""In nodes. Up to here, the expansion is unrolled, and is as fast as any loop."""
_MOST_EXPANDED_ORDER = 4
"""An expansion by minors of a larger determinant loses digits that pivoting keeps."""
_MOST_ORDER_WITHOUT_A_CIRCLE = 8
"""Up to here, the other coefficients are expanded by minors, as their circle of factorisations is much the slower."""
_MOST_ENTRIES_IN_A_SPARSE_ROW = 3
_SMALL_SUM_OF_TREES = 2000
_FAR_DEARER = 20
"""A narrow graph's trees are expanded where a factorisation would take this many times the operations."""
_SMALL_COMPOSITION = 20_000
_MOST_SCALAR_WORK = 300_000
_CALLS_OUTWEIGH_SCALARS = 8
"""Scalar nodes among calls are swept for one direction at a time, so the calls must save much."""


class Plan(NamedTuple):
    """The polynomial is `weight` times `function`. With `has_factorisation`, its expansion may be less accurate.

    A small determinant can also give its `pencil`, for batches.
    """

    function: Function
    weight: float
    has_factorisation: bool
    pencil: Callable[[], Pencil] | None = None


def plan_of(analysis: Analysis) -> Plan | None:
    """Return None if the program is to be unrolled, or if its expansion is as fast and as accurate."""
    graph = analysis.program.graph
    if not graph.calls or not graph.n_vars or analysis.shape == "unrolled":
        return None
    if graph.has_no_minus and _FAR_DEARER * graph.expansion_size <= graph.cost:
        return None
    lowered = graph.lowered
    has_factorisation = any(_needs_factorisation(call.kind) for call in lowered.calls)
    small = _SMALL_SUM_OF_TREES if has_factorisation else _SMALL_EXPANSION
    if (graph.has_no_minus or not has_factorisation) and graph.expansion_size <= small:
        return None
    if plan := _one_call(lowered):
        return plan
    worthwhile = _SMALL_COMPOSITION + min(_CALLS_OUTWEIGH_SCALARS * lowered.n_scalar_rows, _MOST_SCALAR_WORK)
    if not has_factorisation and graph.expansion_size <= worthwhile:
        return None
    kept = lowered.expanded(_is_kept)
    return Plan(_chain(kept, analysis.passes), 1.0, has_factorisation) if _nonlinear(kept) else None


def _one_call(graph: Graph) -> Plan | None:
    """Return the plan for a multiple of one call of affine forms, if that is what the graph is."""
    calls, forms = _nonlinear(graph), AffineForms(graph)
    if len(calls) != 1 or not (isinstance(kind := calls[0].kind, ElementarySymmetric) or _needs_factorisation(kind)):
        return None
    scale, factors = split_product(graph)
    is_multiple = factors == {calls[0].first: 1} and sys.float_info.min <= abs(scale) <= sys.float_info.max
    if not (step := is_multiple and _affine_step(graph, calls[0], forms, reads_all=True)):
        return None
    is_small = isinstance(kind, Characteristic) and kind.k == kind.order <= MOST_ORDER_IN_LANES
    pencil = partial(Pencil.of, calls[0], forms) if is_small else None
    return Plan(step.function, float(scale), isinstance(kind, Characteristic), pencil)


def _nonlinear(graph: Graph) -> list[Call]:
    return [call for call in graph.calls if not isinstance(call.kind, LinearMap)]


def _needs_factorisation(kind: Any) -> bool:
    if not isinstance(kind, Characteristic):
        return False
    most_order = _MOST_ORDER_WITHOUT_A_CIRCLE if kind.k < kind.order else _MOST_EXPANDED_ORDER
    is_sparse = len(kind.places[0]) <= _MOST_ENTRIES_IN_A_SPARSE_ROW * kind.order
    return kind.order > most_order and not (is_sparse and kind.expansion_size <= kind.cost)


def _is_kept(kind: Any) -> bool:
    if isinstance(kind, ElementarySymmetric):
        return kind.expansion_size > _SMALL_EXPANSION
    return isinstance(kind, LinearMap) or _needs_factorisation(kind)


def _affine_step(graph: Graph, call: Call, forms: AffineForms, *, reads_all: bool = False) -> Step | None:
    """Return a call as a function of the variables that it reads, or None unless its arguments are affine in them."""
    function: Kind = _KINDS[type(call.kind)](call.kind)
    ids = np.sort(call.arguments) if isinstance(call.kind, ElementarySymmetric) else call.arguments
    are_variables = ids[0] > ONE and ids[-1] <= graph.n_vars and (np.diff(ids) > 0).all()
    if are_variables and (len(ids) == graph.n_vars or not reads_all):
        return Step(function, ids.astype(np.intp) - 1)
    if (found := forms.of(call.arguments)) is None:
        return None
    matrix, offset = found
    columns = np.arange(graph.n_vars) if reads_all or not matrix.nnz else np.unique(matrix.indices)
    return Step(Mapped(function, matrix if len(columns) == graph.n_vars else matrix[:, columns], offset), columns)


def _chain(graph: Graph, passes: tuple[str, ...]) -> Chain:
    """Make a step of each call but the linear maps, and one of the scalar nodes that lead to the output."""
    calls, forms = _nonlinear(graph), AffineForms(graph)
    sources = np.append(np.arange(1, graph.first_node), [call.first for call in calls])
    degrees, steps = np.ones(len(sources), dtype=np.intp), list[Step]()

    def stage(outputs: Any, kind: Kind | None) -> Step:
        scalars, columns = _scalar_part(graph, sources, outputs)
        return Step(Stage(scalars, degrees[columns], passes, kind), columns)

    for result, call in enumerate(calls, graph.n_vars):
        steps.append(_affine_step(graph, call, forms) or stage(call.arguments, _KINDS[type(call.kind)](call.kind)))
        degrees[result] = min(steps[-1].function.degree, MAX_CONE_DEGREE + 1)
    if graph.outputs[0] != calls[-1].first:
        steps.append(stage(graph.outputs, None))
    return Chain(graph.n_vars, steps)


def _scalar_part(graph: Graph, sources: Indices, outputs: Any) -> tuple[Graph, Indices]:
    """Return the scalar nodes between `sources` and `outputs`, with the sources that they read as their variables."""
    maps = [call for call in graph.calls if isinstance(call.kind, LinearMap)]
    is_needed = np.zeros(graph.n_ids, dtype=bool)
    live = Graph(graph.n_vars, graph.ops, graph.left, graph.right, graph.coefficients, outputs, maps).live()
    maps = [call for call in maps if live[call.first - graph.first_node]]
    for read in (graph.left[live], graph.second_operands[live], outputs, *(call.arguments for call in maps)):
        is_needed[read] = True
    columns = np.flatnonzero(is_needed[sources]) if is_needed[sources].any() else np.array([0])
    rows = live.copy()
    rows[sources[graph.n_vars :] - graph.first_node] = False

    ids = np.zeros(graph.n_ids, dtype=np.int32)
    ids[np.append(sources[columns], graph.first_node + np.flatnonzero(rows))] = 1 + np.arange(len(columns) + rows.sum())
    ops = graph.ops[rows]
    right = np.where(ops == POW, graph.right[rows], ids[graph.second_operands[rows]])
    calls = [Call(kind, ids[arguments], ids[first]) for kind, arguments, first in maps]
    part = Graph(len(columns), ops, ids[graph.left[rows]], right, graph.coefficients[rows], ids[outputs], calls)
    return part.expanded(), columns
