"""Directional derivatives, by running a program on truncated power series."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from slpc.frontends.sympy_input import as_program
from slpc.ir import ONE, SLP, Builder
from slpc.ir.builder import UNIT, ZERO, Term, constant
from slpc.ir.opcodes import ADD, MUL, POW
from slpc.ir.validation import as_coefficient, check_node_count
from slpc_runtime.arrays import as_count, as_vector

_Series: TypeAlias = dict[int, Term]
"""Coefficients by their power of t. A power that is left out is zero, or is not needed."""


def directional_derivative(p: Any, direction: ArrayLike, order: int = 1) -> SLP:
    """Return the derivative of t ↦ p(x + t·direction) at 0, of the given order, as a polynomial in x.

    Its size is at most about order² times that of p, and order times if p multiplies only by linear forms.

    >>> slpc.to_sympy(slpc.directional_derivative(slpc.from_text("x*y*z"), [1, 1, 1])).expand()
    x*y + x*z + y*z
    """
    p, order = as_program(p, "p"), as_count(order, "order")
    slopes = as_vector(direction, "direction", p.n_vars)
    # The direction's size joins the factorial at the end, so that its powers cannot overflow on the way.
    scale = math.ldexp(0.5, math.frexp(np.abs(slopes).max(initial=0))[1])
    builder = Builder(p.n_vars)
    term = taylor_coefficient(builder, p, builder.variables(), (slopes / scale).tolist(), order)
    for k in range(1, order + 1 if term[1] else 0):
        term = builder.multiply(builder.multiply(term, constant(scale)), constant(float(k)))
    return builder.finish(term, p.variable_names)


def taylor_coefficient(builder: Builder, p: SLP, point: Sequence[Term], slopes: Sequence[float], order: int) -> Term:
    """Return the coefficient of t^order in p(point + t·slopes)."""
    lines = [{0: start, 1: constant(slope)} for start, slope in zip(point, slopes, strict=True)]
    series = [{0: UNIT}, *({k: term for k, term in line.items() if term[1]} for line in lines)]
    rows = list(p.rows())
    for (op, i, j, coefficient), powers in zip(rows, _needed_powers(rows, series, order), strict=True):
        if not powers:
            result = {}
        elif op == MUL:
            result = _multiply(builder, series[i], series[j], powers)
        elif op == POW:
            result = _power(builder, series[i], j, powers)
        else:
            combine = builder.add if op == ADD else builder.subtract
            result = {k: combine(series[i].get(k, ZERO), series[j].get(k, ZERO)) for k in powers}
        if coefficient != 1:
            result = {k: builder.settle(builder.multiply(term, constant(coefficient))) for k, term in result.items()}
        series.append(result)
    return series[-1].get(order, ZERO)


def _needed_powers(rows: list[tuple[int, int, int, float]], inputs: list[_Series], order: int) -> list[range]:
    """Return, for each node, the powers of t that it may have and that reach t^order in the output."""
    beyond = order + 1
    lowest = [min(series, default=beyond) for series in inputs]
    highest = [max(series, default=0) for series in inputs]
    for op, i, j, _ in rows:
        if op == MUL:
            low, high = lowest[i] + lowest[j], highest[i] + highest[j]
        elif op == POW:
            low, high = lowest[i] * j, highest[i] * j
        else:
            low, high = min(lowest[i], lowest[j]), max(highest[i], highest[j])
        lowest.append(min(low, beyond))
        highest.append(min(high, order))

    first, last = [beyond] * len(lowest), [-1] * len(lowest)
    first[-1] = last[-1] = order
    needed, size = [], 0
    for node, (op, i, j, _) in zip(range(len(lowest) - 1, ONE, -1), reversed(rows), strict=False):
        low, high = max(first[node], lowest[node]), min(last[node], highest[node])
        needed.append(range(low, high + 1))
        if low > high:
            continue
        if op == POW:
            first[i], last[i] = 0, max(last[i], high)
            size += high * min(j, high) * (min(highest[i], high) - 1) // 3 + high - low
            continue
        for operand, other in ((i, j), (j, i)):
            first[operand] = min(first[operand], low - highest[other] if op == MUL else low)
            last[operand] = max(last[operand], high - lowest[other] if op == MUL else high)
        size += (high - low + 1) * (1 + min(highest[i] - lowest[i], highest[j] - lowest[j]) * (op == MUL))
    check_node_count(size)
    return needed[::-1]


def _multiply(builder: Builder, a: _Series, b: _Series, powers: range) -> _Series:
    if len(a) > len(b):
        a, b = b, a
    return {k: builder.sum(builder.multiply(term, b[k - i]) for i, term in a.items() if k - i in b) for k in powers}


def _power(builder: Builder, base: _Series, exponent: int, powers: range) -> _Series:
    """Expand (u + w)^m by the binomial theorem, where u is the base at t = 0. Powers of u stay factored."""
    start = base.get(0, ZERO)
    rest = {k: term for k, term in base.items() if k and term[1]}
    result = dict.fromkeys(powers, ZERO)
    rest_power = {0: UNIT}
    for m in range(min(exponent, powers[-1]) + 1):
        if m:
            top = min(max(rest_power, default=0) + max(rest, default=0), powers[-1])
            rest_power = _multiply(builder, rest_power, rest, range(m, top + 1))
        wanted = [k for k, term in rest_power.items() if k in powers and term[1]]
        if wanted:
            binomial = as_coefficient(math.comb(exponent, m), "a coefficient of the derivative")
            factor = builder.multiply(builder.power(start, exponent - m), constant(binomial))
            for k in wanted:
                result[k] = builder.add(result[k], builder.multiply(factor, rest_power[k]))
    return result
