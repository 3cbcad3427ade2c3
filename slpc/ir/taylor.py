"""One Taylor coefficient of a graph along a line, by running it on series of only the powers that matter."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from slpc.ir.opcodes import ADD, CALL, MUL, POW
from slpc.ir.scalars import ScalarBuilder
from slpc.ir.table import Row, Table
from slpc.ir.terms import UNIT, ZERO, Term, constant
from slpc.ir.validation import as_coefficient, check_node_count
from slpc_runtime.arrays import Indices, Vector

Series: TypeAlias = dict[int, Term]
"""Coefficients by their power of t. A power that is left out is zero, or is not needed."""


def taylor_coefficient(builder: ScalarBuilder, table: Table, point: Sequence[Term], slopes: Vector, order: int) -> Term:
    """Return the coefficient of t^order at `point + t·slopes`, for a table without calls."""
    pairs = zip(point, slopes.tolist(), strict=True)
    lines = [{0: UNIT}, *(nonzero({0: start, 1: constant(slope)}) for start, slope in pairs)]
    lowest, highest = np.zeros((2, table.n_ids), dtype=np.intp)
    lowest[: len(lines)] = [min(line, default=order + 1) for line in lines]
    highest[: len(lines)] = [max(line, default=0) for line in lines]
    return series_coefficient(builder, table, lambda node, _: lines[node], lowest, highest, order)


def nonzero(series: Series) -> Series:
    return {k: term for k, term in series.items() if term[1]}


def series_coefficient(
    builder: ScalarBuilder,
    table: Table,
    source: Callable[[int, range], Series],
    lowest: Indices,
    highest: Indices,
    order: int,
) -> Term:
    """Return the coefficient of t^order in the one output.

    For an id that is not a scalar node, `source` gives the powers that are asked for, which lie between its entries
    of `lowest` and `highest`.
    """
    rows = {node: row for start, end, _ in table.stretches() for node, row in enumerate(table.rows(start, end), start)}
    (output,) = table.outputs.tolist()
    series: dict[int, Series] = {}
    for node, powers in _needed_powers(rows, lowest.tolist(), highest.tolist(), output, order):
        op, i, j, coefficient = rows.get(node, (CALL, 0, 0, 1.0))
        a, b = series.get(i, {}), series.get(j, {})
        if op == CALL:
            result = source(node, powers)
        elif op == MUL:
            result = _multiply(builder, a, b, powers)
        elif op == POW:
            result = _power(builder, a, j, powers)
        else:
            combine = builder.add if op == ADD else builder.subtract
            result = {k: combine(a.get(k, ZERO), b.get(k, ZERO)) for k in powers}
        series[node] = result if coefficient == 1 else {k: builder.scale(coefficient, result[k]) for k in result}
    return series.get(output, {}).get(order, ZERO)


def _needed_powers(
    rows: dict[int, Row], lowest: list[int], highest: list[int], output: int, order: int
) -> list[tuple[int, range]]:
    """Return the ids that have powers of t which reach t^order in the output, in order, with those powers."""
    beyond = order + 1
    for node, (op, i, j, _) in rows.items():
        if op == MUL:
            low, high = lowest[i] + lowest[j], highest[i] + highest[j]
        elif op == POW:
            low, high = lowest[i] * j, highest[i] * j
        else:
            low, high = min(lowest[i], lowest[j]), max(highest[i], highest[j])
        lowest[node], highest[node] = min(low, beyond), min(high, order)

    first, last = [beyond] * len(lowest), [-1] * len(lowest)
    first[output] = last[output] = order
    size = 0
    for node, (op, i, j, _) in reversed(rows.items()):
        low, high = max(first[node], lowest[node]), min(last[node], highest[node])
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
    lows, highs = np.maximum(first, lowest), np.minimum(last, highest)
    ids = np.flatnonzero(lows <= highs)
    return list(zip(ids.tolist(), map(range, lows[ids].tolist(), (highs[ids] + 1).tolist()), strict=True))


def _multiply(builder: ScalarBuilder, a: Series, b: Series, powers: range) -> Series:
    if len(a) > len(b):
        a, b = b, a
    return {k: builder.sum(builder.multiply(term, b[k - i]) for i, term in a.items() if k - i in b) for k in powers}


def _power(builder: ScalarBuilder, base: Series, exponent: int, powers: range) -> Series:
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
