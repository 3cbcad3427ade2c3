"""Closed forms in which the entries of one set differ greatly in size, which no scaling of whole rows can undo."""

import numpy as np
import pytest
from numpy import log, sqrt

import slpc

X = "the variable"
ROTATED, SQUARE, PSD = slpc.RotatedSecondOrder(3), slpc.Quadratic([[1]]), slpc.PositiveSemidefinite(2)
POWER, ENTROPY = slpc.GeneralizedPower([0.25, 0.75], 1), slpc.RelativeEntropy(1)


def twice(name, exponent=0):
    return slpc.UnivariateSum([name] * 2, exponents=[exponent] * 2)


# Each gives a set, its rows, and the least value of x, or of −x where the cost is −1.
FAMILIES = {
    "rotated, t": lambda m: (ROTATED, [X, 1, m], 1, m * m),
    "rotated, large s": lambda m: (ROTATED, [X, m, 1], 1, 1 / m),
    "rotated, u": lambda m: (ROTATED, [m, 1 / m, X], -1, -1),
    "quadratic, t": lambda m: (SQUARE, [X, m], 1, m * m),
    "quadratic, u": lambda m: (SQUARE, [m, X], -1, -sqrt(m)),
    "quadratic, Q": lambda m: (slpc.Quadratic([[m]]), [m, X], -1, -1),
    "hyperbola": lambda m: (slpc.Quadratic([[0, -0.5], [-0.5, 0]]), [-m, X, X], 1, sqrt(m)),
    "matrix norm": lambda m: (slpc.MatrixNorm(1, 2), [m, m, X], 1, 2 * m * m),
    "wide matrix norm": lambda m: (slpc.MatrixNorm(1, 4), [X, 0, 0, 0, m], -1, -sqrt(m)),
    "semidefinite, diagonal": lambda m: (PSD, [X, m, m, 1], 1, m * m),
    "semidefinite, corner": lambda m: (PSD, [m, X, X, 1 / m], -1, -1),
    "exponential": lambda m: (slpc.Exponential(), [log(m), 1, X], 1, m),
    "logarithm": lambda m: (slpc.Exponential(), [X, 1, m], -1, -log(m)),
    "power": lambda m: (POWER, [m, 1, X], -1, -(m**0.25)),
    "relative entropy, u": lambda m: (ENTROPY, [X, m, 1], 1, m * log(m)),
    "relative entropy, v": lambda m: (ENTROPY, [X, 1, m], 1, -log(m)),
    "quantum entropy": lambda m: (slpc.QuantumEntropy(2), [X, m, 0, 0, m], 1, 2 * m * log(m)),
    "quantum, X": lambda m: (slpc.QuantumRelativeEntropy(2), [X, m, 0, 0, m, 1, 0, 0, 1], 1, 2 * m * log(m)),
    "quantum, Y": lambda m: (slpc.QuantumRelativeEntropy(2), [X, 1, 0, 0, 1, m, 0, 0, m], 1, -2 * log(m)),
    "neg_log": lambda m: (twice("neg_log"), [X, m, m], 1, -2 * log(m)),
    "abs_power": lambda m: (twice("abs_power", 3), [2 * m, X, X], -1, -(m ** (1 / 3))),
    "neg_power": lambda m: (twice("neg_power", 0.5), [X, m, m], 1, -2 * sqrt(m)),
    "inverse": lambda m: (twice("inverse"), [X, m, m], 1, 2 / m),
    "weights": lambda m: (slpc.UnivariateSum(["neg_log", "inverse"], [m, 1]), [X, 2, 2], 1, 0.5 - m * log(2)),
}


@pytest.mark.parametrize("size", [1e-9, 1e-4, 1e6, 1e9])
@pytest.mark.parametrize("name", FAMILIES)
def test_the_optimum_is_right_at_every_size(name, size):
    convex_set, rows, cost, optimum = FAMILIES[name](size)
    A, b = [float(row is X) for row in rows], [0 if row is X else row for row in rows]
    result = slpc.solve([cost], [(A, b, convex_set)])
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-7, abs=1e-7))


@pytest.mark.parametrize("size", [1e4, 1e9])
def test_a_quadratic_with_a_distant_minimiser_is_not_taken_for_unbounded(size):
    result = slpc.solve([1, -2 * size], [(np.eye(2), [0, 0], SQUARE)])
    assert (result.status, result.objective) == ("optimal", pytest.approx(-size * size, rel=1e-7))
