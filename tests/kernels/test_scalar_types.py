"""Complex numbers, double-double and bounds on the rounding error, against exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import fmpq, fmpq_mat

import slpc
from support.systems import MIXED, A, B, X, draw, exact, exact_values

x, y = X[:2]
LEGENDRE = sympy.legendre(44, x)


@pytest.mark.parametrize("p", [LEGENDRE, slpc.from_text(str(LEGENDRE)), 3 * slpc.from_sympy(LEGENDRE) / 3])
def test_double_double_keeps_the_digits_of_coefficients(p):
    kernel = slpc.compile(p, precision="double-double", shape="rolled")
    assert kernel.value([1]) == 1
    assert kernel.gradient([1]) == pytest.approx([990], rel=1e-15)
    assert kernel.value(np.ones((9, 1))).tolist() == [1] * 9
    assert kernel.error_bound([1]) < 1e-11


def test_unrolled_double_double_sees_what_cancels_in_doubles():
    kernel = slpc.compile(slpc.from_text("x^2/3 - 0.1*pi*y"), precision="double-double", shape="unrolled")
    point = [1.0, 10 / (3 * np.pi)]
    (expected,) = exact_values([x**2 / 3 - sympy.pi * y / 10], [x, y], point)
    assert kernel.value(point) == pytest.approx(float(expected.evalf(30)), rel=1e-13, abs=0)
    assert kernel.value([point] * 5).tolist() == pytest.approx([float(expected.evalf(30))] * 5, rel=1e-13, abs=0)


@pytest.mark.parametrize("precision", ["double", "double-double"])
def test_coefficients_may_be_complex(precision):
    system = [(1 + 2j) * x**2 + sympy.I, x * y / (1 + sympy.I) + sympy.exp(sympy.I * sympy.pi / 7), sympy.sqrt(-2)]
    kernel, z = slpc.compile(system, dtype=complex, precision=precision, shape="rolled"), [0.5 - 1j, 2j]
    expected = [complex(each) for each in exact_values(system, [x, y], z)]
    np.testing.assert_allclose(kernel.value(z), expected, rtol=1e-15)
    np.testing.assert_allclose(kernel.jacobian(z)[0], [(2 + 4j) * z[0], 0], rtol=1e-15)


def errors(values, system, symbols, numbers):
    pairs = zip(np.atleast_1d(values), exact_values(system, symbols, numbers), strict=True)
    return np.array([float(abs((exact(value) - truth).evalf(30))) for value, truth in pairs])


@pytest.mark.parametrize("precision", ["double", "double-double"])
@pytest.mark.parametrize("dtype", [float, complex])
def test_the_error_bound_holds_at_any_scale(dtype, precision):
    system, rng = [*MIXED[:4], LEGENDRE, sympy.expand((x - y / 3) ** 9)], np.random.default_rng(0)
    kernel = slpc.compile(system, X, [A, B], dtype, precision, shape="rolled")
    points = draw(rng, (6, 6), dtype) * np.array([1, 1, 1, 1e-170, 1e-3, 1e5])[:, None]
    points[0, :2], points[1, :2] = (1, 3), (0.999, 2.997)
    values, bounds = kernel.value(points[:, :4], points[:, 4:]), kernel.error_bound(points[:, :4], points[:, 4:])
    assert bounds.dtype == float
    for point, value, bound in zip(points, values, bounds, strict=True):
        assert np.all(errors(value, system, [*X, A, B], point) <= bound)
    assert np.all(bounds[2, :4] < 1e-12 * np.maximum(1, abs(values[2, :4])))


def test_the_error_bound_counts_a_coefficient_that_was_rounded():
    kernel = slpc.compile(x / 10 - y)
    assert kernel.value([1, 0.1]) == 0
    assert 5.5e-18 < kernel.error_bound([1, 0.1]) < 1e-15
    assert 0.05 < slpc.compile(LEGENDRE, shape="rolled").error_bound([1]) < 100


def test_the_error_bound_of_an_overflow_is_infinite():
    assert slpc.compile(x**2 - y**2, shape="rolled").error_bound([1e200, 1e200]) == np.inf


@pytest.mark.parametrize("order", [5, 20])
def test_the_error_bound_of_a_determinant_is_true_and_small(order):
    pencil = np.random.default_rng(0).integers(-9, 9, (2, order, order))
    det = slpc.determinant(pencil + pencil.mT)
    kernel, point = slpc.compile([det, slpc.directional_derivative(det, [1, 0])], shape="rolled"), [0.375, 1.0]
    first, second = (fmpq_mat(each.tolist()) for each in pencil + pencil.mT)
    matrix = first * fmpq(3, 8) + second
    ratio = matrix.solve(first)
    truths = matrix.det(), matrix.det() * sum(ratio[i, i] for i in range(order))
    for value, bound, truth in zip(kernel.value(point), kernel.error_bound(point), truths, strict=True):
        assert abs(Fraction(value) - Fraction(str(truth))) <= bound < 1e-10 * abs(value)


def test_a_determinant_too_large_to_expand_is_refused():
    p = slpc.determinant(np.random.default_rng(0).normal(size=(2, 31, 31)))
    with pytest.raises(slpc.LimitError, match="order 31"):
        slpc.compile(p, dtype=complex).value([1, 1])
