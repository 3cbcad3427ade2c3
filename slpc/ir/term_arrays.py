"""The scalar builder's arithmetic on whole arrays of terms. It makes the same nodes, in the same order.

Each function raises IrregularError, before it makes any node, if the entries have to be taken one by one.
"""

from typing import Any, NamedTuple

import numpy as np

from slpc.ir import coefficients
from slpc.ir.bulk import BulkBuilder, Ids
from slpc.ir.opcodes import ADD, MUL, ONE, POW, SUB
from slpc.ir.scalars import LARGEST_FACTOR, SMALLEST_FACTOR
from slpc.ir.terms import ZERO, Term


class IrregularError(Exception):
    """Some entry folds, or needs a factor that is not a double."""


class TermArray(NamedTuple):
    """`factors` is one coefficient for all, or an array of doubles. A term with the factor 0 has the id ONE."""

    ids: Ids
    factors: Any

    def pick(self, index: Any) -> "TermArray":
        return TermArray(self.ids[index], self.factors if self.is_uniform else self.factors[index])

    def term(self, index: int) -> Term:
        return self.ids.item(index), self.factors if self.is_uniform else self.factors.item(index)

    @property
    def is_uniform(self) -> bool:
        return isinstance(self.factors, float)


def negate(a: TermArray) -> TermArray:
    return TermArray(a.ids, -a.factors)


def add(builder: BulkBuilder, a: TermArray, b: TermArray) -> TermArray:
    (u, s), (v, t) = a, b
    if not (np.all(s) and np.all(t)):
        return _add_with_zeros(builder, a, b)
    if (u == v).any():
        raise IrregularError
    is_mixed = a.is_uniform != b.is_uniform and bool(coefficients.tail_of(s) or coefficients.tail_of(t))
    is_common = not is_mixed and abs(s) == abs(t)
    sizes: list[Any]
    if np.all(is_common):
        size, sizes = abs(s), [1.0, 1.0]
    elif np.any(is_common):
        size, sizes = np.where(is_common, abs(s), 1.0), [np.where(is_common, 1.0, abs(f)) for f in (s, t)]
    else:
        size, sizes = 1.0, [abs(s), abs(t)]
    (u, v), places = _scaled(builder, [u, v], sizes)
    is_sum = (s > 0) == (t > 0)
    is_straight = np.where(is_sum, u < v, s > 0)
    ids = builder.nodes(np.where(is_sum, ADD, SUB), np.where(is_straight, u, v), np.where(is_straight, v, u), places)
    return TermArray(ids, _signed(size, (s < 0) & (t < 0)))


def subtract(builder: BulkBuilder, a: TermArray, b: TermArray) -> TermArray:
    return add(builder, a, negate(b))


def multiply(builder: BulkBuilder, a: TermArray, b: TermArray) -> TermArray:
    factors = _product(a.factors, b.factors)
    is_needed = np.any((a.ids != ONE) & (b.ids != ONE))
    places = builder.reserve(len(a.ids), 1)[:, 0] if is_needed else a.ids
    return TermArray(_multiplied(builder, a.ids, b.ids, factors, places), factors)


def divide(a: TermArray, divisor: float) -> TermArray:
    if not a.is_uniform or not divisor or not SMALLEST_FACTOR < abs(a.factors / divisor) < LARGEST_FACTOR:
        raise IrregularError
    return TermArray(a.ids, coefficients.quotient(a.factors, divisor))


def power(builder: BulkBuilder, a: TermArray, exponent: int) -> TermArray:
    if exponent < 2 or (a.ids == ONE).any():
        raise IrregularError
    (ids,), places = _scaled(builder, [a.ids], [abs(a.factors)])
    return TermArray(builder.nodes(POW, ids, exponent, places), _signed(1.0, (a.factors < 0) & (exponent % 2 == 1)))


def dot(builder: BulkBuilder, a: TermArray, b: TermArray) -> Term:
    """Add the products from the first to the last. Once the total is a new node, so is each after it."""
    factors = _product(a.factors, b.factors)
    kept = np.flatnonzero(np.broadcast_to(factors, a.ids.shape))
    if len(kept) < len(a.ids):
        a, b, factors = a.pick(kept), b.pick(kept), factors[kept] if len(kept) else 1.0
    total, last_positive = ZERO, np.flatnonzero(np.broadcast_to(factors > 0, kept.shape)).max(initial=-1)
    for index in range(len(kept)):
        term = builder.multiply(a.term(index), b.term(index))
        first_new = builder.next_id
        node, factor = total = builder.add(total, term)
        is_steady = factor == factors if isinstance(factors, float) else abs(factor) == 1
        if node >= first_new and is_steady and (factor > 0 or index >= last_positive) and index + 1 < len(kept):
            rest = slice(index + 1, None)
            weights = 1.0 if isinstance(factors, float) else factors[rest] * factor
            return _chain(builder, node, a.ids[rest], b.ids[rest], weights), factor
    return total


