"""Finds the highest and the lowest degree among a program's terms, without expanding it.

Both are read off t ↦ p(t r) at a seeded random point r. Most programs only ever add parts of equal degree, and one
sweep modulo a prime proves that the result does not vanish. The others go through series in t.
"""

import decimal
import math
import random
from decimal import Decimal
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from slpc.ir.liveness import live_nodes
from slpc.ir.opcodes import ADD, MUL, POW, SUB
from slpc.limits import MAX_DEGREE
from slpc_runtime.errors import LimitError

_PRIME = 2**30 - 35  # Residues fit one digit of a Python integer.
_MAX_SERIES_PRODUCTS = 5_000_000
_EXACT_BITS = 40  # A coefficient with no more significant bits than this is taken to be free of rounding.
_AGREEMENT = Decimal("1e-2")

_Series: TypeAlias = tuple[float, dict[int, Decimal]]
"""A bound on the degree, and the coefficients by their distance below it. Zero has the bound −∞."""
_ZERO: _Series = (-math.inf, {})


class Degrees:
    """The extreme degrees of one program, each found on first use. Both are 0 for the zero polynomial."""

    def __init__(
        self,
        n_vars: int,
        ops: NDArray[np.uint8],
        left: NDArray[np.int32],
        right: NDArray[np.int32],
        coefficients: NDArray[np.float64],
    ) -> None:
        self._n_vars = n_vars
        self._structure = ops, left, right
        self._coefficients = coefficients

    @cached_property
    def highest(self) -> int:
        return self._extreme(1) if self._common is None else self._common

    @cached_property
    def lowest(self) -> int:
        return -self._extreme(-1) if self._common is None else self._common

    @cached_property
    def _common(self) -> int | None:
        """The degree of all terms, if the graph shows that they share one and that they do not cancel."""
        mixed, zero = math.nan, -math.inf
        degrees = [0.0] + [1.0] * self._n_vars
        values = [1, *np.random.default_rng(0).integers(1, _PRIME, self._n_vars).tolist()]
        columns = (column.tolist() for column in (*self._structure, _residues(self._coefficients)))
        for op, i, j, coefficient in zip(*columns, strict=True):
            degree = degrees[i]
            if op == MUL:
                degree += degrees[j]
                value = values[i] * values[j]
            elif op == POW:
                degree = degree * j if j else 0.0
                value = pow(values[i], j, _PRIME)
            else:
                if degree != degrees[j] and degrees[j] != zero:
                    degree = degrees[j] if degree == zero else mixed
                value = values[i] + values[j] if op == ADD else values[i] - values[j]
            if coefficient != 1:
                value *= coefficient
                if not coefficient:
                    degree = zero
            degrees.append(degree)
            values.append(value % _PRIME)
        return int(degrees[-1]) if values[-1] and degrees[-1] <= MAX_DEGREE else None

    def _extreme(self, sign: int) -> int:
        """Return the highest power of t in p(t^sign r) whose coefficient is more than rounding.

        Such a coefficient keeps its first digits when the precision drops and the rounded coefficients of the
        program move by a few last places. The window of powers widens until it holds one.
        """
        exact = self._coefficients
        width = 1
        while True:
            try:
                (top, first), complete = self._sweep(exact, sign, width, digits=150)
                (_, second), _ = self._sweep(_perturbed(exact), sign, width, digits=130)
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

    def _sweep(self, coefficients: NDArray[np.float64], sign: int, width: int, digits: int) -> tuple[_Series, bool]:
        """Return the top `width` powers of p(t^sign r), and whether that is all of them."""
        live = live_nodes(self._n_vars, *self._structure)
        generator = random.Random(0)
        with decimal.localcontext(_context(digits)):
            ring = _TruncatedRing(width, _MAX_SERIES_PRODUCTS + 50 * len(live))
            series: list[_Series] = [(0.0, {0: Decimal(1)})]
            series += [(sign, {0: Decimal(generator.uniform(0.5, 1.5))}) for _ in range(self._n_vars)]
            columns = (column.tolist() for column in (*self._structure, np.where(live, coefficients, 0)))
            for op, i, j, coefficient in zip(*columns, strict=True):
                if coefficient == 0:
                    result = _ZERO
                elif op == MUL:
                    result = ring.multiply(series[i], series[j])
                elif op == POW:
                    result = ring.power(series[i], j)
                else:
                    result = ring.add(series[i], _scaled(series[j], -1) if op == SUB else series[j])
                series.append(result if coefficient == 1 else _scaled(result, coefficient))
        return series[-1], ring.complete


class _TruncatedRing:
    """Sparse series that keep the `width` powers nearest their degree bound."""

    def __init__(self, width: int, budget: int) -> None:
        self.complete = True
        self._width = width
        self._budget = budget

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


def _scaled(series: _Series, factor: float) -> _Series:
    return series[0], {gap: value * Decimal(factor) for gap, value in series[1].items()}


def _context(digits: int) -> decimal.Context:
    traps = [decimal.Overflow, decimal.Underflow]
    return decimal.Context(digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=traps)


def _split(values: NDArray[np.float64]) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """Return integers m and e with values = m 2^e."""
    fractions, exponents = np.frexp(values)
    return np.ldexp(fractions, 53).astype(np.int64), exponents - 53


def _residues(coefficients: NDArray[np.float64]) -> NDArray[np.int64]:
    """Return the coefficients modulo the prime. Only a true zero is returned as 0."""
    mantissas, exponents = _split(coefficients)
    lowest = int(exponents.min())
    powers = np.array([pow(2, e, _PRIME) for e in range(lowest, exponents.max() + 1)])
    residues = mantissas % _PRIME * powers[exponents - lowest] % _PRIME
    return np.where((residues == 0) & (mantissas != 0), _PRIME, residues)


def _perturbed(coefficients: NDArray[np.float64]) -> NDArray[np.float64]:
    """Shrink the rounded coefficients by a few last places. Equal magnitudes stay equal, so structure survives."""
    magnitudes, which = np.unique(np.abs(coefficients), return_inverse=True)
    is_rounded = _split(magnitudes)[0] % 2 ** (53 - _EXACT_BITS) != 0
    places = np.random.default_rng(0).integers(1, 64, len(magnitudes))
    return coefficients * (1 - is_rounded * places * 2.0**-52)[which]
