"""Finds the highest and the lowest degree among a program's terms, without listing them.

Both are read off t ↦ p(t r) at a seeded random point r. Most programs only ever add parts of equal degree, and one
sweep modulo a prime proves that the result does not vanish. The others go through series in t, which allow for the
rounding of coefficients. Where that would expand a large structured node, the coefficients are taken as exact.
"""

import decimal
import math
import random
from decimal import Decimal
from functools import cached_property
from typing import TypeAlias

import numpy as np

from slpc.ir.coefficients import is_rounded
from slpc.ir.evaluation import evaluate_graph
from slpc.ir.graph import Graph
from slpc.ir.leading import Leading, degrees_present, leading
from slpc.ir.rings import Ring
from slpc.limits import MAX_CONE_DEGREE, MAX_DEGREE
from slpc_runtime.arrays import Vector
from slpc_runtime.errors import LimitError

_MAX_SERIES_PRODUCTS = 5_000_000
_MOST_EXPANDED_NODES = 20_000
_AGREEMENT = Decimal("1e-2")

_Series: TypeAlias = tuple[float, dict[int, Decimal]]
"""A bound on the degree, and the coefficients by their distance below it. Zero has the bound −∞."""
_ZERO: _Series = (-math.inf, {})


class Degrees:
    """The extreme degrees of one program, each found on first use. Both are 0 for the zero polynomial."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    @cached_property
    def highest(self) -> int:
        return self._extreme(1)

    @cached_property
    def lowest(self) -> int:
        return -self._extreme(-1)

    @cached_property
    def _top(self) -> Leading:
        return leading(self._graph, 1)

    def _extreme(self, sign: int) -> int:
        """Return the highest power of t in p(t^sign r)."""
        graph, top = self._graph, self._top
        if top.is_reached and not top.is_mixed and top.bound <= MAX_DEGREE:
            return sign * int(top.bound)
        if graph.expansion_size - graph.n_scalar_rows > _MOST_EXPANDED_NODES:
            found = top if sign == 1 else leading(graph, sign)
            if found.is_reached and abs(found.bound) <= MAX_DEGREE:
                return int(found.bound)
            if not top.is_mixed and top.bound <= MAX_DEGREE:
                return 0
            if top.bound <= MAX_CONE_DEGREE:
                return max((sign * j for j in degrees_present(graph, int(max(top.bound, 0)))), default=0)
        return _beyond_rounding(graph.expanded(), sign)


def _beyond_rounding(graph: Graph, sign: int) -> int:
    """Return the highest power of t in p(t^sign r) whose coefficient is more than rounding.

    Such a coefficient keeps its first digits when the precision drops and the rounded coefficients of the
    program move by a few last places. The window of powers widens until it holds one.
    """
    perturbed = graph.with_constants(_perturbed(graph.coefficients))
    width = 1
    while True:
        try:
            (top, first), complete = _sweep(graph, sign, width, digits=150)
            (_, second), _ = _sweep(perturbed, sign, width, digits=130)
        except (decimal.Overflow, decimal.Underflow):
            top = math.inf
        if top != -math.inf and not abs(top) <= MAX_DEGREE:
            raise LimitError(f"the degree is past the limit of {MAX_DEGREE:,}")
        with decimal.localcontext(_context(20)):
            for gap, value in sorted(first.items()):
                if abs(value - second.get(gap, 0)) < _AGREEMENT * abs(value):
                    return int(top) - gap
        if complete:
            return 0
        width *= 4


def _sweep(graph: Graph, sign: int, width: int, digits: int) -> tuple[_Series, bool]:
    """Return the top `width` powers of p(t^sign r), and whether that is all of them."""
    generator = random.Random(0)
    with decimal.localcontext(_context(digits)):
        ring = _TruncatedRing(width, _MAX_SERIES_PRODUCTS + 50 * graph.n_rows)
        point = [(sign, {0: Decimal(generator.uniform(0.5, 1.5))}) for _ in range(graph.n_vars)]
        return evaluate_graph(graph, point, ring)[0], ring.complete


class _TruncatedRing(Ring):
    """Sparse series that keep the `width` powers nearest their degree bound."""

    def __init__(self, width: int, budget: int) -> None:
        self.complete = True
        self._width = width
        self._budget = budget

    def constant(self, value: float) -> _Series:
        return self.scale(value, (0.0, {0: Decimal(1)}))

    def scale(self, coefficient: float, element: _Series) -> _Series:
        factor = Decimal(coefficient)
        return (element[0], {gap: value * factor for gap, value in element[1].items()}) if coefficient else _ZERO

    def subtract(self, a: _Series, b: _Series) -> _Series:
        return self.add(a, self.scale(-1.0, b))

    def add(self, a: _Series, b: _Series) -> _Series:
        if a[0] < b[0]:
            a, b = b, a
        if not b[1]:
            return a
        self._spend(len(a[1]) + len(b[1]))
        shift = int(min(a[0] - b[0], self._width)) if a[0] != b[0] else 0
        terms = a[1].copy()
        for gap, value in b[1].items():
            if gap + shift < self._width:
                terms[gap + shift] = terms.get(gap + shift, 0) + value
            else:
                self.complete = False
        return a[0], terms

    def multiply(self, a: _Series, b: _Series) -> _Series:
        if not a[1] or not b[1]:
            return _ZERO
        self._spend(len(a[1]) * len(b[1]))
        terms: dict[int, Decimal] = {}
        for i, u in a[1].items():
            for j, v in b[1].items():
                if i + j < self._width:
                    terms[i + j] = terms.get(i + j, 0) + u * v
                else:
                    self.complete = False
        return float(a[0] + b[0]), terms

    def power(self, base: _Series, exponent: int) -> _Series:
        result: _Series = (0.0, {0: Decimal(1)})
        for bit in f"{exponent:b}":
            result = self.multiply(result, result)
            if bit == "1":
                result = self.multiply(result, base)
        return result

    def _spend(self, products: int) -> None:
        self._budget -= products
        if self._budget < 0:
            raise LimitError("so many of the program's terms cancel that its degree cannot be found; simplify it")


def _context(digits: int) -> decimal.Context:
    traps = [decimal.Overflow, decimal.Underflow]
    return decimal.Context(digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=traps)


def _perturbed(coefficients: Vector) -> Vector:
    """Shrink the rounded coefficients by a few last places. Equal magnitudes stay equal, so structure survives."""
    magnitudes, which = np.unique(np.abs(coefficients), return_inverse=True)
    places = np.random.default_rng(0).integers(1, 64, len(magnitudes))
    return coefficients * (1 - is_rounded(magnitudes) * places * 2.0**-52)[which]
