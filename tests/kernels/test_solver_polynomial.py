"""The ratios that the solver takes from a kernel, also where the polynomial itself is out of a double's range."""

import math

import numpy as np
import pytest
from flint import fmpq

import slpc
from slpc.jit.polynomial import CompiledPolynomial
from support.kernels_exact import exact_answers, rational, rounded, samples
from support.kernels_programs import FAMILIES, family_program


def compiled(p, **options):
    return CompiledPolynomial(slpc.compile(p, **options), p.degree)


def lower_triangle(derivatives, scale):
    out = np.full((len(derivatives.gradient),) * 2, np.nan, order="F")
    derivatives.write_hessian(out, scale)
    return np.tril(out)


@pytest.mark.parametrize("passes", [None, []], ids=["passes", "no passes"])
@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_agrees_with_exact_arithmetic(name, passes):
    p = family_program(name)
    polynomial, sample = compiled(p, passes=passes), samples(p)[0]
    v = sample.directions[:, 0].copy()
    derivatives = polynomial.relative_derivatives(sample.x)
    value = derivatives.sign * math.exp(derivatives.log_magnitude)
    half = lower_triangle(derivatives, value)
    sample.check("value", value)
    sample.check("gradient", value * derivatives.gradient)
    sample.check("hessian", half + np.tril(half, -1).T)
    sample.check("hessian", value * derivatives.congruence(np.eye(p.n_vars)))
    sample.check("products", value * derivatives.hessian_product(v), np.s_[:, 0])
    sample.check("third_order", value * derivatives.third_order(v))
    for each in samples(p):
        each.check("line", np.ldexp(*polynomial.line_coefficients(each.x, v)))


def check_ratios(p, x, hessian_scale=1.0):
    """p and x have no negative numbers, so nothing cancels and every entry must be accurate."""
    directions = x[:, None] * np.random.default_rng(0).uniform(0.5, 2, (p.n_vars, 3))
    v, exact, polynomial = directions[:, 0].copy(), exact_answers(p, x, directions), compiled(p)
    value, derivatives = exact.value.item(), polynomial.relative_derivatives(x)
    assert derivatives.sign == 1
    assert derivatives.log_magnitude == pytest.approx(math.log(int(value.p)) - math.log(int(value.q)), abs=1e-9)
    for computed, expected in [
        (derivatives.gradient, exact.gradient),
        (derivatives.hessian_product(v), exact.products[:, 0]),
        (derivatives.third_order(v), exact.third_order),
        (derivatives.congruence(directions), np.vectorize(rational)(directions.T) @ exact.products),
    ]:
        np.testing.assert_allclose(computed, rounded(expected / value), rtol=1e-12)
    hessian = rounded(exact.hessian * rational(hessian_scale) / value)
    np.testing.assert_allclose(lower_triangle(derivatives, hessian_scale), np.tril(hessian), rtol=1e-12)
    mantissas, exponents = polynomial.line_coefficients(x, v)
    line = np.array([rational(m) * fmpq(2) ** int(e) for m, e in zip(mantissas, exponents, strict=True)])
    np.testing.assert_allclose(rounded(line / exact.line), 1, rtol=1e-12)


@pytest.mark.parametrize("scale", [1e-300, 1e-160, 1e-30, 1, 1e30, 1e160, 1e300])
@pytest.mark.parametrize("name", ["symmetric", "composite"])
def test_a_huge_or_tiny_point(name, scale):
    p = family_program(name)
    check_ratios(p, scale * np.random.default_rng(1).uniform(0.5, 2, p.n_vars), hessian_scale=scale)


@pytest.mark.parametrize("decades", [20, 60])
@pytest.mark.parametrize("name", ["symmetric", "product"])
def test_a_point_whose_entries_span_many_scales(name, decades):
    p = family_program(name)
    check_ratios(p, np.random.default_rng(2).permutation(np.logspace(-decades, decades, p.n_vars)))


def test_two_tiny_factors():
    check_ratios(slpc.elementary_symmetric(3, 3), np.array([1e-100, 1e-100, 1]))


@pytest.mark.parametrize("coefficient", [1e-250, 1e250])
def test_huge_or_tiny_coefficients(coefficient):
    forms = [(4, "add", (1, 2), coefficient), (5, "add", (2, 3), coefficient)]
    p = slpc.from_nodes([*forms, (6, "pow", (4, 3), 1), (7, "mul", (5, 6), coefficient)], 3)
    check_ratios(p, np.array([1.0, 2, 3]))


def test_a_degree_at_which_no_scaling_of_the_point_is_enough():
    p = slpc.from_text("(x + y + z)^900 * x^300")
    x, v = np.array([0.25, 7, 7]), np.array([1.0, 0, 0])
    derivatives = compiled(p).relative_derivatives(x)
    assert derivatives.log_magnitude == pytest.approx(900 * math.log(14.25) + 300 * math.log(0.25), rel=1e-13)
    assert derivatives.gradient == pytest.approx(900 / 14.25 + 1200 * v, rel=1e-12)
    mantissas, exponents = compiled(p).line_coefficients(x, x)
    binomials = [math.log(math.comb(1200, k)) + derivatives.log_magnitude for k in range(1201)]
    assert np.log(mantissas) + exponents * math.log(2) == pytest.approx(binomials, abs=1e-10)


@pytest.mark.parametrize("x", [[0, 0], [3, 3], [1e300, -1e300], [1e-300, 1e-300]])
def test_a_zero_of_the_polynomial_has_no_ratios(x):
    assert compiled(slpc.from_text("(x - y) * (x + y)")).relative_derivatives(np.array(x, dtype=float)) is None


def test_derivatives_at_several_points_may_be_alive_at_once():
    polynomial, v = compiled(slpc.from_text("x * y")), np.array([1.0, 0])
    every = [polynomial.relative_derivatives(np.array([1.0, y])) for y in (2, -4, 8)]
    assert [(d.sign, *d.hessian_product(v)) for d in every] == [(1, 0, 0.5), (-1, 0, -0.25), (1, 0, 0.125)]
