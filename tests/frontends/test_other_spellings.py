"""Polynomials as SymPy, Python and Fortran users write them."""

import numpy as np
import pytest
import scipy.sparse
import sympy
from sympy import Derivative, Determinant, Function, Integral, Product, Sum
from sympy.abc import i, j, n, t, x, y

import slpc
from support.exact_polynomials import exact_value

a, q = sympy.IndexedBase("a"), Function("q")(t)
M, N, v = sympy.MatrixSymbol("M", 2, 2), sympy.MatrixSymbol("N", 2, 2), sympy.MatrixSymbol("v", 2, 1)
_, RING_X, RING_Y = sympy.ring("x, y", sympy.QQ)
CUBIC_ROOT = sympy.solve(t**3 - 3 * t + 1, t)[2]


def value(expr, point, variables=None):
    return pytest.approx(float(exact_value(slpc.from_sympy(expr, variables), point)), rel=1e-14)


@pytest.mark.parametrize(
    ("expr", "point", "expected"),
    [
        (Sum(a[i, j], (i, 0, 1), (j, 0, 1)), [1, 2, 3, 4], 10),
        (Sum(a[i] * a[j], (j, 0, i), (i, 0, 1)), [2, 3], 19),
        (Sum(x**i, (i, 0, 200)), [1], 201),
        (Sum(x * Sum(i, (i, 1, 3)) * i, (i, 1, 2)), [1], 18),
        (Sum(i * x, (i, 1, n)), [4, 2], 20),
        (Sum(i * x, (i, 1, 10**9)), [2], 10**9 * (10**9 + 1)),
        (Sum(sympy.KroneckerDelta(i, j) * a[i] * a[j], (i, 0, 1), (j, 0, 1)), [2, 3], 13),
        (Sum(a[sympy.Idx("k", 2)] ** 2, sympy.Idx("k", 2)), [2, 3], 13),
        (x * Sum(2**-i, (i, 0, sympy.oo)), [3], 6),
        (x ** Sum(i, (i, 1, 2)), [2], 8),
        (Product(x + i, (i, 1, 3)), [1], 24),
        (sympy.binomial(x, 2), [5], 10),
        (sympy.binomial(x + y, 3) ** 2, [2, 3], 100),
        (sympy.rf(x, 3, evaluate=False), [2], 24),
        (sympy.legendre(2, x, evaluate=False), [3], 13),
        (sympy.hyper([-2, 1], [1], x), [4], 9),
        (Derivative(x**3 * y, x), [2, 1], 12),
        (Integral(x * t, (t, 0, y)), [3, 2], 6),
        (sympy.Subs(t**2 * x, t, y + 1), [2, 2], 18),
        (sympy.Limit(x * sympy.sin(t) / t, t, 0), [7], 7),
        (sympy.RootSum(t**3 - t - 1, sympy.Lambda(t, x * t**2), auto=False), [3], 6),
        (x * sympy.CRootOf(t**5 - t - 1, 0), [1], 1.1673039782614187),
        (x * sympy.AlgebraicNumber(sympy.sqrt(2)), [1], 2**0.5),
        (x * CUBIC_ROOT, [1], complex(CUBIC_ROOT).real),
        (Determinant(M), [2, 1, 1, 3], 5),
        (Determinant(M * M.T + sympy.Identity(2)), [2, 1, 1, 3], 41),
        (Determinant(sympy.Matrix([[x, y**2], [1, x]])) + 1, [3, 2], 6),
        (x * Determinant(sympy.Matrix([[1, 2], [3, 4]])), [3], -6),
        (sympy.Trace(M * N), [1, 2, 3, 4, 5, 6, 7, 8], 69),
        (sympy.Permanent(M), [1, 2, 3, 4], 10),
        (sympy.matrices.expressions.matexpr.MatrixElement(M * N, 0, 0), [1, 2, 3, 4], 11),
        (v.T * M * v, [1, 2, 3, 4, 1, 2], 27),
        (sympy.Lambda((y, x), x - y), [1, 3], 2),
        (RING_X**2 / 2 + RING_Y, [2, 3], 5),
        (sympy.Poly(q**2 + q.diff(t), q, q.diff(t)), [3, 1], 10),
    ],
    ids=lambda each: str(each)[:40] if hasattr(each, "as_expr") else "",
)
def test_an_unevaluated_polynomial_is_read(expr, point, expected):
    assert value(expr, point) == expected


