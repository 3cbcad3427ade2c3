"""Systems with parameters, in each scalar type and shape, against SymPy."""

import pickle

import numpy as np
import pytest
import scipy.optimize
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import slpc
from slpc.autodiff import derivatives
from slpc.backend import system_analysis
from slpc.backend.options import chosen_options
from slpc.frontends.systems import as_system
from slpc.jit import driver
from support.exact_polynomials import small_programs
from support.systems import MIXED, A, B, X, answers, assert_close, draw, katsura


def check(kernel, system, variables, parameters, dtype=float, tolerance=1e-13):
    """Check every method at one point, and in a batch that does not fill its last vector."""
    rng, n = np.random.default_rng(0), len(variables)
    x, given, weights = (draw(rng, (2, len(each)), dtype) for each in (variables, parameters, system))
    V, pair = draw(rng, (n, 3), dtype), zip(x, given, weights, strict=True)
    values, jacobians, hessians = map(
        np.array, zip(*(answers(system, variables, parameters, *a) for a in pair), strict=True)
    )
    for rows in (0, rng.integers(2, size=19), np.array([1, 0])):
        arguments, w = (x[rows], given[rows]), weights[rows]
        assert_close(kernel.value(*arguments), values[rows], tolerance)
        assert_close(kernel.jacobian(*arguments), jacobians[rows], tolerance)
        assert_close(kernel.gradient(*arguments, weights=w), np.einsum("...i,...ij", w, jacobians[rows]), tolerance)
        hessian = kernel.hessian(*arguments, weights=w)
        assert_close(hessian, hessians[rows], tolerance)
        assert np.array_equal(hessian, hessian.swapaxes(-1, -2))
        assert_close(kernel.hessian_product(x[rows], V, given[rows], weights=w), hessians[rows] @ V, tolerance)
    assert_close(kernel.sparse_jacobian(x[0], given[0]).toarray(), jacobians[0], tolerance)
    assert_close(kernel.sparse_hessian(x[0], given[0], weights=weights[0]).toarray(), hessians[0], tolerance)


@pytest.mark.parametrize(
    ("shape", "dtype", "precision"),
    [
        ("unrolled", float, "double"),
        ("unrolled", complex, "double"),
        ("rolled", float, "double"),
        ("rolled", complex, "double"),
        ("rolled", float, "double-double"),
        ("rolled", complex, "double-double"),
    ],
)
def test_a_system_with_parameters(shape, dtype, precision):
    kernel = slpc.compile(MIXED, X, [A, B], dtype, precision, shape=shape)
    check(kernel, MIXED, X, [A, B], dtype, 1e-13 if precision == "double" else 1e-15)


def test_a_system_without_passes_and_after_pickling():
    system, u = katsura(5)
    check(pickle.loads(pickle.dumps(slpc.compile(sympy.Matrix(system), shape="rolled", passes=[]))), system, u, [])


@settings(max_examples=15)
@given(st.lists(small_programs(), min_size=1, max_size=4), st.sampled_from(["double", "double-double"]))
def test_a_system_agrees_with_its_polynomials_alone(programs, precision):
    kernel, x = slpc.compile(programs, precision=precision, shape="rolled"), np.array([2.0, -1, 1])
    alone, weights = [slpc.compile(p, shape="rolled") for p in programs], np.arange(1.0, len(programs) + 1)
    assert_close(kernel.value(x), np.array([each.value(x) for each in alone]))
    assert_close(kernel.sparse_jacobian(x).toarray(), np.array([each.gradient(x) for each in alone]))
    hessian = sum(w * each.hessian(x) for w, each in zip(weights, alone, strict=True))
    assert_close(kernel.sparse_hessian(x, weights=weights).toarray(), hessian)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("system", [MIXED, MIXED[:2]], ids=["tall", "wide"])
def test_derivatives_too_long_to_write_out_come_from_sweeps(system, dtype, monkeypatch):
    monkeypatch.setattr(system_analysis, "_budget", lambda _: 0)
    monkeypatch.setattr(driver, "_LONGEST_WELCOME_HESSIAN", -np.inf)
    check(slpc.compile(system, X, [A, B], dtype, shape="rolled"), system, X, [A, B], dtype)


@pytest.mark.parametrize("is_tall", [True, False])
def test_the_cheaper_mode_is_chosen(is_tall):
    """The other mode would carry 300 derivatives through each step of the chain."""
    x = sympy.symbols("x0:300")
    chain = x[0] if is_tall else sympy.Add(*(each**2 for each in x))
    for step in range(40):
        chain = (chain + step) ** 2
    system = as_system([(chain + k) ** 3 for k in range(300)] if is_tall else [chain])
    function = system_analysis.SystemAnalysis(system, chosen_options()).value
    assert derivatives.jacobian(function, np.inf).function.circuit.n_terms < 4 * function.circuit.n_terms


