"""Decides which calls of a graph to keep, and reads what is left as nested functions."""

import sys
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from slpc.backend.analysis import Analysis
from slpc.backend.calls.chain import Chain, Step
from slpc.backend.calls.characteristic import Coefficient
from slpc.backend.calls.elementary_symmetric import Elementary
from slpc.backend.calls.function import Function, Kind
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
"""In nodes. Up to here, straight-line code is as fast as any loop."""
_MOST_EXPANDED_ORDER = 4
"""An expansion by minors of a larger dense matrix loses digits that pivoting keeps."""
_MOST_ENTRIES_IN_A_SPARSE_ROW = 3
_MOST_SCALAR_WORK = 300_000
_CALLS_OUTWEIGH_SCALARS = 8
"""Scalar nodes among calls are swept for one direction at a time, so the calls must save much."""


class Plan(NamedTuple):
    """The polynomial is `scale` times `function`. With `has_factorisation`, its expansion is less accurate."""

    function: Function
    scale: Fraction
    has_factorisation: bool

    @property
    def weight(self) -> float:
        return float(self.scale)


def plan_of(analysis: Analysis) -> Plan | None:
    """Return None if the program is to be unrolled, or if its expansion is as fast and as accurate."""
    graph, passes = analysis.program.graph, analysis.passes
    if not graph.calls or not graph.n_vars or analysis.shape == "unrolled":
        return None
    lowered = graph.lowered
    kinds = [call.kind for call in _nonlinear(lowered)]
    has_factorisation = any(map(_needs_factorisation, kinds))
    if has_factorisation and graph.has_no_minus and graph.expansion_size <= 9 * _SMALL_EXPANSION:
        return None
    if not has_factorisation and graph.expansion_size <= _SMALL_EXPANSION:
        return None
    scale, factors = split_product(lowered)
    is_one_call = len(kinds) == 1 and factors == {_nonlinear(lowered)[0].first: 1}
    if is_one_call and (has_factorisation or isinstance(kinds[0], ElementarySymmetric)):
        step = _affine_step(lowered, _nonlinear(lowered)[0], AffineForms(lowered), reads_all=True)
        if step and sys.float_info.min <= abs(scale) <= sys.float_info.max:
            return Plan(step.function, scale, has_factorisation)
    worthwhile = min(_CALLS_OUTWEIGH_SCALARS * lowered.n_scalar_rows, _MOST_SCALAR_WORK) + 90 * _SMALL_EXPANSION
    if not has_factorisation and graph.expansion_size <= worthwhile:
        return None
    kept = lowered.expanded(_is_kept)
    return Plan(_chain(kept, passes), Fraction(1), has_factorisation) if _nonlinear(kept) else None


def _nonlinear(graph: Graph) -> list[Call]:
    return [call for call in graph.calls if not isinstance(call.kind, LinearMap)]


def _needs_factorisation(kind: Any) -> bool:
    if not isinstance(kind, Characteristic) or kind.order <= _MOST_EXPANDED_ORDER:
        return False
    is_sparse = kind.k == kind.order and len(kind.places[0]) <= _MOST_ENTRIES_IN_A_SPARSE_ROW * kind.order
    return not (is_sparse and kind.expansion_size <= kind.cost)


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
