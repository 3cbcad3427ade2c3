"""Coefficients keep about 32 digits from the front ends to the graph."""

import pickle
from decimal import Decimal
from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import slpc
from slpc.ir import coefficients
from slpc.ir.evaluation import evaluate, evaluate_graph
from slpc.ir.rings import Ring
from slpc.ir.validation import as_coefficient

x, y = sympy.symbols("x y")
NUMBERS = st.fractions(Fraction(1, 1000), 10**20, max_denominator=10**6).filter(bool)


def assert_close(found, expected, digits=29):
    assert abs(found - expected) <= abs(expected) / 10**digits


@given(NUMBERS, NUMBERS, st.integers(0, 12))
def test_folding_keeps_the_digits_and_the_double_is_that_of_plain_arithmetic(a, b, exponent):
    s, t = coefficients.rounded(a), coefficients.rounded(b)
    for found, double, expected in [
        (coefficients.total(s, t), float(a) + float(b), a + b),
        (coefficients.product(-s, t), -float(a) * float(b), -a * b),
        (coefficients.quotient(s, t), float(a) / float(b), a / b),
        (coefficients.power(s, exponent), float(a) ** exponent, a**exponent),
    ]:
        assert float(found) == double
        assert_close(coefficients.exact(found), expected)


@pytest.mark.parametrize("number", [Fraction(1, 10), Decimal("0.1"), sympy.Rational(1, 10), sympy.Float("0.1", 50)])
def test_every_exact_type_gives_a_tail(number):
    assert_close(coefficients.exact(as_coefficient(number, "it")), Fraction(1, 10), digits=32)


@pytest.mark.parametrize(
    "build",
    [
        lambda: slpc.from_text("(0.1*x + y/3)^2 / 7"),
        lambda: slpc.from_sympy(sympy.expand((x / 10 + y / 3) ** 2 / 7)),
        lambda: slpc.trace(lambda v: (v[0] / 10 + v[1] / 3) ** 2 / 7, 2),
        lambda: slpc.substitute(slpc.elementary_symmetric(2, 2), [slpc.from_text("0.1*x + y/3")] * 2) / 7,
        lambda: slpc.directional_derivative(slpc.from_text("(0.1*x + y/3)^3 / 7"), [0, 1]),
    ],
)
def test_the_digits_reach_the_graph_and_survive_copies(tmp_path, build):
    p, point = build(), [Fraction(3), Fraction(5)]
    slpc.save(p, tmp_path / "p.json")
    assert slpc.load(tmp_path / "p.json").graph == pickle.loads(pickle.dumps(p)).graph == p.graph
    expected = (Fraction(3, 10) + Fraction(5, 3)) ** 2 / 7
    assert_close(evaluate(p, point, coefficients.exact), expected)
    assert_close(evaluate_graph(p.graph.expanded(), point, Ring(coefficients.exact))[0], expected)


def test_a_coefficient_that_rounds_to_one_keeps_its_tail():
    number = 1 + Fraction(1, 10**20)
    assert_close(evaluate(slpc.from_text("x*y") * number, [1, 1], coefficients.exact), number)


def test_tails_show_neither_in_the_rows_nor_in_equality():
    p = slpc.from_text("x1/3")
    assert [type(row[3]) for row in p.rows()] == [float]
    assert p == slpc.from_nodes([(2, "mul", (1, 0), 1 / 3)], 1)
