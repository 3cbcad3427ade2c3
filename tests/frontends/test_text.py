import math

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import slpc
from support.exact_polynomials import exact_value, expanded, expression, float_value, small_programs


@pytest.mark.parametrize(
    "text",
    [
        "x1^2 - x2^2 - x3^2",
        "-x**2 + -y*-z - -3",
        "x^2^3 - (x^2)^3",
        "x/2/4*y - 2^-2*x - 2^-1^2",
        "-(x - (y - (z - 1)))^3",
        "x*y*x*(x + y)*3*x^0",
        "(x)^(1 + 1) + ((2))*(y - y)",
        "1.5e1*x + .25*y + 2.*z + 25E-2",
        "0*x + 0^0",
    ],
)
def test_precedence_is_pythons(text):
    assert expression(slpc.from_text(text)) == sympy.sympify(text, rational=True).expand()


@settings(max_examples=100)
@given(small_programs())
def test_a_printed_expression_reads_back(p):
    assert expanded(slpc.from_text(str(slpc.to_sympy(p)), p.variable_names)) == expanded(p)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("x₁² − x₂² – x₁₀¹²", "x1^2 - x2^2 - x10^12"),
        ("2x₁x₂ + 3 x1 x2^2", "2*x1*x2 + 3*x1*x2^2"),
        ("x·y × z ⋅ x ÷ 2", "x*y*z*x/2"),
        ("2(x + y)(x − y)²z", "2*(x + y)*(x - y)^2*z"),
        ("½x + 10⁻² y + 1e−3", "x/2 + 0.01*y + 0.001"),
        ("（ｘ＋２）＊ｙ", "(x + 2)*y"),
        ("𝑥1 + 𝑦", "x1 + y"),
        ("e\u0301 + λ", "é + λ"),
        ("\ufeff x\u00a0+\u2009y\u200b\r\n\t- z # a comment\n", "x + y - z"),
        (r"x_{1}^{2} \cdot [x_{2} - 1]", "x_1^2*(x_2 - 1)"),
    ],
)
def test_typeset_text_reads_as_plain_text(typed, plain):
    assert slpc.from_text(typed) == slpc.from_text(plain)


@pytest.mark.parametrize(
    ("text", "nearest"),
    [
        ("2^53 + 1 + 1", 2.0**53 + 2),
        ("0.1 + 0.2", 0.3),
        ("10^400/10^399", 10),
        ("sqrt(2)", math.sqrt(2)),
        ("2^0.5", math.sqrt(2)),
        ("pi", math.pi),
        ("(1 + 1/10^6)^(10^6)", float((sympy.Float(1, 60) + sympy.Rational(1, 10**6)) ** 10**6)),
    ],
)
def test_a_constant_is_rounded_once(text, nearest):
    assert exact_value(slpc.from_text(f"({text})*x"), [1]) == nearest


def test_variables_come_in_natural_order_or_as_listed():
    assert slpc.from_text("x10 + x2 + a + x[3]").variable_names == ("a", "x2", "x10", "x[3]")
    assert exact_value(slpc.from_text("x1 - pi*xy*x", ["xy", "pi", "x₁", "x", "unused"]), [2, 3, 5, 7, 0]) == -37
    with pytest.raises(slpc.InputError, match="the symbol y is missing"):
        slpc.from_text("x*y", "x z")


def test_a_power_of_a_difference_stays_factored():
    assert float_value(slpc.from_text("(x - y)^30"), [1 + 2.0**-20, 1]) == 2.0**-600


def test_deep_nesting_does_not_recurse():
    assert float_value(slpc.from_text("(" * 5000 + "x" + "*y + x)" * 5000), [2, 1]) == 10_002
    assert float_value(slpc.from_text("-" * 5001 + "x" + "^1" * 5000), [2]) == -2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no expression"),
        ("x +", "ends too soon"),
        ("x + * y", "column 5.*must come before '\\*'"),
        ("x +\ny $ z", "line 2, column 3.*'\\$' has no meaning"),
        ("(x + y", "'\\)' is missing"),
        ("(x + y]", "'\\)' is missing"),
        ("x)", "closes no bracket"),
        ("x 2", "an operator must come before"),
        ("1.2.3*x", "an operator must come before"),
        ("1,5*x", "decimal point"),
        ("p = x", "no equation"),
        ("sin(x)", "the term sin"),
        ("sqrt(x)", "sqrt of a variable"),
        ("sqrt(-1)*x", "not real"),
        ("1/x", "dividing by x"),
        ("x/(1 - 1)", "division by zero"),
        ("x**0.5", "exponent of x .* not 0.5"),
        ("x⁻¹", "exponent of x .* not -1"),
        ("x^(1 + 1e-30)", "exponent of x"),
        ("x^1000000*y*x", "column 14.*total exponent of x is 1,000,001"),
        ("2^x", "variable in an exponent"),
        ("10^400*x", "too large"),
        ("1e-400*x", "too small"),
        ("1/2x", "ambiguous"),
        ("x^2 + 2xy", "'xy' is ambiguous"),
        ("x1x2 - x3^2", "write 'x1\\*x2'"),
        ("nan*x", "nan is not"),
        ("x + inf", "inf is not"),
        ("__import__('os').getcwd()", "has no meaning"),
    ],
)
def test_a_mistake_is_located_and_explained(text, message):
    with pytest.raises(slpc.InputError, match=message):
        slpc.from_text(text)


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"xy20.e+-*/^()[] ²⁻₁½_{}", "**", "sqrt(", "pi", "1e308"]), max_size=12).map("".join))
def test_any_text_gives_a_program_or_an_input_error(text):
    try:
        p = slpc.from_text(text)
    except slpc.InputError:
        return
    assert slpc.from_text(f"({text})") == p
