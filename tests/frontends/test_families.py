"""Symmetric, Vámos-like and monomial polynomials, products of forms, derivatives and substitutions."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
import scipy.sparse
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import slpc
from slpc.formats.source import read_polynomial
from support.exact_polynomials import bases_of, exact_value, expanded, expression, float_value, small_programs

x1, x2, x3 = sympy.symbols("x1:4")


@pytest.mark.parametrize("n", range(1, 8))
def test_elementary_symmetric_sums_all_subsets(n):
    for k in range(n + 2):
        assert bases_of(slpc.elementary_symmetric(n, k)) == set(map(frozenset, combinations(range(n), k)))


@pytest.mark.parametrize("m", [4, 5, 7])
def test_vamos_like_leaves_out_its_circuits(m):
    pairs = [(0, k) for k in range(1, m)] + [(k, k + 1) for k in range(1, m - 1)]
    circuits = {frozenset([2 * a, 2 * a + 1, 2 * b, 2 * b + 1]) for a, b in pairs}
    assert bases_of(slpc.vamos_like(m)) == set(map(frozenset, combinations(range(2 * m), 4))) - circuits


@settings(max_examples=100)
@given(st.lists(st.tuples(*[st.integers(0, 3)] * 3, st.integers(-4, 4)), max_size=15), st.booleans())
def test_monomials_add_up(terms, is_sparse):
    table = np.reshape(terms, (-1, 4))
    p = slpc.from_monomials(scipy.sparse.csc_array(table[:, :3]) if is_sparse else table[:, :3], table[:, 3])
    assert expression(p) == sum(c * x1**i * x2**j * x3**k for i, j, k, c in terms)


def test_27400_monomials_take_under_500_nodes_in_any_order():
    rng = np.random.default_rng(0)
    bases = np.array(list(combinations(range(30), 4)))[rng.permutation(27_405)[5:]]
    exponents = np.zeros((len(bases), 30), dtype=np.uint8)
    np.put_along_axis(exponents, bases, 1, axis=1)
    p = slpc.from_monomials(exponents, np.ones(len(bases)))
    point = rng.integers(-9, 10, 30)
    assert p.n_nodes < 500
    assert float_value(p, point) == point[bases].prod(axis=1).sum()


def test_the_papers_file_of_27400_monomials_takes_under_500_nodes(data_dir):
    p, direction = read_polynomial(str(data_dir / "table7" / "VL-Entr-2.mat"))
    assert p.n_nodes < 500
    assert (float_value(p, np.ones(30)), len(direction)) == (27_400, 30)


@pytest.mark.parametrize("layout", [np.array, scipy.sparse.coo_matrix])
def test_products_and_compositions_of_forms(layout):
    matrix = [[2, 0, -1], [1, -3, 4], [0, 4, 0]]
    a, b, c = sympy.Matrix(matrix) @ sympy.Matrix([x1, x2, x3])
    assert expression(slpc.linear_forms(layout(matrix))) == sympy.expand(a * b * c)
    composite = slpc.compose(x1 * x2 + x3**2, layout(matrix), [1, 1, 1])
    assert expression(composite) == sympy.expand(a * b / 2 + (c / 4) ** 2)


def test_a_composition_does_not_depend_on_the_scale_of_a_form():
    p = slpc.compose(slpc.elementary_symmetric(2, 2), [[1e308, 1e308], [1e-308, 0]], [1, 1])
    assert float_value(p, [2, 4]) == pytest.approx(6, rel=1e-15)


@settings(max_examples=200)
@given(small_programs(), st.lists(st.integers(-2, 2), min_size=3, max_size=3), st.integers(0, 5))
def test_a_derivative_is_that_of_the_expansion(p, direction, order):
    expected = expanded(p)
    for _ in range(order):
        expected = sum(slope * expected.diff(v) for slope, v in zip(direction, expected.ring.gens, strict=True))
    assert expanded(slpc.directional_derivative(p, direction, order)) == expected


def test_the_25th_derivative_of_a_product_is_small_and_has_no_subtraction():
    p = slpc.directional_derivative(slpc.linear_forms(np.eye(60)), np.ones(60), 25)
    point = np.exp(5 * np.random.default_rng(0).normal(size=60))
    expected = math.factorial(25) * exact_value(slpc.elementary_symmetric(60, 35), point)
    assert p.n_nodes < 2000
    assert float_value(p, point) == pytest.approx(float(expected), rel=1e-13)


def test_a_derivative_may_have_an_order_whose_factorial_overflows():
    p = slpc.directional_derivative(slpc.elementary_symmetric(201, 201), np.full(201, 2.0**-10), 200)
    assert float_value(p, np.ones(201)) == pytest.approx(
        float(Fraction(math.factorial(201), 2**2000)), rel=1e-12, abs=0
    )


def test_a_derivative_of_a_power_stays_factored():
    p = slpc.directional_derivative((x1 - x2) ** 30, [2, 1], 2)
    assert float_value(p, [1 + 2.0**-20, 1]) == 30 * 29 * 2.0**-560


def test_a_derivative_past_the_degree_is_zero():
    assert expression(slpc.directional_derivative(slpc.vamos_like(4), np.ones(8), 10**18)) == 0


@given(small_programs(max_nodes=4), small_programs(max_nodes=2))
def test_substitution_is_simultaneous(p, q):
    a, b = expanded(p), expanded(q)
    u, v, w = a.ring.gens
    assert expanded(slpc.substitute(p, [q, x1, 2])) == a.compose([(u, b), (v, u), (w, a.ring(2))])
    assert expanded(slpc.substitute(p, {x2: q})) == a.compose(v, b)


def test_substitution_keeps_the_other_variables_in_order():
    p = slpc.from_text("a*b*c", "c b a")
    assert slpc.substitute(p, {1: 2}).variable_names == ("c", "a")
    assert slpc.substitute(p, {"a": slpc.from_text("u + v")}).variable_names == ("b", "c", "u", "v")


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (slpc.from_monomials, ([[1, 0], [0, -1]], [1, 1]), r"exponents\[1, 1\] must be a nonnegative integer"),
        (slpc.from_monomials, ([[1, 0], [0.5, 1]], [1, 1]), r"exponents\[1, 0\] must be a nonnegative integer"),
        (slpc.from_monomials, ([[1, 0], [1]], [1, 1]), r"exponents\[1\] has 1 entries"),
        (slpc.from_monomials, ([[1, 0], [0, 1]], [1, math.nan]), r"coefficients\[1\] is nan"),
        (slpc.from_monomials, ([[1, 0]], [1, 1]), "coefficients must have 1 entries"),
        (slpc.linear_forms, ([1, 2],), "must be a matrix"),
        (slpc.linear_forms, (scipy.sparse.csr_array([[1, 0], [0, math.inf]]),), r"matrix\[1, 1\] is inf"),
        (slpc.compose, (x1 * x2, [[1, 1], [1, -1]], [1, 1]), r"matrix\[1\] is zero at the direction"),
        (slpc.compose, (x1 * x2, [[1, 1]], [1, 1]), "a row for each of the 2 variables"),
        (slpc.directional_derivative, (x1 * x2, [1]), "direction must have 2 entries"),
        (slpc.directional_derivative, (x1, [1], -1), "order must be at least 0"),
        (slpc.directional_derivative, ("x", [1]), "from_text"),
        (slpc.elementary_symmetric, (3, 1.5), "k must be an integer"),
        (slpc.vamos_like, (3,), "m must be at least 4"),
        (slpc.substitute, (x1 * x2, [1]), "one entry for each of 2 variables"),
        (slpc.substitute, (x1 * x2, {"y": 1}), "replacements holds y"),
        (slpc.substitute, (x1 * x2, {0: 1, "x1": 2}), "x1 twice"),
        (slpc.substitute, (x1 * x2, [1, None]), "the replacement for x2"),
    ],
)
def test_a_faulty_argument_is_named(function, arguments, message):
    with pytest.raises(slpc.InputError, match=message):
        function(*arguments)
