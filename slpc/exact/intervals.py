"""What a proof needs to know about a point, in interval arithmetic. Nothing here uses the compiled kernels.

A long program is first enclosed by arrays, to about 100 bits. The interpreter then takes as many bits as it needs.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Protocol
from weakref import WeakKeyDictionary

import numpy as np

from slpc.exact.balls import Balls
from slpc.exact.layers import MOST_LAYERS, Layers
from slpc.exact.lines import has_matrices, line_enclosure, structure_of
from slpc.exact.power_sums import LongSums
from slpc.exact.rings import BallRing
from slpc.exact.univariate import Ball, BallPolynomial, exact_bits, precision
from slpc.ir import SLP, Graph
from slpc.ir.evaluation import value_and_gradient
from slpc_runtime.arrays import Vector

LEAST_BITS = 192
_GRADIENT_BITS = 80
_ARRAY_GRADIENT_BITS = 48
# Arrays pay from the first size on. Past the second, in nodes times degree, they take too much memory.
_LONG_PROGRAM = 20_000
_MOST_ENTRIES = 50_000_000


class ArrayEnclosures(Protocol):
    def line(self, start: Balls, slope: Balls) -> BallPolynomial:
        """Enclose a multiple of t ↦ p(start + t · slope)."""

    def normal(self, point: Balls) -> Balls:
        """Enclose a vector close to ∇p/p that is in the dual cone if `point` is interior."""


class Enclosures:
    """Proofs about one program."""

    def __init__(self, program: SLP) -> None:
        self._program = program

    def quick_line(self, start: Balls, slope: Vector) -> BallPolynomial | None:
        """Enclose a multiple of t ↦ p(start + t · slope) with no loop over the variables, if there is a way."""
        if self._arrays is None:
            return None
        with precision(LEAST_BITS), np.errstate(all="ignore"):
            return self._arrays.line(start, Balls.of(slope))

    def is_interior(self, point: Balls, direction: Vector) -> bool:
        """Tell whether every coefficient of t ↦ p(point + te) provably has one sign."""
        if (line := self.quick_line(point, direction)) and (verdict := side_of(line)) is not None:
            return verdict
        balls = point.tolist()
        for bits in line_precisions(self._program):
            with precision(bits):
                line = line_enclosure(self._program, balls, direction)
            if (verdict := side_of(line)) is not None or any(value.is_zero() for value in line.coeffs()):
                return bool(verdict)
        return False

    def normal(self, point: Balls) -> Balls:
        """Enclose a vector close to ∇p/p that is in the dual cone if `point` is interior."""
        if self._arrays is not None:
            with precision(LEAST_BITS), np.errstate(all="ignore"):
                normal = self._arrays.normal(point)
            if math.ldexp(normal.radius.sum(), _ARRAY_GRADIENT_BITS) < np.abs(normal.high).sum():
                return normal
        return Balls.around(log_gradient(self._program, point.tolist())[1])

    @property
    def _arrays(self) -> ArrayEnclosures | None:
        if (graph := self._program.graph) not in _ARRAYS:
            _ARRAYS[graph] = _arrays_of(self._program)
        return _ARRAYS[graph]


_ARRAYS: WeakKeyDictionary[Graph, ArrayEnclosures | None] = WeakKeyDictionary()


def _arrays_of(program: SLP) -> ArrayEnclosures | None:
    graph, degree = structure_of(program), program.degree
    if graph.cost < _LONG_PROGRAM or has_matrices(program):
        return None
    if sums := LongSums.of(graph):
        return sums
    if degree > MOST_LAYERS or graph.expansion_size * (degree + 1) > _MOST_ENTRIES:
        return None
    # A node list in which a call was recognised is its own expansion.
    is_expansion = not program.graph.calls and program.graph.n_rows <= 2 * graph.expansion_size
    layers = Layers(program.graph if is_expansion else graph.expanded(), degree)
    return layers if layers.is_shallow else None


def side_of(line: BallPolynomial) -> bool | None:
    """Tell from t ↦ p(x + te) that x is interior, or that it is outside the closed cone, or return None."""
    coefficients = line.coeffs()
    positive, negative = sum(value > 0 for value in coefficients), sum(value < 0 for value in coefficients)
    if positive and negative:
        return False
    return True if coefficients and positive + negative == len(coefficients) else None


def precisions(degree: int) -> Iterator[int]:
    """Yield ever more bits, ending with enough to be exact."""
    bits = LEAST_BITS
    while bits < exact_bits(degree):
        yield bits
        bits *= 3
    yield exact_bits(degree)


def line_precisions(program: SLP) -> Iterator[int]:
    """Yield the precisions to try for a line. A determinant's is found exactly, whatever they are."""
    return iter([exact_bits(program.degree)]) if has_matrices(program) else precisions(program.degree)


def gradient(program: SLP, point: Sequence[Ball]) -> tuple[Ball, list[Ball]]:
    """Enclose p and ∇p at the working precision."""
    return value_and_gradient(structure_of(program), point, BallRing())


def log_gradient(program: SLP, point: Sequence[Ball]) -> tuple[Ball, list[Ball], int]:
    """Enclose p and ∇p/p tightly, and say how many bits that took."""
    for bits in precisions(program.degree):
        with precision(bits):
            value, slopes = gradient(program, point)
            ratios = [entry / value for entry in slopes]
            error = sum(ratio.rad() for ratio in ratios)
            if value.is_zero() or error * 2**_GRADIENT_BITS < sum(abs(ratio) for ratio in ratios):
                break
    return value, ratios, bits
