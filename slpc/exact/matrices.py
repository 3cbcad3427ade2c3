"""Coefficients of a characteristic polynomial, and their derivatives, by FLINT's matrices."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from slpc.exact.univariate import Ball, IntegerPolynomial
from slpc.ir.structured import Characteristic
from slpc_runtime.arrays import Vector


def matrix_of(kind: Characteristic, arguments: Sequence[Any], matrix_type: Any) -> Any:
    matrix = matrix_type(kind.order, kind.order)
    for i, j, argument in zip(*(array.tolist() for array in kind.places), strict=True):
        matrix[i, j] = arguments[argument]
    return matrix


def symmetric_function(matrix: Any, k: int) -> Any:
    """Return eₖ of the eigenvalues of a matrix of integers or of balls."""
    order = matrix.nrows()
    return matrix.det() if k == order else (-1) ** k * matrix.charpoly()[order - k]


def le_verrier(matrix: Any, k: int) -> tuple[list[Ball], Any]:
    """Return e₀ … eₖ of the eigenvalues of a matrix of balls, and the transposed gradient of eₖ₊₁."""
    from flint import arb, arb_mat

    order = matrix.nrows()
    identity = arb_mat(order, order, 1)
    sums, gradient = [arb(1)], identity
    for j in range(1, k + 1):
        product = matrix * gradient if j > 1 else matrix
        sums.append(product.trace() / j)
        gradient = identity * sums[j] - product
    return sums, gradient


def transposed_gradient(matrix: Any, k: int) -> Any:
    """Return the transposed gradient of eₖ of the eigenvalues, which for the determinant is the adjugate."""
    if k == matrix.nrows():
        with suppress(ZeroDivisionError):
            return matrix.inv() * matrix.det()
    return le_verrier(matrix, k - 1)[1]


def degree_along(kind: Any, direction: Vector) -> int:
    """Bound a kind's degree along a line with this direction. A matrix of low rank moves few eigenvalues."""
    from flint import fmpq, fmpq_mat

    if not isinstance(kind, Characteristic):
        return int(kind.degree)
    entries = [fmpq(*entry.as_integer_ratio()) for entry in direction.tolist()]
    return min(kind.k, int(matrix_of(kind, entries, fmpq_mat).numer_denom()[0].rank()))


def along_polynomials(kind: Characteristic, entries: Sequence[IntegerPolynomial]) -> IntegerPolynomial:
    """Return the kind's value on polynomials with integer coefficients, from its values at integers."""
    from flint import fmpq, fmpq_poly, fmpz_mat

    depth = max(0, *(entry.degree() for entry in entries))
    layers = [matrix_of(kind, [entry[power] for entry in entries], fmpz_mat) for power in range(depth + 1)]
    points = range(-(depth * kind.k // 2), (depth * kind.k + 1) // 2 + 1)
    values = []
    for t in points:
        matrix = layers[-1]
        for layer in layers[-2::-1]:
            matrix = matrix * t + layer
        values.append(symmetric_function(matrix, kind.k))
    # Newton's form, from the forward differences.
    total, basis = fmpq_poly([]), fmpq_poly([1])
    for step, t in enumerate(points, 1):
        total += values[0] * basis
        basis *= fmpq_poly([-t, 1]) * fmpq(1, step)
        values = [later - earlier for earlier, later in pairwise(values)]
    return total.numer()
