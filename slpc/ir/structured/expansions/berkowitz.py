"""A determinant without division, in O(n⁴) nodes, by Berkowitz's recurrence for the characteristic polynomial.

The plain recurrence takes powers of the matrix, which then cancel: at order 30 no digit may survive. So it runs on
B = A − cI, where c is the mean eigenvalue, and on Chebyshev polynomials of B in place of powers. These stay small
on [−2√q, 2√q], where q follows the eigenvalues' variance. Both c and q are polynomials in the entries, and their
values affect only the rounding. With z = 1/s + qs, the recurrence is on the series

    sⁿ det(zI + B) = det((1 + qs²) I + sB) = Σ_j d_j s^j,    and d_n+j = q^j d_n−j.
"""

import warnings
from typing import TypeAlias

from slpc.ir.scalars import ScalarBuilder
from slpc.ir.terms import UNIT, ZERO, Term, negate
from slpc.ir.validation import check_node_count

Rows: TypeAlias = list[dict[int, Term]]
"""A square matrix: each row's nonzero entries by their column."""

_SHARE_OF_VARIANCE = 5 / 8  # 1 suits a semicircular spectrum and 0 two equal clusters; this loses little on either.
_HIGHEST_QUIET_ORDER = 40


def berkowitz_size(rows: Rows) -> int:
    """Estimate the number of nodes."""
    order, nonzeros = len(rows), sum(map(len, rows))
    return order**2 * nonzeros // (4 if _is_symmetric(rows) else 2) + order**3


def berkowitz(builder: ScalarBuilder, rows: Rows) -> Term:
    """Return the determinant, as d_n + Σ_j d_n−j C_j(c), where C_j(z) = 1/s^j + (qs)^j."""
    order = len(rows)
    check_node_count(berkowitz_size(rows))
    if order > _HIGHEST_QUIET_ORDER:
        message = f"the expansion of a determinant of order {order} is accurate only where its eigenvalues are alike"
        warnings.warn(message, stacklevel=2)
    diagonal = [row.get(i, ZERO) for i, row in enumerate(rows)]
    c = builder.settle(builder.divide(builder.sum(diagonal), order))
    rows = [row | {i: builder.subtract(diagonal[i], c)} for i, row in enumerate(rows)]
    squares = (builder.multiply(entry, rows[j].get(i, ZERO)) for i, row in enumerate(rows) for j, entry in row.items())
    q = builder.settle(builder.divide(builder.sum(squares), order / _SHARE_OF_VARIANCE))

    chebyshev = [builder.add(UNIT, UNIT), c]
    while len(chebyshev) <= order:
        chebyshev.append(builder.dot([c, negate(q)], chebyshev[:-3:-1]))
    return builder.dot(_series(builder, rows, q)[::-1], [UNIT, *chebyshev[1:]])


def _series(builder: ScalarBuilder, rows: Rows, q: Term) -> list[Term]:
    """Return d_0 to d_n, growing B's leading block M by one row and column at a time.

    With the new row r, column v and corner b, the series gains the factor 1 + bs + qs² − s² Σ_j (r · w_j) s^j.
    """
    is_symmetric = _is_symmetric(rows)
    series = [UNIT, rows[0][0]]
    for k, row in enumerate(rows[1:], 1):
        if is_symmetric:
            # Products of Chebyshev polynomials give the later moments from the earlier vectors.
            w = _resolvent(builder, rows, k, q, k // 2 + 1)
            products = [builder.dot(w[j // 2], w[(j + 1) // 2]) for j in range(k)]
            earlier = [ZERO, ZERO, *products]
            moments = [builder.subtract(products[j], builder.multiply(q, earlier[j])) for j in range(k)]
        else:
            r = [row.get(i, ZERO) for i in range(k)]
            moments = [builder.dot(r, w) for w in _resolvent(builder, rows, k, q, k)]
        factor = [UNIT, row[k], builder.subtract(q, moments[0]), *map(negate, moments[1:])]
        series.append(builder.multiply(q, series[k - 1]))
        series = [builder.dot(series, factor[j::-1]) for j in range(k + 2)]
    return series


def _resolvent(builder: ScalarBuilder, rows: Rows, k: int, q: Term, count: int) -> list[list[Term]]:
    """Return the first vectors in ((1 + qs²) I + sM)⁻¹ v = Σ_j w_j s^j, by w_j = −M w_j−1 − q w_j−2."""
    block = [{j: entry for j, entry in row.items() if j < k} for row in rows[:k]]
    w = [[ZERO] * k, [row.get(k, ZERO) for row in rows[:k]]]
    while len(w) <= count:
        before, last = w[-2:]
        operands = ([before[i], *(last[j] for j in row)] for i, row in enumerate(block))
        w.append([negate(builder.dot([q, *row.values()], parts)) for row, parts in zip(block, operands, strict=True)])
    return w[1:]


def _is_symmetric(rows: Rows) -> bool:
    return all(rows[j].get(i) == entry for i, row in enumerate(rows) for j, entry in row.items())
