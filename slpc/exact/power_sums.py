"""Enclosures of eₖ of a very long vector, from sums of its powers.

Newton's identities turn the sums into e₁ … eₖ. They cancel if a few entries outweigh the rest, so the largest
entries are multiplied in one at a time.
"""

import math
from functools import reduce
from itertools import pairwise
from operator import add
from typing import Any

import numpy as np

from slpc.exact.balls import Balls, chunks
from slpc.exact.univariate import Ball, BallPolynomial, along_ones, rough_inverse
from slpc.ir import Graph
from slpc.ir.product_form import Factor, product_form
from slpc.ir.structured import ElementarySymmetric
from slpc_runtime.arrays import Indices, Vector
from slpc_runtime.scales import binary_scale

# Past this degree, the identities cancel more bits than the sums have.
_HIGHEST_DEGREE = 100


class LongSums:
    """A product of symmetric functions of long vectors, each a linear image of the point."""

    def __init__(self, factors: list[Factor]) -> None:
        self._factors = factors

    @classmethod
    def of(cls, graph: Graph) -> "LongSums | None":
        form = product_form(graph)
        is_suited = form is not None and form.rest is None and all(map(_is_long_sum, form.factors))
        return cls(form.factors) if form and is_suited else None

    def line(self, start: Balls, slope: Balls) -> BallPolynomial:
        return math.prod(
            symmetric_line(start.mapped(each.matrix), slope.mapped(each.matrix), each.kind.degree) ** each.power
            for each in self._factors
        )

    def normal(self, point: Balls) -> Balls:
        normals = (
            symmetric_normal(point.mapped(each.matrix), each.kind.degree).mapped(each.matrix.T).times(each.power)
            for each in self._factors
        )
        return reduce(add, normals)


def _is_long_sum(factor: Factor) -> bool:
    kind, is_plain = factor.kind, factor.is_exact and factor.unit is None and not factor.offset.any()
    return (
        is_plain
        and isinstance(kind, ElementarySymmetric)
        and kind.k <= _HIGHEST_DEGREE
        and kind.n > 4 * _head_length(kind.k)
    )


def _head_length(k: int) -> int:
    return 64 + 2 * k


def symmetric_line(start: Balls, slope: Balls, k: int) -> BallPolynomial:
    """Enclose t ↦ eₖ(start + t · slope)."""
    from flint import arb_poly

    if all((part == part[0]).all() for part in (slope.high, slope.low)) and not slope.radius.any():
        head, tail = _split(np.abs(start.high), k)
        sums = _with_entries(_tail_sums(start[tail], k), start[head].tolist())
        return along_ones(sums, len(start), slope[:1].tolist()[0])
    head, tail = _split(np.maximum(*(np.abs(part.high) / binary_scale(part.high) for part in (start, slope))), k)
    mixed = _mixed_sums(start[tail], slope[tail], k, k)
    powers = [arb_poly([math.comb(j, b) * mixed[b][j - b] for b in range(j + 1)]) for j in range(k + 1)]
    lines = [arb_poly(list(line)) for line in zip(start[head].tolist(), slope[head].tolist(), strict=True)]
    return _with_entries(_from_power_sums(powers), lines)[k]


def symmetric_normal(point: Balls, k: int) -> Balls:
    """Enclose ∇eₖ, over a number close to eₖ."""
    from flint import arb

    head, tail = _split(np.abs(point.high), k)
    entries, small = point[head].tolist(), point[tail]
    before, after = [_tail_sums(small, k)], [[arb(1)] + [arb(0)] * k]
    for first, last in zip(entries, reversed(entries), strict=True):
        before.append(_with_entries(before[-1], [first]))
        after.append(_with_entries(after[-1], [last]))
    sums, gradient = before[-1], Balls.of(np.zeros(len(point)))
    inverse, pairs = rough_inverse(sums[k]), zip(before[:-1], after[-2::-1], strict=True)
    gradient[head] = Balls.around(sum(a[j] * b[k - 1 - j] for j in range(k)) * inverse for a, b in pairs)

    # Without the entry x, eₖ₋₁ is Σ (−x)ʲ eₖ₋₁₋ⱼ.
    scale = binary_scale(small.high) if small.high.any() else 2.0**-500
    coefficients = Balls.around(sums[k - 1 - j] * arb(-scale) ** j * inverse for j in range(k))
    for part in chunks(len(tail)):
        x, value = small[part].times(1 / scale), coefficients[k - 1 :]
        for j in range(k - 2, -1, -1):
            value = value * x + coefficients[j : j + 1]
        gradient[tail[part]] = value
    return gradient


def _split(sizes: Vector, k: int) -> tuple[Indices, Indices]:
    is_head = np.zeros(len(sizes), dtype=bool)
    is_head[np.argpartition(-sizes, _head_length(k))[: _head_length(k)]] = True
    return np.flatnonzero(is_head), np.flatnonzero(~is_head)


def _tail_sums(entries: Balls, k: int) -> list[Ball]:
    return _from_power_sums(_mixed_sums(entries, entries, k, 0)[0])


def _mixed_sums(first: Balls, second: Balls, k: int, most: int) -> list[list[Ball]]:
    """Return Σ firstᵃ secondᵇ at [b][a], for a + b ≤ k and b ≤ `most`."""
    from flint import arb

    scales = binary_scale(first.high), binary_scale(second.high)
    sums = [[arb(0)] * (k + 1 - b) for b in range(most + 1)]
    for part in chunks(len(first)):
        x, y = first[part].times(1 / scales[0]), second[part].times(1 / scales[1]) if most else first[part]
        row = Balls.of(np.ones(len(x)))
        for b in range(most + 1):
            term = row = row * y if b else row
            for a in range(k + 1 - b):
                term = term * x if a else term
                sums[b][a] += term.total()
    return [
        [each * arb(scales[0]) ** a * arb(scales[1]) ** b for a, each in enumerate(sums[b])] for b in range(most + 1)
    ]


def _from_power_sums(powers: list[Any]) -> list[Any]:
    from flint import arb

    sums = [powers[0] * 0 + 1]
    for j in range(1, len(powers)):
        sums.append(sum(sums[j - i] * powers[i] * (1 if i % 2 else -1) for i in range(1, j + 1)) * (1 / arb(j)))
    return sums


def _with_entries(sums: list[Any], entries: list[Any]) -> list[Any]:
    for entry in entries:
        sums = [sums[0], *(higher + entry * lower for lower, higher in pairwise(sums))]
    return sums