def _chain(builder: BulkBuilder, total: int, u: Ids, v: Ids, weights: Any) -> int:
    has_products, has_scalings = bool(np.any((u != ONE) & (v != ONE))), bool(np.any(abs(weights) != 1))
    places = builder.reserve(len(u), has_products + has_scalings + 1)
    ids = _multiplied(builder, u, v, weights, places[:, 0])
    if has_scalings:
        ids = _scalings(builder, ids, _numbers(builder, abs(weights), len(u)), places[:, -2])
    totals = np.r_[total, places[:-1, -1]]
    is_straight = (weights < 0) | (totals < ids)
    operands = np.where(is_straight, totals, ids), np.where(is_straight, ids, totals)
    return int(builder.nodes(np.where(weights < 0, SUB, ADD), *operands, places[:, -1], are_new=True)[-1])


def _add_with_zeros(builder: BulkBuilder, a: TermArray, b: TermArray) -> TermArray:
    if coefficients.tail_of(a.factors) or coefficients.tail_of(b.factors):
        raise IrregularError
    s, t = (np.broadcast_to(each.factors, a.ids.shape) for each in (a, b))
    ids, factors, both = np.where(s == 0, b.ids, a.ids), np.where(s == 0, t, s), (s != 0) & (t != 0)
    if both.any():
        ids[both], factors[both] = add(builder, a.pick(both), b.pick(both))
    return TermArray(ids, compacted(factors))


def _multiplied(builder: BulkBuilder, u: Ids, v: Ids, factors: Any, places: Ids) -> Ids:
    low, ids = np.minimum(u, v), np.maximum(u, v) * (factors != 0)
    needed = np.flatnonzero((low != ONE) & (ids != ONE))
    ids[needed] = builder.nodes(MUL, low[needed], ids[needed], places[needed])
    return ids


def _product(s: Any, t: Any) -> Any:
    with np.errstate(all="ignore"):
        product = s * t
    if not np.all((s == 0) | (t == 0) | ((abs(product) > SMALLEST_FACTOR) & (abs(product) < LARGEST_FACTOR))):
        raise IrregularError
    if isinstance(product, float):
        return coefficients.product(s, t)
    s_bits, t_bits = (np.ldexp(np.frexp(factors)[0], 26) for factors in (s, t))
    is_exact = (abs(s_bits) == 2**25) | (abs(t_bits) == 2**25) | ((s_bits % 1 == 0) & (t_bits % 1 == 0))
    if coefficients.tail_of(s) or coefficients.tail_of(t) or not np.all(is_exact | (product == 0)):
        raise IrregularError
    return compacted(product)


def _scaled(builder: BulkBuilder, operands: list[Ids], sizes: list[Any]) -> tuple[list[Ids], Ids]:
    """Apply a positive factor to each operand. Also return a place for the node that follows at each entry."""
    count, which = len(operands[0]), [k for k, size in enumerate(sizes) if np.any(size != 1)]
    places = builder.reserve(count, len(which) + 1)
    if which:
        ids = np.column_stack([operands[k] for k in which]).ravel()
        numbers = np.column_stack([_numbers(builder, sizes[k], count) for k in which]).ravel()
        scaled = _scalings(builder, ids, numbers, places[:, :-1].ravel()).reshape(count, -1)
        operands = [scaled[:, which.index(k)] if k in which else ids for k, ids in enumerate(operands)]
    return operands, places[:, -1]


def _scalings(builder: BulkBuilder, ids: Ids, numbers: Ids, places: Ids) -> Ids:
    ids, needed = ids.copy(), np.flatnonzero(numbers != builder.number_of(1.0))
    ids[needed] = builder.scalings(ids[needed], numbers[needed], places[needed])
    return ids


def _numbers(builder: BulkBuilder, sizes: Any, count: int) -> Ids:
    if isinstance(sizes, float):
        return np.full(count, builder.number_of(sizes))
    distinct, which = np.unique(sizes, return_inverse=True)
    return np.fromiter(map(builder.number_of, distinct.tolist()), np.int64, len(distinct))[which]


def _signed(sizes: Any, is_negative: Any) -> Any:
    if np.all(is_negative) or not np.any(is_negative):
        return compacted(-sizes if np.any(is_negative) else sizes)
    return np.where(is_negative, -sizes, sizes)


def compacted(factors: Any) -> Any:
    """Return one coefficient in place of an array of equal ones."""
    return factors if isinstance(factors, float) or (factors != factors[0]).any() else float(factors[0])
