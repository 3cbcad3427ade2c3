import copy
import pickle
import weakref
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings

import slpc
from slpc.ir.evaluation import evaluate
from support.exact_polynomials import exact_value, expanded, expression, small_programs

x, y, z = sympy.symbols("x y z")


def test_a_program_cannot_be_changed():
    coefficients = np.array([2.0])
    p = slpc.SLP(2, [2], [1], [2], coefficients)
    coefficients[0] = 3
    assert p == slpc.from_text("2*x1*x2")
    with pytest.raises(AttributeError, match="immutable"):
        p.n_vars = 3
    with pytest.raises(ValueError, match="read-only"):
        p.left[0] = 0
    with pytest.raises(ValueError, match="WRITEABLE"):
        p.left.flags.writeable = True


@given(small_programs())
def test_copies_are_equal_and_hash_alike(p):
    assert len({p, pickle.loads(pickle.dumps(p)), copy.deepcopy(p)}) == 1


def test_names_and_coefficients_tell_programs_apart():
    assert len({slpc.from_text(text) for text in ("x*y", "x*z", "2*x*y", "x + y")}) == 4


@settings(max_examples=200)
@given(small_programs())
def test_degree_and_homogeneity_are_those_of_the_expansion(p):
    degrees = {sum(exponents) for exponents in expanded(p).monoms()} or {0}
    assert (p.degree, p.is_homogeneous) == (max(degrees), len(degrees) == 1)


@pytest.mark.parametrize(
    ("text", "degree", "is_homogeneous"),
    [
        ("(x + 1)^3 - x^3 - 3*x^2 - 1", 1, True),
        ("(x + y)^2 - x^2 - 2*x*y - y^2", 0, True),
        ("(x + 0.1)^2 - 0.2*x - 0.01", 2, True),
        ("x^2 + 1e-300*x", 2, False),
        ("1e-300*x^5 + 1e300*x", 5, False),
        ("(x + 1)^1000000", 10**6, False),
        ("((x*y)^1000000)^1000000", 2 * 10**12, True),
    ],
)
def test_degree_sees_through_cancellation_and_scale(text, degree, is_homogeneous):
    p = slpc.from_text(text)
    assert (p.degree, p.is_homogeneous) == (degree, is_homogeneous)


@given(small_programs(), small_programs())
def test_operators_agree_with_sympy(p, q):
    a, b = expanded(p), expanded(q)
    assert expanded(p + q) == a + b
    assert expanded(p - q) == a - b
    assert expanded(p * q) == a * b
    assert expanded(3 - p**2 / 4 + np.float64(2) * -q) == 3 - a**2 / 4 - 2 * b


def test_operators_match_variables_by_name():
    assert expression(slpc.from_text("y*z") + slpc.from_text("x")) == x + y * z
    assert (slpc.from_text("x10") * slpc.from_text("x2")).variable_names == ("x2", "x10")
    assert (slpc.from_text("x") * slpc.from_text("x - y", ["y", "x"])).variable_names == ("y", "x")


def test_a_part_of_both_operands_is_computed_once():
    p = slpc.elementary_symmetric(20, 10)
    assert (p * (p + 1)).n_nodes == p.n_nodes + 2


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (lambda p: p / p, "not a polynomial"),
        (lambda p: 1 / p, "not a polynomial"),
        (lambda p: p / 0, "division by zero"),
        (lambda p: p**-1, "nonnegative integer"),
        (lambda p: p**0.5, "nonnegative integer"),
        (lambda p: p + 1j, "real number"),
        (lambda p: p * float("nan"), "NaN"),
    ],
)
def test_an_operation_that_leaves_the_polynomials_is_refused(operation, message):
    with pytest.raises(slpc.InputError, match=message):
        operation(slpc.from_text("x + y"))


def test_large_and_small_factors_stay_in_range():
    p = slpc.linear_forms(np.diag([1e200, 1e200, 1e200]))
    assert evaluate(p, [1e-200] * 3, float) == pytest.approx(1, rel=1e-14)


@given(small_programs())
def test_evaluation_over_a_ring_is_exact(p):
    point = [Fraction(2, 3), Fraction(-5), Fraction(7, 11)]
    assert evaluate(p, point, Fraction) == exact_value(p, point)


def test_evaluation_drops_values_after_their_last_use():
    alive, counts = weakref.WeakSet(), []

    class Element:
        def __add__(self, other):
            alive.add(result := Element())
            counts.append(len(alive))
            return result

        __mul__ = __add__

    evaluate(slpc.elementary_symmetric(100, 5), [Element()] * 100, lambda _: Element())
    assert max(counts) < 12