def test_a_determinant_stays_whole_at_any_order():
    p = slpc.from_sympy(Determinant(sympy.MatrixSymbol("M", 40, 40)))
    assert (p.n_vars, p.degree) == (40 * 40, 40)
    assert p.graph.size < 4 * p.n_vars


DUMMIES = sympy.Dummy("u"), sympy.Dummy("u")
DEFERRED = sympy.DeferredVector("w")


@pytest.mark.parametrize(
    ("expr", "variables", "arguments"),
    [
        (q + 2 * q.diff(t) + 3 * x, [q, q.diff(t), x], [1, 2, 3]),
        (t * q.diff(t, 2) * q**2, [q.diff(t, 2), t, q], [2, 3, 5]),
        (sympy.sin(x) ** 2 * x, [x, sympy.sin(x)], [2, 3]),
        (x * M[1, 0] - y, [x, M, y], [2, np.array([[1, 2], [3, 4]]), 5]),
        (x * t**2 - y, [(y, [t]), sympy.Matrix([x])], [(1, [2]), [3]]),
        (a[2] ** 2 + x * a[0], [a, x], [[1, 2, 3], 4]),
        (DEFERRED[1] * x, [DEFERRED, x], [[5, 2], 4]),
        (DUMMIES[0] - 2 * DUMMIES[1], DUMMIES[::-1], [1, 5]),
    ],
)
def test_variables_are_those_of_lambdify(expr, variables, arguments):
    point = [
        int(each) for each in sympy.flatten([each.tolist() if hasattr(each, "tolist") else each for each in arguments])
    ]
    assert value(expr, point, variables) == sympy.lambdify(variables, expr)(*arguments)


