import math
import os
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
import sympy
from hypothesis import given

import slpc
from support.exact_polynomials import exact_value, expanded, expression, run, small_programs
from support.processes import run_python

x, y, z = sympy.symbols("x y z")


@given(small_programs())
def test_sympy_round_trips(p):
    expr = slpc.to_sympy(p)
    assert expr.expand() == expression(p)
    assert expanded(slpc.from_sympy(expr, p.variable_names)) == expanded(p)


def test_simple_fractions_come_back_exactly_and_other_numbers_as_floats():
    assert slpc.to_sympy(slpc.from_sympy(x / 3 - 7 * y)) == x / 3 - 7 * y
    assert slpc.to_sympy(slpc.from_sympy(sympy.pi * x + 1e-300 * y)) == math.pi * x + 1e-300 * y


def test_an_expanded_polynomial_is_factored():
    variables = sympy.symbols("x:25")
    terms = [sympy.Mul(*factors, evaluate=False) for factors in combinations(variables, 5)]
    p = slpc.from_sympy(sympy.Add(*terms, evaluate=False))
    assert p.n_nodes < 250
    assert slpc.compile(p).value(np.ones(25)) == 53_130


def test_a_deep_chain_does_not_recurse():
    expr = x
    for _ in range(2500):
        expr = sympy.Add(sympy.Mul(expr, y, evaluate=False), x, evaluate=False)
    assert slpc.compile(expr).value([2, 1]) == 5002


def test_work_follows_the_shared_graph():
    expr = x
    for _ in range(40):
        expr = sympy.Mul(expr, sympy.Add(expr, x, evaluate=False), evaluate=False)
    p = slpc.from_sympy(expr)
    assert (p.n_nodes <= 120, p.degree) == (True, 2**40)
    assert slpc.compile(expr).value([0]) == 0
    assert slpc.substitute(y, [expr]).degree == 2**40
    with pytest.raises(slpc.InputError, match="the term sin"):
        slpc.from_sympy(sympy.sin(expr, evaluate=False))


def test_rational_coefficients_are_not_divided_as_integers():
    kernel = slpc.compile(x * y / 2 - sympy.Rational(1, 3) * z**2)
    assert kernel.gradient([1, 3, 1]).tolist() == [1.5, 0.5, -2 / 3]


@pytest.mark.parametrize(
    ("coefficient", "nearest"),
    [
        (2**64 + 1, 2.0**64),
        (2**53 + 3, 2.0**53 + 4),
        (sympy.factorial(25), float(math.factorial(25))),
        (sympy.sqrt(2), math.sqrt(2)),
        (sympy.pi, math.pi),
        (sympy.Rational(10**400 + 1, 3 * 10**400), 1 / 3),
        (sympy.sqrt(10**40 + 1) - 10**20, 5e-21),
        (sympy.Float("0.1", 60), 0.1),
    ],
)
def test_coefficients_are_correctly_rounded(coefficient, nearest):
    assert exact_value(slpc.from_sympy(coefficient * x * y), [1, 1]) == nearest


