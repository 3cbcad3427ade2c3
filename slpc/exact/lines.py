"""The exact restriction of a program to a line, and what it costs."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from slpc.exact.rings import Line, LineRing
from slpc.exact.univariate import Ball, BallPolynomial, IntegerPolynomial, exact_bits, precision, to_integers
from slpc.ir import SLP, Graph
from slpc.ir.evaluation import evaluate_graph
from slpc.ir.rings import Ring
from slpc.ir.structured import Characteristic, Derivative, ElementarySymmetric, LinearMap
from slpc.passes.recognition import recognise
from slpc_runtime.arrays import Vector
from slpc_runtime.errors import LimitError

MAX_EXACT_DEGREE = 3_000
MAX_EXACT_SECONDS = 600
_GRAPHS: WeakKeyDictionary[Graph, Graph | None] = WeakKeyDictionary()


def structure_of(program: SLP) -> Graph:
    """Return exactly the program's polynomial, in the plainest kinds."""
    if (graph := program.graph) not in _GRAPHS:
        found = recognise(graph).unfolded.expanded(keep=_is_worth_keeping)
        _GRAPHS[graph] = None if found is graph else found  # A graph must not keep itself alive.
    return _GRAPHS[graph] or graph


def value_at(program: SLP, point: Sequence[Any], ring: Ring) -> Any:
    return evaluate_graph(structure_of(program), point, ring)[0]


def has_matrices(program: SLP) -> bool:
    return any(not isinstance(call.kind, LinearMap | ElementarySymmetric) for call in structure_of(program).calls)


def exact_seconds(program: SLP, direction: Vector | None = None) -> float:
    """Estimate the time of `along_line`, along any direction by default. A clock would vary with the machine."""
    graph, degree = structure_of(program), program.degree
    is_even = direction is not None and bool((direction == direction[0]).all())
    seconds = 2e-6 * graph.n_vars + graph.n_scalar_rows * _node_seconds(degree) + 1e-10 * degree**3
    for kind, arguments, _ in graph.calls:
        if isinstance(kind, ElementarySymmetric) and is_even and arguments.max() < graph.first_node:
            seconds += 4e-6 * kind.n * (1 + kind.k / 50)
        else:
            seconds += _kind_seconds(kind, degree)
    return seconds


def along_line(program: SLP, point: Sequence[Ball] | Vector, direction: Vector) -> IntegerPolynomial:
    """Return a positive multiple of ±p(point + t · direction).

    It is exact, unless the program's constants multiply out to more bits than `exact_bits` allows.
    """
    degree, seconds = program.degree, exact_seconds(program, direction)
    if degree > MAX_EXACT_DEGREE:
        raise LimitError(f"this needs exact arithmetic, whose limit is degree {MAX_EXACT_DEGREE:,}, not {degree:,}")
    if seconds > MAX_EXACT_SECONDS:
        raise LimitError(
            f"this needs exact arithmetic, which on {program.graph.cost:,} operations of degree {degree:,} would take "
            f"about {seconds / 60:,.0f} minutes; the limit is {MAX_EXACT_SECONDS // 60}"
        )
    with precision(exact_bits(degree)):
        return to_integers(line_enclosure(program, point, direction).coeffs())


def line_enclosure(program: SLP, point: Sequence[Ball] | Vector, direction: Vector) -> BallPolynomial:
    """Enclose t ↦ p(point + t · direction) at the working precision."""
    # Terms that cancel but for rounding do not count towards the degree.
    return value_at(program, Line(point, direction), LineRing()).truncate(program.degree + 1)


def _is_worth_keeping(kind: Any) -> bool:
    """A huge determinant with a narrow band is far smaller as scalar nodes than as a matrix."""
    return _is_worth_keeping(kind.base) if isinstance(kind, Derivative) else kind.is_lowered


def _node_seconds(degree: int) -> float:
    return 1e-6 * (1.5 + degree / 10 + degree**2 / 600)


def _kind_seconds(kind: Any, degree: int) -> float:
    match kind:
        case LinearMap():
            return 2e-6 * len(kind.data)
        case Characteristic():
            once = 1e-5 + 1e-9 * kind.order**4 * (1 if kind.k == kind.order else 5)
            return 2e-5 * kind.n_arguments + (kind.k + 1) * once
        case Derivative():
            return (min(kind.base.degree, 2 * int(np.count_nonzero(kind.direction))) + 1) * _kind_seconds(
                kind.base, degree
            )
    return float(kind.expansion_size * _node_seconds(degree))
