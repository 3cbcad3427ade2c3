"""A determinant without division, in O(n⁴) nodes, by Berkowitz's recurrence for the characteristic polynomial."""

from typing import TypeAlias

from slpc.ir import Builder
from slpc.ir.builder import UNIT, ZERO, Term, negate
from slpc.ir.validation import check_node_count

Rows: TypeAlias = list[dict[int, Term]]
"""A square matrix: each row's nonzero entries by their column."""


def berkowitz_size(rows: Rows) -> int:
    """Estimate the number of nodes."""
    order, nonzeros = len(rows), sum(map(len, rows))
    return order**2 * nonzeros // (4 if _is_symmetric(rows) else 2) + 2 * order**3 // 3


def berkowitz(builder: Builder, rows: Rows) -> Term:
    """Return det A as Σ_j e_j(B) c^(n−j), where c is the mean of A's diagonal and B = A − cI.

    The recurrence takes powers of the matrix, which then cancel. The powers of B are far smaller than those of a
    definite A, and at order 30 that is the difference between twelve correct digits and none.
    """
    check_node_count(berkowitz_size(rows))
    diagonal = [row.get(i, ZERO) for i, row in enumerate(rows)]
    mean = builder.settle(builder.divide(builder.sum(diagonal), len(rows)))
    centred = [row | {i: builder.subtract(diagonal[i], mean)} for i, row in enumerate(rows)]
    result = ZERO
    for coefficient in _symmetric_functions(builder, centred):
        result = builder.add(builder.multiply(result, mean), coefficient)
    return result


def _symmetric_functions(builder: Builder, rows: Rows) -> list[Term]:
    """Return the coefficients of det(I + tB), growing B's leading block M by one row and column at a time.

    With the new row r, column v and corner b, the determinant gains the factor 1 + tb − t² r (I + tM)⁻¹ v.
    """
    is_symmetric = _is_symmetric(rows)
    coefficients = [UNIT]
    for k, row in enumerate(rows):
        block = [{j: entry for j, entry in above.items() if j < k} for above in rows[:k]]
        powers = [[above.get(k, ZERO) for above in rows[:k]]]  # (−M)^j v
        for _ in range(k // 2 if is_symmetric else k - 1):
            vector = powers[-1]
            powers.append([negate(builder.dot(line.values(), [vector[j] for j in line])) for line in block])
        if is_symmetric:
            moments = [builder.dot(powers[j // 2], powers[(j + 1) // 2]) for j in range(k)]
        else:
            moments = [builder.dot([row.get(i, ZERO) for i in range(k)], powers[j]) for j in range(k)]
        factor = [UNIT, row[k], *map(negate, moments)]
        coefficients = [builder.dot(coefficients, factor[j::-1]) for j in range(k + 2)]
    return coefficients


def _is_symmetric(rows: Rows) -> bool:
    return all(rows[j].get(i) == entry for i, row in enumerate(rows) for j, entry in row.items())