@pytest.mark.parametrize(
    ("expr", "message"),
    [
        (10**400 * x, "too large"),
        (x / 10**400, "too small"),
        (sympy.nan * x, "nan is not a finite real number"),
        (sympy.oo * x, "oo is not a finite real number"),
        ((1 + 2 * sympy.I) * x, r"1 \+ 2\*I is not a finite real number"),
        (y + sympy.sin(x), r"sin\(x\)"),
        (y + 1 / x, "1/x"),
        (x**0.5, r"x\*\*0.5"),
        (x ** (1 + sympy.Rational(1, 10**30)), "only close to 1"),
        (2**x, r"2\*\*x"),
        (abs(x), r"Abs\(x\)"),
        (sympy.Function("f")(1) * x, r"f\(1\)"),
        (sympy.Symbol("x", positive=True) + x, "two variables are named 'x'"),
        (x * sympy.Symbol("A", commutative=False), "A does not commute"),
        (sympy.Eq(x, y), "scalar SymPy expression"),
        (sympy.Matrix([x, y]), "scalar SymPy expression"),
        ("x + y", "from_text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_real_polynomial_is_named(expr, message):
    with pytest.raises(slpc.InputError, match=message):
        slpc.from_sympy(expr)


def test_a_power_of_a_difference_stays_factored():
    kernel = slpc.compile((x - y) ** 30)
    assert kernel.value([1 + 2.0**-20, 1]) == 2.0**-600
    assert "pow(" not in kernel.source


def test_names_never_become_code():
    names = ["double", "x_{1}", "I", "λ", "a*/b", "t0", "v1", "x", "??/", "new\nline", "back\\"]
    symbols = [sympy.Symbol(name) for name in names]
    p = slpc.from_sympy(sympy.Mul(*symbols), symbols)
    assert p.variable_names == tuple(names)
    assert slpc.compile(p).value(range(1, 12)) == math.factorial(11)


def test_order_and_c_do_not_depend_on_the_hash_seed():
    script = (
        "import slpc, sympy; x = sympy.symbols('x1:13'); e = sum(a * (a + b)**2 for a, b in zip(x, x[1:]));"
        "p = slpc.from_sympy(e); assert p == slpc.from_sympy(e, set(x)); print(*p.variable_names);"
        "print(slpc.compile(p).source)"
    )
    first, second = (run_python("-c", script, env={**os.environ, "PYTHONHASHSEED": seed}).stdout for seed in "12")
    assert first == second
    assert first.splitlines()[0].split() == [f"x{i}" for i in range(1, 13)]


def test_variables_fix_the_order_and_may_be_unused():
    assert slpc.compile(slpc.from_sympy(x - 2 * y, [y, z, x])).gradient([1, 1, 1]).tolist() == [-2, 0, 1]
    assert slpc.from_sympy(sympy.Poly(x - y, y, z, x)).variable_names == ("y", "z", "x")
    with pytest.raises(slpc.InputError, match="the symbol y is missing"):
        slpc.from_sympy(x * y, [x])


def test_entries_of_indexed_and_matrix_symbols_are_variables():
    a, m = sympy.IndexedBase("a"), sympy.MatrixSymbol("m", 2, 2)
    assert slpc.from_sympy(a[10] * a[2]).variable_names == ("a[2]", "a[10]")
    assert exact_value(slpc.from_sympy(m.as_explicit().det(), m), [1, 2, 3, 4]) == -2


@pytest.mark.parametrize("value", [0, 7])
def test_a_constant_has_derivatives_of_the_right_shape(value):
    kernel = slpc.compile(slpc.from_sympy(sympy.Integer(value), [x, y]))
    assert kernel.value([1, 2]) == value
    assert kernel.gradient([1, 2]).tolist() == [0, 0]
    assert kernel.hessian([1, 2]).tolist() == [[0, 0], [0, 0]]


@given(small_programs())
def test_tracing_a_program_gives_its_polynomial(p):
    assert expanded(slpc.trace(lambda symbols: run(p, symbols, float), p.n_vars)) == expanded(p)


def test_tracing_follows_numpy():
    a = np.arange(6).reshape(2, 3)

    def function(v):
        return (a @ v).prod() - np.sum(v**2) / 4 + np.trace(np.outer(v, v[::-1])) + np.float32(2) * np.polyval(v, v[0])

    point = np.array([Fraction(1, 3), Fraction(2), Fraction(-5)])
    assert float(exact_value(slpc.trace(function, 3), point)) == pytest.approx(function(point.astype(float)), rel=1e-7)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda v: v[0] if v[0] > 0 else v[1], "branches"),
        (lambda v: v[0] if v[0] == 0 else v[1], "branches"),
        (lambda v: v[0] or v[1], "branches"),
        (lambda v: v[v > 0].sum(), "branches"),
        (lambda v: max(v), "branches"),
        (lambda v: 1 / v[0], "divides by"),
        (lambda v: 2 ** v[0], "power"),
        (lambda v: v[0] ** 0.5, "nonnegative integer"),
        (lambda v: np.sin(v).sum(), "applies sin"),
        (lambda v: math.sqrt(v[0]), "plain number"),
        (lambda v: abs(v[0]), "magnitude"),
        (lambda v: np.zeros(1).__setitem__(0, v[0]), "plain number"),
        (lambda v: v, "one value"),
        (lambda v: None, "one value"),
        (lambda v: np.linalg.det(v * np.eye(2)), "NumPy"),
    ],
)
def test_a_traced_function_that_is_no_polynomial_is_refused(function, message):
    with pytest.raises(slpc.InputError, match=message):
        slpc.trace(function, 2)
