"""Expressions that have broken other code generators, followed through to the kernel and the C."""

import math
import re
import subprocess

import numpy as np
import pytest
import sympy

import slpc
from support.commands import STRICT_C
from support.kernels_exact import check_kernel
from support.kernels_standalone import build, check_driver, require

x, y, z = sympy.symbols("x y z")
SHAPES = pytest.mark.parametrize("shape", ["unrolled", "rolled"])
DEGENERATE = pytest.mark.parametrize("expression", [0, 7, y, 2 * x - z + 1], ids=str)


def check_c(p, shape, folder):
    require("cc")
    build(p, folder, ["cc"], shape=shape)
    return check_driver(p, folder)


@DEGENERATE
def test_a_constant_a_linear_form_or_an_unused_variable_in_the_kernel(expression):
    p = slpc.from_sympy(sympy.sympify(expression), [x, y, z])
    check_kernel(slpc.compile(p, shape="rolled"), p)
    check_kernel(slpc.compile(p, shape="unrolled"), p)


@DEGENERATE
def test_a_constant_a_linear_form_or_an_unused_variable_in_unrolled_c(expression, tmp_path):
    check_c(slpc.from_sympy(sympy.sympify(expression), [x, y, z]), "unrolled", tmp_path)


def test_zero_in_rolled_c_whose_tables_are_empty(tmp_path):
    check_c(slpc.from_sympy(sympy.Integer(0), [x]), "rolled", tmp_path)


@SHAPES
def test_a_polynomial_in_no_variables(shape):
    kernel = slpc.compile(sympy.Integer(7), shape=shape)
    assert kernel.value([]) == 7
    assert kernel.value(np.empty((2, 0))).tolist() == [7, 7]
    assert (kernel.gradient([]).shape, kernel.hessian([]).shape) == ((0,), (0, 0))


@SHAPES
def test_coefficients_reach_the_kernel_and_the_c_with_every_bit(shape, tmp_path):
    given = [sympy.Rational(-1, 3), 2**31, 2**64 + 1, sympy.factorial(25), sympy.sqrt(2), sympy.pi, 1e300, 1e-300]
    nearest = [-1 / 3, 2.0**31, 2.0**64, float(math.factorial(25)), math.sqrt(2), math.pi, 1e300, 1e-300]
    p = slpc.from_sympy(sum(c * variable for c, variable in zip(given, sympy.symbols("x:8"), strict=True)))
    assert slpc.compile(p, shape=shape).gradient(np.ones(8)).tolist() == nearest
    assert np.frombuffer(check_c(p, shape, tmp_path))[2:10].tolist() == nearest


@SHAPES
def test_a_power_of_a_difference_has_exact_derivatives_near_its_zero(shape):
    kernel, point = slpc.compile((x - y) ** 30, shape=shape), [1 + 2.0**-20, 1]
    assert kernel.value(point) == 2.0**-600
    assert (kernel.gradient(point) * 2.0**580).tolist() == [30, -30]
    assert (kernel.hessian(point) * 2.0**560).tolist() == [[870, -870], [-870, 870]]
    assert not re.search(r"\bpow\w*\(", kernel.source)


@SHAPES
def test_names_that_are_not_identifiers_reach_only_a_comment(shape):
    require("cc")
    names = ["double", "x_{1}", "I", "λ", "a*/b", "/*", "t0", "work", "LANES", "??/", "new\nline", "back\\"]
    sources = []
    for symbols in ([sympy.Symbol(name) for name in names], sympy.symbols([f"α{i}" for i in range(12)])):
        sources.append(slpc.compile(slpc.from_sympy(symbols[4] ** 3, symbols), shape=shape).source)
    assert sources[0].partition("*/")[2] == sources[1].partition("*/")[2]
    checked = subprocess.run(["cc", *STRICT_C, "-fsyntax-only", "-xc", "-"], input=sources[0].encode("ascii"))
    assert checked.returncode == 0


def test_a_chain_5000_deep_has_exact_derivatives():
    def horner(variables):
        total = variables[0]
        for _ in range(2500):
            total = total * variables[1] + variables[0]
        return total

    kernel, powers = slpc.compile(slpc.trace(horner, 2)), np.arange(2501)
    first, second = powers.sum(), (powers * (powers - 1)).sum()
    assert kernel.gradient([2, 1]).tolist() == [2501, 2 * first]
    assert kernel.hessian([2, 1]).tolist() == [[0, first], [first, 2 * second]]
    assert "poly_line_coefficients" in kernel.source


@SHAPES
def test_a_shared_graph_of_degree_2_to_the_40(shape):
    def repeat(variables):
        p = variables[0]
        for _ in range(40):
            p = p * (p + variables[0])
        return p

    # At x = 1/2, every p is 1/2.
    slope, curvature = 1, 0
    for _ in range(40):
        slope, curvature = 1.5 * slope + 0.5, 1.5 * curvature + 2 * slope * (slope + 1)
    kernel = slpc.compile(slpc.trace(repeat, 1), shape=shape)
    assert kernel.value([0.5]) == 0.5
    assert kernel.gradient([0.5]) == pytest.approx([slope], rel=1e-13)
    assert kernel.hessian([0.5])[0] == pytest.approx([curvature], rel=1e-13)
    assert "line_coefficients" not in kernel.source
