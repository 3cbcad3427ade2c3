import numpy as np
import pytest
import scipy.optimize
import sympy
from numpy.testing import assert_allclose, assert_array_equal

import slpc
from support.hyperbolic import cone_of, symmetric_cone


def test_every_derivative_agrees_with_sympy():
    p = -slpc.elementary_symmetric(5, 3)
    barrier = slpc.LogBarrier(cone_of(p))
    symbols = sympy.symbols(p.variable_names)
    x, V = np.array([2, -0.25, 1, 3, 0.5]), np.random.default_rng(0).standard_normal((5, 2))
    F, t, point = -sympy.log(-slpc.to_sympy(p).expand()), sympy.Symbol("t"), dict(zip(symbols, x, strict=True))
    gradient = sympy.Matrix([F]).jacobian(symbols)
    bent = gradient.subs(dict(zip(symbols, x + t * V[:, 0], strict=True))).diff(t, 2).subs(t, 0)
    exact = [
        np.array(each.xreplace(point), float).squeeze() for each in (F, gradient, gradient.jacobian(symbols), bent)
    ]
    assert_allclose(barrier.value(x), exact[0])
    assert_allclose(barrier.gradient(x), exact[1])
    assert_allclose(barrier.hessian(x), exact[2], atol=1e-14)
    assert_allclose(barrier.hessian_product(x, V), exact[2] @ V)
    assert_allclose(barrier.hessian_product(x, V[:, 0]), exact[2] @ V[:, 0])
    assert_allclose(barrier.third_order(x, V[:, 0]), exact[3])
    assert barrier.hessian_product(x, np.zeros((5, 0))).shape == (5, 0)


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
def test_homogeneity_holds_where_the_polynomial_overflows(scale):
    barrier = slpc.LogBarrier(symmetric_cone(20, 10))
    x = np.random.default_rng(0).uniform(0.1, 1, 20)
    assert barrier.value(scale * x) == pytest.approx(barrier.value(x) - barrier.parameter * np.log(scale))
    assert barrier.gradient(scale * x) @ (scale * x) == pytest.approx(-10)
    assert_allclose(barrier.hessian(scale * x) @ (scale * x), -barrier.gradient(scale * x))


@pytest.mark.parametrize("x", [[1, -1, -1], [1, 1, 0], [0, 0, 0]])
def test_outside_the_open_cone_the_value_is_infinite(x):
    barrier = slpc.LogBarrier(symmetric_cone(3, 3))
    assert barrier.value(x) == np.inf
    assert_array_equal(barrier.gradient(x), np.zeros(3))
    assert_array_equal(barrier.hessian(x), np.zeros((3, 3)))


def test_a_point_that_is_changed_in_place_is_a_new_point():
    barrier, x = slpc.LogBarrier(symmetric_cone(3, 3)), np.ones(3)
    barrier.gradient(x)[:] = 7
    assert_allclose(barrier.gradient(x), [-1, -1, -1])
    x[0] = 2
    assert_allclose(barrier.gradient(x), [-0.5, -1, -1])


@pytest.mark.parametrize("method", ["trust-exact", "trust-ncg", "trust-krylov"])
def test_scipy_finds_an_analytic_centre(method):
    barrier, cost = slpc.LogBarrier(symmetric_cone(3, 3)), np.array([0.5, 10, 100])
    result = scipy.optimize.minimize(
        lambda x: cost @ x + barrier.value(x),
        np.ones(3),
        method=method,
        jac=lambda x: cost + barrier.gradient(x),
        **({"hess": barrier.hessian} if method == "trust-exact" else {"hessp": barrier.hessian_product}),
    )
    assert_allclose(result.x, 1 / cost, rtol=1e-3)
