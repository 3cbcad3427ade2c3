"""Terms that cancel while a program is built, against exact fractions."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
import sympy

import slpc

NUMBERS = ["1", "3", "0.1", "0.3", "(1/3)", "1e-20", "1e-40", "1e20", "(1+1e-20)", "(1+1e-40)", "(1/3+1e-40)", "1e40"]
POINTS = np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [0.3, -1.7]])
BIG, THIRD = 2**60, Fraction(1, 3)


def assert_true_bounds(p, function, *, has_digits=False):
    for precision in ("double", "double-double"):
        kernel = slpc.compile(p, precision=precision, shape="rolled")
        for point, value, bound in zip(POINTS, kernel.value(POINTS).flat, kernel.error_bound(POINTS).flat, strict=True):
            exact = function(*map(Fraction, point))
            assert abs(Fraction(value) - exact) <= bound < math.inf
            if has_digits and precision != "double":
                assert value == pytest.approx(exact, rel=1e-12, abs=0)


def random_text(rng, depth):
    """Most sums have a pair of terms that are alike but for their coefficients."""
    if depth == 0:
        return rng.choice(["x", "y", "x*y", "N"])
    a, b = random_text(rng, depth - 1), random_text(rng, rng.randrange(depth))
    forms = ["({a} + N*{a} - {a})", "(N*{a} + {b} - N*{a})", "(N*{a} - N*{a} + {b})", "({a}/N*N - {a})", "{a}*{b}"]
    return rng.choice([*forms, "(({a} + N)**2 - {b})"]).format(a=a, b=b)


@pytest.mark.parametrize("seed", range(25))
def test_bounds_hold_through_every_front_end(seed):
    rng = random.Random(seed)
    first, *pieces = random_text(rng, 1 + seed % 3).split("N")
    numbers = rng.choices(rng.sample(NUMBERS, 3), k=len(pieces))
    text = first + "".join(number + piece for number, piece in zip(numbers, pieces, strict=True))
    code = first + "".join(f"c[{k}]{piece}" for k, piece in enumerate(pieces))
    constants = [Fraction(str(sympy.sympify(number, rational=True))) for number in numbers]

    def function(x, y):
        return eval(code, {"c": constants, "x": x, "y": y})

    for p in (
        slpc.from_text(text, ["x", "y"]),
        slpc.trace(lambda v: function(*v), 2),
        slpc.from_sympy(sympy.sympify(function(*sympy.symbols("x y"))), ["x", "y"]),
    ):
        assert_true_bounds(p, function)
        assert_true_bounds([p], function)


def sparse(data, columns):
    return scipy.sparse.coo_array((np.array(data), ([0] * len(data), columns)), shape=(1, 2))


@pytest.mark.parametrize(
    ("build", "function"),
    [
        (lambda: slpc.from_text("x + 1e-20*x - x + y"), lambda x, y: x / 10**20 + y),
        (lambda: slpc.from_text("(x+y) + 1e-60*(x+y) - (x+y)"), lambda x, y: (x + y) / 10**60),
        (lambda: slpc.from_text("(x + 1/3) + (y - 0.3333333333333333333)"), lambda x, y: x + y + THIRD / 10**19),
        (lambda: slpc.trace(lambda v: v[0] + 1e-20 * v[0] - v[0], 2), lambda x, y: x * Fraction(1e-20)),
        (lambda: slpc.from_monomials([[1, 0]] * 3, [1, 1e-20, -1]), lambda x, y: x * Fraction(1e-20)),
        (lambda: slpc.from_monomials([[1, 0], [0, 1]], [BIG + 1, -BIG]), lambda x, y: BIG * (x - y) + x),
        (lambda: slpc.from_nodes([(3, "mul", (1, 0), BIG + 1), (4, "mul", (2, 0), BIG), (5, "sub", (3, 4), 1)], 2),
         lambda x, y: BIG * (x - y) + x),
        (lambda: slpc.trace(lambda v: sparse([BIG + 1, -BIG], [0, 1]) @ v, 2), lambda x, y: BIG * (x - y) + x),
        (lambda: slpc.trace(lambda v: sparse([1, 1e-20, -1], [0, 0, 0]) @ v, 2), lambda x, y: x * Fraction(1e-20)),
        (lambda: slpc.linear_forms([[THIRD, -1 / 3]]), lambda x, y: x / 3 - y * Fraction(1 / 3)),
        (lambda: slpc.linear_forms(sympy.Matrix([[BIG + 1, -BIG], [1, 1]])),
         lambda x, y: (BIG * (x - y) + x) * (x + y)),
        (lambda: slpc.determinant([[[BIG + 1, 0], [0, 1]], [[-BIG, 0], [0, 1]]]),
         lambda x, y: (BIG * (x - y) + x) * (x + y)),
    ],
)  # fmt: skip
def test_cancelling_terms_leave_their_digits_even_after_saving(tmp_path, build, function):
    slpc.save(build(), tmp_path / "p.json")
    assert_true_bounds(slpc.load(tmp_path / "p.json"), function, has_digits=True)


def test_coefficients_that_agree_to_32_digits_are_not_taken_for_one():
    p = slpc.from_text("(x/3 + y)^2 - ((1/3 + 1e-40)*x + y)^2")
    assert_true_bounds([p], lambda x, y: (x / 3 + y) ** 2 - ((THIRD + Fraction(1, 10**40)) * x + y) ** 2)


@pytest.mark.parametrize("text", ["0.1*x + 0.2*x - 0.3*x", "(x/3)*3 - x", "sqrt(2)/2*x - 1/sqrt(2)*x", "(x/49)*49 - x"])
def test_terms_that_truly_cancel_leave_nothing(text):
    assert slpc.from_text(text) == slpc.from_text("0", ["x"])


def test_rational_like_terms_are_rounded_once():
    assert slpc.from_text("0.1*x + 0.2*x") == slpc.from_text("0.3*x")
