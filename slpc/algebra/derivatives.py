"""Directional derivatives. That of a structured node is a structured node."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from slpc.algebra.products import as_one_call
from slpc.frontends.sympy_input import as_program
from slpc.ir import ONE, SLP, Builder, Call, Graph
from slpc.ir.builder import UNIT, Term, constant
from slpc.ir.evaluation import Run
from slpc.ir.opcodes import ADD, MUL, POW
from slpc.ir.product_form import split_product
from slpc.ir.program import given_names
from slpc.ir.rings import Ring
from slpc.ir.structured import Derivative, LinearMap
from slpc.ir.taylor import Series, nonzero, series_coefficient, taylor_coefficient
from slpc_runtime.arrays import Vector, as_count, as_vector
from slpc_runtime.errors import InputError

_SHORT_EXPANSION = 2_000


def directional_derivative(p: Any, direction: ArrayLike, order: int = 1) -> SLP:
    """Return the derivative of t ↦ p(x + t·direction) at 0, of the given order, as a polynomial in x.

    Determinants and elementary symmetric polynomials keep their structure. Scalar nodes grow at most about order²
    times in number, and order times if p multiplies only by linear forms.

    >>> slpc.to_sympy(slpc.directional_derivative(slpc.from_text("x*y*z"), [1, 1, 1])).expand()
    x*y + x*z + y*z
    """
    p, order = as_program(p, "p"), as_count(order, "order")
    slopes = as_vector(direction, "direction", p.n_vars)
    # The direction's size joins the factorial at the end, so that its powers cannot overflow on the way.
    scale = math.ldexp(0.5, math.frexp(np.abs(slopes).max(initial=0))[1])
    builder = Builder(p.n_vars)
    term = coefficient_along(builder, _best_form(p.graph), builder.inputs(), slopes / scale, order)
    for k in range(1, order + 1 if term[1] else 0):
        term = builder.multiply(builder.multiply(term, constant(scale)), constant(float(k)))
    return builder.finish(term, given_names(p))


def _best_form(graph: Graph) -> Graph:
    """Return the graph to differentiate. A short mixture of e_k and other products has no closed form to lose.

    Taken node by node, it gives the program by which stored sweeps know it.
    """
    graph = as_one_call(graph)
    is_short = graph.expansion_size <= _SHORT_EXPANSION and all(call.kind.expands_stably for call in graph.calls)
    if not graph.calls or not is_short:
        return graph
    powers = split_product(graph)[1]
    is_one_call = list(powers.values()) == [1] and any(call.first in powers for call in graph.calls)
    return graph if is_one_call else graph.expanded()


def coefficient_along(builder: Builder, graph: Graph, point: Sequence[Term], slopes: Vector, order: int) -> Term:
    """Return the coefficient of t^order in the graph's value at `point + t·slopes`."""
    if not graph.calls:
        return taylor_coefficient(builder, graph, point, slopes, order)
    line = _Line(builder, graph, point, slopes)
    if curved := {call.kind for call in graph.calls if np.isnan(line.slopes[call.arguments]).any()}:
        return coefficient_along(builder, graph.expanded(lambda kind: kind not in curved), point, slopes, order)
    highest = (line.slopes != 0).astype(np.intp)
    for call in graph.calls:
        highest[call.first : call.end] *= call.kind.degree
    return series_coefficient(builder, graph, line.series, np.zeros_like(highest), highest, order)


class _Line:
    """The variables and the calls' results along a line. `slopes` is NaN for an id whose slope is not a constant."""

    def __init__(self, builder: Builder, graph: Graph, point: Sequence[Term], slopes: Vector) -> None:
        self._builder, self._graph, self._point = builder, graph, point
        self._firsts = [call.first for call in graph.calls]
        self._results: dict[int, Sequence[Term]] = {}
        with np.errstate(all="ignore"):
            self.slopes = _slopes(graph, slopes)
        if np.isinf(self.slopes).any():
            raise InputError("a coefficient of the derivative is too large for a double")

    def series(self, node: int, powers: range) -> Series:
        if node < self._graph.first_node:
            return nonzero({0: UNIT if node == ONE else self._point[node - 1], 1: constant(float(self.slopes[node]))})
        index = int(np.searchsorted(self._firsts, node, side="right")) - 1
        call = self._graph.calls[index]
        if call.kind.degree > 1 and self.slopes[node] != 0:
            return {k: self._coefficient(call, self._arguments[index], k) for k in powers}
        if index not in self._results:
            self._results[index] = self._builder.call(call.kind, self._arguments[index])
        return nonzero({0: self._results[index][node - call.first], 1: constant(float(self.slopes[node]))})

    def _coefficient(self, call: Call, arguments: Sequence[Term], order: int) -> Term:
        builder, direction = self._builder, self.slopes[call.arguments]
        if order == call.kind.degree:
            return builder.call(call.kind, list(map(constant, direction.tolist())))[0]
        return builder.call(Derivative(call.kind, direction, order) if order else call.kind, arguments)[0]

    @cached_property
    def _arguments(self) -> list[Sequence[Term]]:
        """The arguments of each call, at t = 0."""
        graph = self._graph
        calls = graph.with_outputs(self._firsts)
        run = Run(calls := calls.renumbered(calls.live()), self._point, self._builder, keep_values=True)
        return [run.arguments(call) for call in calls.calls]


def _slopes(graph: Graph, of_variables: Vector) -> Vector:
    slopes = np.concatenate([[0.0], of_variables, np.zeros(graph.n_rows)])
    constants = {ONE: 1.0}
    for start, end, call in graph.stretches()[:-1]:
        for node, (op, i, j, coefficient) in enumerate(graph.rows(start, end), start):
            if op == POW:
                slope = np.nan if slopes[i] else 0.0
            elif op != MUL:
                slope = slopes[i] + slopes[j] if op == ADD else slopes[i] - slopes[j]
            elif i in constants and j in constants:
                slope, constants[node] = 0.0, coefficient * constants[i] * constants[j]
            elif i in constants or j in constants:
                slope = constants.get(i, slopes[i]) * constants.get(j, slopes[j])
            else:
                slope = np.nan if slopes[i] or slopes[j] else 0.0
            slopes[node] = coefficient * slope
        assert call
        kind, moving = call.kind, slopes[call.arguments]
        if isinstance(kind, LinearMap):
            slopes[call.first : call.end] = kind.times(moving)
        elif moving.any():
            slopes[call.first] = kind.evaluate(Ring(), moving.tolist())[0] if kind.degree == 1 else np.nan
    return slopes
