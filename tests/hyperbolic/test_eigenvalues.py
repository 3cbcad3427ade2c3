import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import slpc
from support.hyperbolic import cone_of, symmetric_basis, symmetric_cone, symmetric_eigenvalues

entries = st.floats(-1e150, 1e150, allow_subnormal=False).filter(lambda x: x == 0 or abs(x) > 1e-150)


@given(st.lists(entries | st.sampled_from([0.0, 1.0, 1 + 2**-52]), min_size=6, max_size=6))
def test_a_product_of_variables_has_its_entries_as_eigenvalues(x):
    assert_allclose(symmetric_cone(6, 6).eigenvalues(x), sorted(x, reverse=True), rtol=1e-8, atol=0)


@pytest.mark.parametrize(("n", "k"), [(5, 1), (5, 3), (61, 60), (120, 60), (200, 150)])
@pytest.mark.parametrize("shape", ["normal", "tied", "clustered"])
def test_symmetric_eigenvalues_agree_with_compressions(n, k, shape):
    x = np.random.default_rng(n).standard_normal(n)
    x = {"normal": x, "tied": np.sign(x) * (np.arange(n) < n // 4) + 0.1, "clustered": 3 + 1e-9 * x}[shape]
    assert_allclose(symmetric_cone(n, k).eigenvalues(x), symmetric_eigenvalues(x, k), rtol=0, atol=1e-11)


def test_multiple_eigenvalues_of_sixty_forms():
    generator = np.random.default_rng(0)
    forms = np.repeat(generator.uniform(0.1, 1, (6, 5)), [1, 2, 3, 4, 20, 30], axis=0)
    x = generator.standard_normal(5)
    expected = np.sort(forms @ x / forms.sum(axis=1))[::-1]
    assert_allclose(cone_of(slpc.linear_forms(forms)).eigenvalues(x), expected, rtol=0, atol=1e-12)


def test_a_derivative_of_a_product_is_a_symmetric_polynomial():
    derivative = slpc.directional_derivative(slpc.elementary_symmetric(70, 70), np.ones(70), 10)
    for x in (np.random.default_rng(0).standard_normal(70), np.repeat([0.3, -1.7], 35)):
        assert_allclose(cone_of(derivative).eigenvalues(x), symmetric_eigenvalues(x, 60), rtol=0, atol=1e-10)


@pytest.mark.parametrize("spectrum", [[3, 1, 0.5, -1, -2, -7], [2, 2, 2, 2, -1, -1], [1, 0, 0, 0, 0, 0]])
def test_a_determinant_has_the_eigenvalues_of_its_matrix(spectrum):
    basis, identity = symmetric_basis(6)
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((6, 6)))[0]
    x = np.tensordot(basis, rotation @ np.diag(spectrum) @ rotation.T)
    assert_allclose(slpc.HyperbolicCone(slpc.determinant(basis), identity).eigenvalues(x), spectrum, atol=1e-12)


def test_rounded_coefficients_do_not_scatter_a_multiple_eigenvalue():
    cube = slpc.from_monomials([[3, 0], [2, 1], [1, 2], [0, 3]], [1, 1, 1 / 3, 1 / 27])
    cone = slpc.HyperbolicCone(cube, [1, 0])
    assert_allclose(cone.eigenvalues([1, 3]), [2, 2, 2], atol=1e-10)
    assert cone.contains([-1, 3])


def test_sign_and_scale_of_the_polynomial_and_direction():
    x = np.array([3.0, -1, 0.5, 2])
    expected = symmetric_eigenvalues(x, 3)
    p = slpc.elementary_symmetric(4, 3)
    assert_allclose(cone_of(-1e-300 * p).eigenvalues(x), expected)
    assert_allclose(slpc.HyperbolicCone(p, np.full(4, -1e200)).eigenvalues(x), -1e-200 * expected[::-1])
    assert_allclose(cone_of(p).eigenvalues(1e300 * x), 1e300 * expected)


def test_nothing_overflows_at_degree_1000():
    cone = cone_of(slpc.elementary_symmetric(2000, 1000))
    x = np.r_[-1.0, np.ones(1999)]
    # e_k(x − λ1) is a multiple of (1 − λ)^(k−1) ((n − k)(1 − λ) − k(1 + λ)).
    assert_array_equal(cone.eigenvalues(x), np.r_[np.ones(999), 0])
    assert cone.contains(x, tol=0)
    assert not cone.contains(x - 1e-15, tol=0)


def test_membership_is_not_the_sign_of_the_polynomial():
    cone = symmetric_cone(3, 3)
    assert not cone.contains([1, -1, -1])
    assert cone.contains([0, 0, 0])
    assert cone.contains([1, 0, 0], tol=0)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_the_tolerance_is_relative(scale):
    cone = symmetric_cone(3, 3)
    assert cone.contains(scale * np.array([1, 0, -0.9e-8]))
    assert not cone.contains(scale * np.array([1, 0, -1.1e-8]))
    assert not cone.contains(scale * np.array([1, 0, -1e-100]), tol=0)


def test_a_cone_with_a_line_contains_it():
    forms = np.random.default_rng(0).uniform(0.1, 1, (3, 5))
    line = np.linalg.svd(forms)[2][-1]
    cone = cone_of(slpc.linear_forms(forms))
    assert cone.contains(line)
    assert cone.contains(-line)


whole = st.lists(st.integers(-3, 3), min_size=5, max_size=5).map(np.array)


@given(whole.map(np.abs), whole)
def test_the_longest_step_in_an_orthant_is_the_ratio_test(x, direction):
    expected = min((a / -d for a, d in zip(x, direction, strict=True) if d < 0), default=math.inf)
    assert symmetric_cone(5, 5).max_step(x, direction) == pytest.approx(expected, rel=1e-14, abs=0)


def test_steps_from_a_curved_boundary():
    cone = slpc.HyperbolicCone(slpc.from_text("x^2 - y^2 - z^2"), [1, 0, 0])
    assert cone.max_step([5, 3, 4], [0, -3, -4]) == pytest.approx(2)
    assert cone.max_step([5, 3, 4], [0, 4, -3]) == 0
    assert cone.max_step([5, 3, 4 + 1e-12], [0, -3, -4]) == pytest.approx(2)
    with pytest.raises(slpc.InputError, match="outside the cone"):
        cone.max_step([5, 3, 5], [1, 0, 0])


def test_doubles_and_exact_arithmetic_agree_on_a_large_cone():
    cone = symmetric_cone(400, 40)
    direction = np.random.default_rng(0).standard_normal(400)
    step = cone.max_step(np.ones(400), direction)
    assert step == pytest.approx(-1 / cone.eigenvalues(direction)[-1], rel=1e-10)
    assert [cone.contains(1 + t * step * direction) for t in (0.5, 1, 1 + 1e-6, 9)] == [True, True, False, False]
    assert cone.max_step(np.ones(400), -np.ones(400)) == pytest.approx(1, rel=1e-10)
    assert cone.max_step(np.ones(400), np.eye(400)[0]) == math.inf
    assert cone.max_step(np.ones(400), np.zeros(400)) == math.inf
    assert cone.contains(np.eye(400)[0])
    assert cone.contains(np.zeros(400))
