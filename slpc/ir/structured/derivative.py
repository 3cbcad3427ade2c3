"""A derivative of another kind along a constant direction. It stays exact until the back end needs it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, reduce
from typing import Any

import numpy as np

from slpc.ir.assembler import Assembler
from slpc.ir.opcodes import ONE
from slpc.ir.rings import Ring
from slpc.ir.structured.kind import Kind, require
from slpc.ir.structured.symmetric import along_identity
from slpc.ir.taylor import taylor_coefficient
from slpc.ir.terms import Term
from slpc_runtime.arrays import Vector

# A derivative along d directions is about d! pure ones. Past these, a small determinant's expansion is the shorter.
_MOST_MIXED_DIRECTIONS = 3
_MOST_ORDER_BY_MINORS = 12


@dataclass(frozen=True, eq=False, repr=False)
class Derivative(Kind):
    """The coefficient of t^order in base(arguments + t·direction), where 0 < order < the base's degree."""

    name = "derivative"

    base: Kind
    direction: Vector
    order: int

    @property
    def n_arguments(self) -> int:
        return self.base.n_arguments

    @property
    def degree(self) -> int:
        return self.base.degree - self.order

    @property
    def cost(self) -> int:
        return 2 * self.base.cost

    @property
    def expansion_size(self) -> int:
        return self.base.expansion_size * (1 + min(self.order, self.degree))

    @property
    def has_no_minus(self) -> bool:
        return self.base.has_no_minus and bool((self.direction > 0).all())

    @property
    def expands_stably(self) -> bool:
        return self.base.expands_stably

    @property
    def _root(self) -> Kind:
        return self.base._root if isinstance(self.base, Derivative) else self.base

    @property
    def _n_directions(self) -> int:
        return 1 + (self.base._n_directions if isinstance(self.base, Derivative) else 0)

    def check(self) -> None:
        require(0 < self.order < self.base.degree, '"order" must be at least 1, and below the degree of "base"')
        require(len(self.direction) == self.n_arguments, '"direction" must have an entry for each argument')

    def expand(self, builder: Assembler, arguments: list[Term]) -> list[Term]:
        """Differentiate the base's expansion for these very arguments, in which equal ones share their nodes."""
        signs = [factor if abs(factor) == 1 else 1.0 for _, factor in arguments]
        slopes = (self.direction * signs).tolist()
        lines = [((i, factor * sign), slope) for (i, factor), sign, slope in zip(arguments, signs, slopes, strict=True)]
        inputs = sorted({line for line in lines if line[0][0] != ONE or line[1]})
        inner, ids = Assembler(len(inputs)), {line: node for node, line in enumerate(inputs, 1)}
        terms = [(ids[line], signs[a]) if line in ids else arguments[a] for a, line in enumerate(lines)]
        is_generic = terms == inner.variables() and all(i <= builder.n_vars for i, _ in arguments)
        table = self.base.expansion if is_generic else inner.program_table(self.base.expand(inner, terms)[0])
        point, direction = [start for start, _ in inputs], np.array([slope for _, slope in inputs])
        return [taylor_coefficient(builder, table, point, direction, self.order)]

    def exact_derivative(self, ring: Ring, arguments: Any, direction: Vector, order: int) -> Any:
        """A second derivative along the same line, to rounding, is a higher one of the base."""
        largest = np.abs(self.direction).argmax()
        ratio = float(direction[largest] / (self.direction[largest] or 1))
        if not np.allclose(ratio * self.direction, direction, rtol=2.0**-50, atol=0):
            return None
        higher = ring.call(Derivative(self.base, self.direction, self.order + order), arguments)[0]
        return along_identity(ring, higher, self.order, ratio, order)

    def rounded_derivative(self, builder: Assembler, arguments: Any, direction: Vector, order: int) -> Term | None:
        """A mixed derivative along u and v is a coefficient, in λ, of the pure one along u + λv."""
        if self.expands_stably or not self.direction.any() or not direction.any():
            return None
        if self._n_directions >= _MOST_MIXED_DIRECTIONS and self._root.degree <= _MOST_ORDER_BY_MINORS:
            return None
        total = self.order + order
        (_, u), (count, v) = sorted([(self.order, self.direction), (order, direction)], key=lambda pair: -pair[0])
        step = 2.0 ** math.floor(math.log2(np.abs(u).max() / np.abs(v).max() / total))
        terms = (
            builder.scale(weight, builder.call(Derivative(self.base, u + t * step * v, total), arguments)[0])
            for t, weight in _interpolation(total, count)
        )
        return builder.scale(Fraction(step) ** -count, builder.sum(terms))

    def unfold(self, ring: Ring, arguments: Any) -> Sequence[Any] | None:
        result = self.base.exact_derivative(ring, arguments, self.direction, self.order)
        return None if result is None else [result]

    def lower(self, builder: Assembler, arguments: Sequence[Term]) -> Sequence[Term]:
        if results := self.unfold(builder, arguments):
            return results
        result = self.base.rounded_derivative(builder, arguments, self.direction, self.order)
        return self.expand(builder, list(arguments)) if result is None else [result]

    def evaluate(self, ring: Ring, arguments: Any) -> Sequence[Any]:
        if not ring.takes_fractions:
            return super().evaluate(ring, arguments)
        if results := self.unfold(ring, arguments):
            return results
        parts = (ring.scale(weight, ring.call(self.base, point)[0]) for weight, point in self._samples(ring, arguments))
        return [reduce(ring.add, parts)]

    def pull_back(self, ring: Ring, arguments: Any, weights: Any) -> Sequence[Any]:
        trial = Assembler(self.n_arguments)
        if not ring.takes_fractions or self.unfold(trial, trial.inputs()):
            return super().pull_back(ring, arguments, weights)
        samples = self._samples(ring, arguments)
        parts = (ring.pull_back(self.base, point, [ring.scale(weight, weights[0])]) for weight, point in samples)
        return reduce(lambda a, b: list(map(ring.add, a, b)), map(ring.elements, parts))

    def _samples(self, ring: Ring, arguments: Any) -> list[tuple[Fraction, list[Any]]]:
        """Return points on the line, and the weights of the base's values there."""
        start, slopes = ring.elements(arguments), list(map(ring.constant, self.direction.tolist()))
        return [
            (weight, [ring.add(y, ring.scale(float(t), slope)) for y, slope in zip(start, slopes, strict=True)])
            for t, weight in _interpolation(self.base.degree, self.order)
        ]

    def __str__(self) -> str:
        return f"derivative {self.order} of {self.base}"


@cache
def _interpolation(degree: int, order: int) -> list[tuple[int, Fraction]]:
    """Return points t and weights w, so that Σ w f(t) is the coefficient of t^order in any f of this degree."""
    points = range(-(degree // 2), degree - degree // 2 + 1)
    vanishing = [1]  # Π(s − t) over the points, highest power first
    for t in points:
        vanishing = [a - t * b for a, b in zip([*vanishing, 0], [0, *vanishing], strict=True)]
    pairs = []
    for index, t in enumerate(points):
        coefficient = reduce(lambda total, a: total * t + a, vanishing[: degree - order + 1])
        scale = (-1) ** (degree - index) * math.factorial(index) * math.factorial(degree - index)
        pairs.append((t, Fraction(coefficient, scale)))
    return [(t, weight) for t, weight in pairs if weight]
