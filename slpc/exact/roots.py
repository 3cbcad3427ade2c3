"""The roots of an integer polynomial that is expected to have only real ones.

Euclid's algorithm on f and f′ yields a tridiagonal matrix whose characteristic polynomial is f, and which is
symmetric exactly when the roots are real (Sturm's theorem). Forming it takes many bits. Its eigenvalues are then
perfectly conditioned, however the roots cluster, whereas iterations on f itself crawl into a cluster.
"""

import math
import struct
from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from slpc.exact.univariate import Ball, BallPolynomial, IntegerPolynomial, precision, shifted
from slpc_runtime.arrays import Vector

# LAPACK's error is relative to the largest root, so roots this much smaller are found by bisection.
_SMALL = 2.0**-20
_LAPACK_ERROR = 2.0**-47
_BITS_LOST_A_STEP = 9
_TINY = math.ulp(0.0)


class _Tridiagonal(NamedTuple):
    diagonal: list[Ball]
    squared_off_diagonal: list[Ball]


def real_roots(polynomial: IntegerPolynomial) -> Vector | None:
    """Return the roots in increasing order, each as often as its multiplicity, or None if some are complex."""
    coefficients = polynomial.coeffs()
    zeros = next(index for index, coefficient in enumerate(coefficients) if coefficient)
    roots = [0.0] * zeros
    for factor, multiplicity in polynomial.right_shift(zeros).factor_squarefree()[1]:
        simple = _simple_roots(factor)
        if simple is None:
            return None
        roots += simple * multiplicity
    return np.sort(roots)


def complex_roots(polynomial: IntegerPolynomial) -> NDArray[np.complex128]:
    """Return all the roots, each as often as its multiplicity. This is the slow way."""
    with precision(64):
        mean = _mean(polynomial)
        isolated = shifted(polynomial, mean).complex_roots()
        return np.array([complex(root + mean) for root, multiplicity in isolated for _ in range(multiplicity)])


def merge_clusters(roots: NDArray[np.complex128]) -> Vector:
    """Undo the rounding that scatters a multiple real root round a circle: replace each cluster by its mean."""
    reach = 2 * np.abs(roots.imag)
    order = np.argsort(roots.real - reach)
    centres, reach = roots.real[order], reach[order]
    gaps = (centres - reach)[1:] > np.maximum.accumulate(centres + reach)[:-1]
    clusters = np.split(centres, np.flatnonzero(gaps) + 1)
    return np.concatenate([np.full(len(cluster), cluster.mean()) for cluster in clusters])


def root_norm(polynomial: IntegerPolynomial) -> Ball:
    """Return the Euclidean norm of the roots, if they are real, from the three leading coefficients."""
    from flint import arb

    degree = polynomial.degree()
    first, second = polynomial[degree], polynomial[degree - 1]
    third = polynomial[degree - 2] if degree > 1 else 0
    with precision(64):
        return (arb(abs(second * second - 2 * first * third)).sqrt() / abs(first)).mid()


def _mean(polynomial: IntegerPolynomial) -> Ball:
    from flint import arb

    degree = polynomial.degree()
    with precision(64):
        return (-arb(polynomial[degree - 1]) / (degree * polynomial[degree])).mid()


def _simple_roots(polynomial: IntegerPolynomial) -> list[float] | None:
    """Return the roots of a square-free polynomial that does not vanish at zero."""
    from flint import arb_poly, fmpz_poly

    degree, mean = polynomial.degree(), _mean(polynomial)
    if degree == 1:
        return [float(mean)]
    norm, inverse_norm = root_norm(polynomial), root_norm(fmpz_poly(polynomial.coeffs()[::-1]))
    if norm.is_zero() or inverse_norm.is_zero():
        return None
    wanted = 64 + max(0, _log2(norm) + _log2(inverse_norm))
    centred = shifted(polynomial, mean)
    bits = wanted + 64 + _BITS_LOST_A_STEP * degree
    # The entries are ratios of subresultants. One that stays undecided at this precision is zero.
    while bits < 8 * (wanted + degree * (centred.height_bits() + degree + 8)):
        with precision(bits):
            matrix = _tridiagonal(centred, mean, bits)
            if any(entry <= 0 for entry in matrix.squared_off_diagonal):
                return None
            if len(matrix.diagonal) == degree and _is_accurate(matrix, norm, wanted):
                with precision(wanted):
                    estimates = _eigenvalues(matrix, norm)
                return _polished(arb_poly(polynomial), estimates, norm)
        bits *= 2
    return None