def test_outputs_share_their_work():
    p = slpc.elementary_symmetric(30, 4) ** 2 + slpc.vamos_like(15)
    assert as_system([p + k for k in range(10)]).graph.cost <= p.graph.cost + 25


@pytest.mark.parametrize("dtype", [float, complex])
def test_structured_programs_are_outputs_like_any_other(dtype):
    rng, order = np.random.default_rng(1), 12
    pencil = rng.normal(size=(4, order, order))
    kernel = slpc.compile(
        [slpc.determinant(pencil), slpc.elementary_symmetric(4, 2)], parameters="x4", dtype=dtype, shape="rolled"
    )
    z, w = draw(rng, 4, dtype), np.array([2.0, 3.0])
    matrix = np.tensordot(z, pencil, 1)
    det, ratios = np.linalg.det(matrix), np.linalg.solve(matrix, pencil[:3])
    traces = np.einsum("aii->a", ratios)
    hessian = det * (np.outer(traces, traces) - np.einsum("aij,bji->ab", ratios, ratios))
    np.testing.assert_allclose(kernel.value(z[:3], z[3]), [det, (z.sum() ** 2 - z @ z) / 2], rtol=1e-10)
    np.testing.assert_allclose(
        kernel.sparse_jacobian(z[:3], z[3]).toarray(), [det * traces, z.sum() - z[:3]], rtol=1e-9
    )
    assert_close(kernel.sparse_hessian(z[:3], z[3], weights=w).toarray(), 2 * hessian + 3 * (1 - np.eye(3)), 1e-10)


def test_one_polynomial_with_parameters_fits_scipys_args():
    kernel = slpc.compile(slpc.from_text("b*(y - x^2)^2 + (a - x)^2"), parameters=["a", "b"])
    for a in (1.0, 2.0):
        for curvature in ({"hess": kernel.hessian}, {"hessp": kernel.hessian_product}):
            result = scipy.optimize.minimize(
                kernel.value, [0, 0], ([a, 10],), "trust-ncg", kernel.gradient, tol=1e-9, **curvature
            )
            assert result.x == pytest.approx([a, a * a])


def test_a_sparse_hessian_in_many_variables_has_one_pattern():
    n = 3000
    kernel = slpc.compile(slpc.trace(lambda x: (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(), n))
    x, v = np.random.default_rng(0).normal(size=(2, n))
    at_zero, hessian = kernel.sparse_hessian(np.zeros(n)), kernel.sparse_hessian(x)
    assert at_zero.nnz == hessian.nnz == 3 * n - 2
    assert np.array_equal(at_zero.indices, hessian.indices)
    assert_close(hessian @ v, scipy.optimize.rosen_hess_prod(x, v))
    at_zero.eliminate_zeros()
    assert kernel.sparse_hessian(-x, out=hessian) is hessian
    assert_close(hessian @ v, scipy.optimize.rosen_hess_prod(-x, v))
    with pytest.raises(slpc.InputError, match="same pattern"):
        kernel.sparse_hessian(x, out=at_zero)


def test_a_mostly_empty_jacobian_is_dense_when_asked():
    x = sympy.symbols("x0:60")
    kernel, point = slpc.compile([each**2 for each in x], shape="rolled"), np.arange(60.0)
    assert np.array_equal(kernel.jacobian([point, -point]), [np.diag(2 * point), np.diag(-2 * point)])


def test_variables_and_parameters_are_found_and_ordered():
    x, y, z = sympy.symbols("x y z")
    mixed = [slpc.from_text("z - 2*x"), y * z, 7]
    assert slpc.compile(mixed, shape="rolled").value([1, 2, 3]).tolist() == [1, 6, 7]
    assert slpc.compile(mixed, [z, y], [x], shape="rolled").value([3, 2], {x: 1}).tolist() == [1, 6, 7]
    assert slpc.compile([sympy.Poly(x - y, y, x)], shape="rolled").value([1, 5]).tolist() == [4]
    assert [p.variable_names for p in slpc.compile(mixed, parameters=x).polynomial] == [("y", "z", "x")] * 3
    assert repr(slpc.compile([x * y], parameters=y, dtype=complex)) == (
        "<Kernel: 1 polynomial, 1 variable, 1 parameter, 1 node, complex>"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"p": []}, "at least one"),
        ({"p": [A, "x"]}, r"p\[1\] must be an SLP or a SymPy expression"),
        ({"p": [A * B], "variables": [A]}, "b is missing from variables"),
        ({"p": A * B, "variables": [A, B], "parameters": [B]}, "both as a variable and as a parameter"),
        ({"p": A * B, "parameters": [1.5]}, "parameters must hold symbols"),
        ({"p": A, "dtype": np.float32}, "dtype must be float or complex"),
        ({"p": A, "precision": "quad"}, "precision must be"),
        ({"p": A + sympy.I}, "dtype=complex"),
    ],
)
def test_a_wrong_request_is_refused(arguments, message):
    with pytest.raises(slpc.InputError, match=message):
        slpc.compile(**arguments)