@pytest.mark.parametrize(
    ("expr", "cause"),
    [
        (Sum(sympy.sin(i * x), (i, 1, 2)), r"the term sin\("),
        (Sum(a[i], (i, 0, n)), "limits must be integers"),
        (q * x, r"q\(t\) is not a polynomial; if it is a variable, list it"),
        (q.diff(t) * x, "if it is a variable, list it"),
        (sympy.binomial(x, y), r"binomial\(x, y\) is not a polynomial"),
        (sympy.exp(x).series(x, 0, 3), "removeO"),
        (Determinant(sympy.MatrixSymbol("M", n, n)), "needs numbers for its shape"),
        (M.inv()[0, 0], "polynomial"),
        (x * sympy.CRootOf(t**2 + t + 1, 1, radicals=False), "not a finite real number"),
        (sympy.Piecewise((x, x > 0), (0, True)), "the term Piecewise"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_refusal_names_its_true_cause(expr, cause):
    with pytest.raises(slpc.InputError, match=cause):
        slpc.from_sympy(expr)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("1_000*x", "1000*x"),
        ("1_0.2_5e0_1x_1", "102.5*x_1"),
        ("x^2 +\n y^2\n - 2*d-3", "x^2 + y^2 - 2*d - 3"),
        ("2 d-3", "2*d - 3"),
    ],
)
def test_plain_text_gets_no_warning(text, plain):
    assert slpc.from_text(text) == slpc.from_text(plain)


@pytest.mark.parametrize(
    ("text", "reading", "warning"),
    [
        ("1.0D-3*x", "D - 3*x", r"read as 1\.0\*D - 3, not as Fortran's number; for that, write 1\.0e-3"),
        ("2d0*x", "2*d0*x", "2e0"),
        ("x^2\ny^2", "x^2*y^2", "line 2.* a factor of the one before; for a sum"),
        ("x² # first\r\n(y + 1)", "x^2*(y + 1)", "line 2.* a factor"),
        ("sin x", "sin*x", "sin is read as a variable"),
    ],
)
def test_text_with_two_readings_keeps_its_reading_and_warns(text, reading, warning):
    with pytest.warns(UserWarning, match=warning):
        assert slpc.from_text(text) == slpc.from_text(reading)


@pytest.mark.parametrize("name", ["sin", "Exp", "arctan", "log10", "gamma"])
def test_a_function_is_not_advised_to_become_a_variable(name):
    with pytest.raises(slpc.InputError, match=rf"{name}\(…\) is not a polynomial$"):
        slpc.from_text(f"x^2 + {name}(y)")


def test_too_many_typed_variables_are_refused_before_any_parsing(monkeypatch):
    monkeypatch.setattr("slpc.limits.MAX_TEXT_VARIABLES", 3)
    assert slpc.from_text("sqrt(2)*pi*x1 + x₁ + 1e5*y + z # and w").n_vars == 3
    monkeypatch.delattr("slpc.frontends.text.tokens")
    with pytest.raises(slpc.LimitError, match="more than 3 variables"):
        slpc.from_text("w + x + y + z")


@pytest.mark.parametrize("kind", ["csr_array", "csc_matrix", "coo_array", "dia_array", "lil_matrix", "dok_array"])
@pytest.mark.parametrize(
    "function",
    [
        lambda Q, v: v @ (Q @ v),
        lambda Q, v: (v[::-1] @ Q) @ Q.dot(v * v + 1),
        lambda Q, v: (np.outer(v[:2], v) @ Q).sum() * (Q @ np.outer(v, v[1:]))[1, 0],
        lambda Q, v: (Q @ [v[0], 2, v[1] * v[2]]).prod(),
    ],
)
def test_a_traced_function_may_multiply_by_a_sparse_matrix(function, kind):
    dense, point = np.array([[1, 2, 0], [0, 3, 0], [4, 0, 5]]), np.array([1, 2, 3])
    sparse = getattr(scipy.sparse, kind)(dense)
    assert exact_value(slpc.trace(lambda v: function(sparse, v), 3), point.tolist()) == function(dense, point)
    assert "__matmul__" not in vars(type(sparse))


def test_a_traced_sparse_matrix_is_never_dense():
    identity = scipy.sparse.eye_array(20_000)
    p = slpc.trace(lambda v: v @ (identity @ v), 20_000)
    assert p.graph.size < 200_000
    assert slpc.compile(p).value(np.full(20_000, 3)) == 180_000


MASKED = np.ma.array([1.0, 2.0], mask=[False, True])


@pytest.mark.parametrize(
    "use",
    [
        lambda: slpc.compile(x * y).value(MASKED),
        lambda: slpc.compile(x * y).hessian([MASKED, MASKED]),
        lambda: slpc.linear_forms(np.ma.stack([MASKED, MASKED])),
        lambda: slpc.determinant([np.ma.stack([MASKED, MASKED])]),
        lambda: slpc.from_monomials(np.eye(2), MASKED),
        lambda: slpc.SLP(2, [0, 0], [1, 1], [2, 3], MASKED),
        lambda: slpc.HyperbolicCone(x * y, MASKED),
        lambda: slpc.project(slpc.Nonnegative(2), MASKED),
        lambda: slpc.solve(MASKED, []),
        lambda: slpc.solve([1, 1], [(MASKED, [0], slpc.Nonnegative(1))]),
    ],
)
def test_a_masked_entry_is_refused(use):
    with pytest.raises(slpc.InputError, match="masked"):
        use()


def test_a_mask_that_hides_nothing_does_no_harm():
    assert slpc.compile(x * y).value(np.ma.array([2.0, 3.0], mask=False)) == 6