def _log2(value: Ball) -> int:
    mantissa, exponent = value.man_exp()
    return int(mantissa.bit_length() + exponent)


def _tridiagonal(centred: IntegerPolynomial, mean: Ball, bits: int) -> _Tridiagonal:
    """Run fₖ₋₁ = (t − aₖ) fₖ − bₖ² fₖ₊₁ on monic polynomials, until the end or a bₖ² that is not surely positive."""
    from flint import arb_poly

    degree = centred.degree()
    previous, current = arb_poly(centred), arb_poly(centred.derivative())
    previous, current = previous * (1 / previous[degree]), current * (1 / current[degree - 1])
    matrix = _Tridiagonal([], [])
    for order in range(degree - 1, 0, -1):
        with precision(bits):
            entry = current[order - 1] - previous[order]
            remainder = (current.left_shift(1) - current * entry - previous).truncate(order)
            square = remainder[order - 1]
            previous, current = current, remainder * (1 / square)
        matrix.diagonal.append(entry + mean)
        matrix.squared_off_diagonal.append(square)
        if not square > 0:
            return matrix
        # Bits that the intervals have lost are not worth computing.
        bits = min(bits, max(0, square.rel_accuracy_bits()) + 64)
    matrix.diagonal.append(mean - previous[0])
    return matrix


def _is_accurate(matrix: _Tridiagonal, norm: Ball, bits: int) -> bool:
    return all(entry.rad() * 2**bits < norm for entry in matrix.diagonal) and all(
        square.rel_accuracy_bits() >= bits for square in matrix.squared_off_diagonal
    )


def _eigenvalues(matrix: _Tridiagonal, norm: Ball) -> list[Ball]:
    diagonal = [float(entry / norm) for entry in matrix.diagonal]
    off_diagonal = [float(square.sqrt() / norm) for square in matrix.squared_off_diagonal]
    estimates = scipy.linalg.eigvalsh_tridiagonal(diagonal, off_diagonal, check_finite=False).tolist()
    small = _SMALL * max(-estimates[0], estimates[-1])
    return [
        (norm * estimate).mid() if abs(estimate) > small else _bisect(matrix, rank, norm, estimate)
        for rank, estimate in enumerate(estimates)
    ]


def _bisect(matrix: _Tridiagonal, rank: int, norm: Ball, estimate: float) -> Ball:
    """Find the eigenvalue that has `rank` others below it, by halving the set of doubles that it may be."""
    from flint import arb

    low, high = (_ordinal(float(norm * (estimate + side * _LAPACK_ERROR))) for side in (-1, 1))
    while high - low > 1:
        middle = (low + high) // 2
        if _count_below(matrix, arb(_double(middle))) > rank:
            high = middle
        else:
            low = middle
    return arb(_double(high))


def _count_below(matrix: _Tridiagonal, bound: Ball) -> int:
    """Count the negative pivots of the matrix less `bound`."""
    count = 0
    carried: Ball = 0
    for entry, square in zip(matrix.diagonal, [*matrix.squared_off_diagonal, 0], strict=True):
        pivot = (entry - bound - carried).mid()
        count += pivot < 0
        carried = square / (_TINY if pivot.is_zero() else pivot)
    return count


def _ordinal(value: float) -> int:
    """Number the doubles in order, with zero at 0."""
    (bits,) = struct.unpack("<q", struct.pack("<d", abs(value)))
    return bits if value > 0 else -bits


def _double(ordinal: int) -> float:
    return math.copysign(struct.unpack("<d", struct.pack("<q", abs(ordinal)))[0], ordinal)


def _polished(polynomial: BallPolynomial, estimates: list[Ball], norm: Ball) -> list[float]:
    """Take one Newton step from each estimate, which rounds an isolated root correctly."""
    derivative = polynomial.derivative()
    roots = []
    for estimate in estimates:
        step = polynomial(estimate) / derivative(estimate)
        is_correction = abs(step) < _LAPACK_ERROR * norm.min(abs(estimate) / _SMALL)
        roots.append(float(estimate - step if is_correction else estimate))
    return roots
