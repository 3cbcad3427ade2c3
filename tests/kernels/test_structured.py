"""The routines for e_k, linear maps and determinants, alone and composed."""

import math
import pickle
from itertools import pairwise

import numpy as np
import pytest
from flint import fmpq_mat, fmpq_poly
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ortho_group

import slpc
from slpc.jit.polynomial import solver_polynomial
from slpc.jit.structured_polynomial import StructuredPolynomial
from support.kernels_exact import exact_line, rational, rounded
from support.kernels_structured import (
    HOMOGENEOUS,
    PROGRAMS,
    answers,
    assert_close,
    esp,
    keep_every_call,
    of_matrix,
    random_composition,
)


def point_and_directions(n):
    rng = np.random.default_rng(n)
    return rng.normal(size=n), rng.normal(size=(n, 3))


def for_solver(p):
    polynomial = solver_polynomial(slpc.compile(p), p.degree)
    assert isinstance(polynomial, StructuredPolynomial)
    return polynomial


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_kernel_agrees_with_exact_arithmetic(name, monkeypatch):
    keep_every_call(monkeypatch)
    p = PROGRAMS[name]()
    x, directions = point_and_directions(p.n_vars)
    kernel, exact = slpc.compile(p), answers(p, x, directions)
    for method in ("value", "gradient", "hessian"):
        assert_close(getattr(kernel, method)(x), exact[method])
        assert_close(getattr(kernel, method)([x + 1, x])[1], exact[method])
    assert np.array_equal(kernel.hessian(x), kernel.hessian(x).T)
    assert_close(kernel.hessian_product(x, directions), exact["products"])
    assert_close(kernel.hessian_product(x, directions[:, 0]), exact["products"][:, 0])


@given(st.integers(0, 10**6))
def test_random_compositions_agree_with_exact_arithmetic_after_a_pickle(seed):
    with pytest.MonkeyPatch.context() as patch:
        keep_every_call(patch)
        p = random_composition(seed)
        x, directions = point_and_directions(p.n_vars)
        kernel, exact = pickle.loads(pickle.dumps(slpc.compile(p))), answers(p, x, directions)
        size = 1 + max(np.abs(exact[name]).max() for name in ("value", "gradient", "hessian"))
        for method in ("value", "gradient", "hessian"):
            assert_close(getattr(kernel, method)(x), exact[method], size)
        assert_close(kernel.hessian_product(x, directions), exact["products"], size)


@pytest.mark.parametrize("name", HOMOGENEOUS)
def test_the_solver_s_polynomial_agrees_with_exact_arithmetic_at_any_scale(name, monkeypatch):
    keep_every_call(monkeypatch)
    p = HOMOGENEOUS[name]()
    x, directions = point_and_directions(p.n_vars)
    polynomial, exact, v = for_solver(p), answers(p, x, directions), directions[:, 0]
    value = exact["value"]
    for power in (0, 300, -300):
        scale = 2.0**power
        found = polynomial.relative_derivatives(scale * x)
        assert found.sign == np.sign(value)
        assert found.log_magnitude == pytest.approx(math.log(abs(value)) + p.degree * math.log(scale), abs=1e-10)
        assert_close(found.gradient * scale, exact["gradient"] / value)
        assert_close(found.hessian_product(scale * v) * scale, exact["products"][:, 0] / value)
        assert_close(found.third_order(scale * v) * scale, exact["third_order"] / value, 1)
        assert_close(found.congruence(scale * directions), directions.T @ exact["products"] / value)
        found.write_hessian(hessian := np.zeros((p.n_vars, p.n_vars), order="F"), -(scale**2))
        assert_close(np.tril(hessian), -np.tril(exact["hessian"]) / value)
        for direction in (v, np.full(p.n_vars, 3.0)):
            mantissas, exponents = polynomial.line_coefficients(scale * x, direction)
            line = np.ldexp(mantissas, exponents - power * np.arange(p.degree, -1, -1))
            assert_close(line, rounded(exact_line(p, x, direction)))


@pytest.mark.parametrize("k", [3, 4, 5])
@pytest.mark.parametrize("rank", range(5))
def test_derivatives_are_right_at_singular_matrices(rank, k, monkeypatch):
    keep_every_call(monkeypatch)
    rng = np.random.default_rng(rank)
    x = (rng.integers(-3, 4, (5, rank)) @ rng.integers(-3, 4, (rank, 5))).ravel().astype(float)
    p, directions = of_matrix(5, k), rng.normal(size=(25, 2))
    kernel, exact, size = slpc.compile(p), answers(p, x, directions), 1 + np.abs(x).max()
    for order, method in enumerate(("value", "gradient", "hessian")):
        assert_close(getattr(kernel, method)(x), exact[method], size ** (k - order))
        assert_close(getattr(kernel, method)([x + 1] * 9 + [x, 2 * x])[9], exact[method], size ** (k - order))
    assert_close(kernel.hessian_product(x, directions), exact["products"], size ** (k - 2))
    assert_close(np.ldexp(*for_solver(p).line_coefficients(x, directions[:, 0])), exact["line"])


def exact_matrix(matrix):
    return fmpq_mat([[rational(entry) for entry in row] for row in matrix])


@pytest.mark.parametrize("least", [(1, 1), (1e-10, 1), (0, 1), (1e-9, 1e-13), (0, 0)])
@pytest.mark.parametrize("symmetric", [True, False])
def test_a_large_determinant_keeps_its_digits_with_spread_eigenvalues(symmetric, least):
    order, rng = 21, np.random.default_rng(1)
    sizes = np.exp(rng.normal(size=order))
    sizes[:2] *= least
    left, right = ortho_group.rvs(order, size=2, random_state=1)
    matrices = rng.normal(size=(3, order, order))
    matrices[0] = left * sizes @ (left if symmetric else right).T
    matrices = (matrices + matrices.transpose(0, 2, 1)) / 2 if symmetric else matrices
    whole, *others = map(exact_matrix, matrices)
    value, ratios = whole.det(), [whole.solve(matrix) for matrix in (whole, *others)]

    def trace(matrix):
        return sum(matrix[i, i] for i in range(order))

    kernel, ascending = slpc.compile(slpc.determinant(matrices)), np.sort(sizes) + 2.0**-53
    gradient = rounded([value * trace(a) for a in ratios])
    hessian = rounded([[value * (trace(a) * trace(b) - trace(a * b)) for b in ratios] for a in ratios])
    # A change in the matrix's last digits moves each result by the next derivative.
    assert_close(kernel.value([1, 0, 0]), rounded(value), ascending[1:].prod())
    assert_close(kernel.gradient([1, 0, 0]), gradient, ascending[2:].prod())
    assert_close(kernel.hessian([1, 0, 0]), hessian, ascending[3:].prod())


@pytest.mark.parametrize("order", [5, 8, 16])
def test_a_batch_of_small_determinants_is_as_accurate_as_single_ones(order):
    rng = np.random.default_rng(order)
    left, right = np.linalg.qr(rng.normal(size=(2, 21, order, order)))[0]
    points = (left * np.logspace(0, -6, order) @ right).reshape(21, -1)
    points[:4, :order] = points[:4, order : 2 * order]
    points[4:8, ::order] = 0
    points[-1] *= 10.0 ** (-270 / (order - 1) + 3)
    kernel = slpc.compile(of_matrix(order))
    np.testing.assert_allclose(kernel.value(points)[8:-1], [kernel.value(x) for x in points[8:-1]], rtol=1e-8)
    for x, gradient in zip(points, kernel.gradient(points), strict=True):
        np.testing.assert_allclose(gradient, kernel.gradient(x), atol=1e-8 * np.abs(gradient).max())


def test_the_gradient_near_a_high_corank_is_that_of_a_nearby_matrix():
    order, upper = 16, np.triu_indices(16)
    basis = ortho_group.rvs(order, random_state=0)
    x = (basis * np.r_[np.arange(1.0, 8), 1e-9 * np.arange(1.0, 10)] @ basis.T)[upper]
    found = for_solver(of_matrix(order, symmetric=True)).relative_derivatives(x)
    assert found.gradient @ x == pytest.approx(order, abs=1e-5)


def test_each_coefficient_of_a_determinant_s_line_is_accurate_beside_itself():
    roots = np.logspace(-40, 40, 12)
    p = slpc.determinant([np.diag(roots) + np.diag(roots[1:], 1), np.eye(12), np.ones((12, 12))])
    mantissas, exponents = for_solver(p).line_coefficients(np.array([1.0, 0, 0]), np.array([0, 1.0, 0]))
    expected = math.prod(fmpq_poly([rational(root), 1]) for root in roots).coeffs()
    np.testing.assert_allclose(np.ldexp(mantissas, exponents), rounded(expected), rtol=1e-11)


def test_a_line_of_less_than_its_nominal_degree_is_accurate(monkeypatch):
    keep_every_call(monkeypatch)
    p, rng = random_composition(56), np.random.default_rng(56)
    x, v = rng.normal(size=p.n_vars), rng.normal(size=(p.n_vars, 2))[:, 0].copy()
    kernel, expected = slpc.compile(p), rounded(exact_line(p, x, v))
    line, work = np.zeros(100), np.empty(kernel.c_function("workspace_size")())
    kernel.c_function("line_coefficients")(x.ctypes, v.ctypes, line.ctypes, work.ctypes)
    assert_close(line, expected)


def test_a_determinant_past_the_range_of_doubles_has_a_logarithm():
    sizes = np.repeat([1e150, 1e-20], 20)
    p = slpc.determinant([np.diag(sizes), np.ones((40, 40))])
    found = for_solver(p).relative_derivatives(np.array([1.0, 0]))
    assert found.log_magnitude == pytest.approx(np.log(sizes).sum())
    np.testing.assert_allclose(found.gradient, [40, (1 / sizes).sum()], rtol=1e-12)


def exact_sums(x, k):
    """e_0 to e_k of integers."""
    sums = [1] + [0] * k
    for entry in map(int, x):
        sums[1:] = [high + entry * low for low, high in pairwise(sums)]
    return sums


@pytest.mark.parametrize("order", ["sorted", "alternating"])
def test_a_long_sum_does_not_cancel_for_the_order_of_its_entries(order):
    n, k = 20_001, 16
    x = np.arange(n) - n // 2 + 500.0
    x = x if order == "sorted" else np.abs(x - 500) * (-1) ** np.arange(n) + 500
    kernel = slpc.compile(esp(n, k))
    assert kernel.value(x) == pytest.approx(exact_sums(x, k)[k], rel=1e-11)
    for i in (0, 7777, n - 1):
        assert kernel.gradient(x)[i] == pytest.approx(exact_sums(np.delete(x, i), k)[k - 1], rel=1e-11)


@pytest.mark.parametrize(("n", "k"), [(1100, 7), (700, 694), (530, 140)])
def test_several_blocks_agree_with_the_expansion(n, k):
    rng = np.random.default_rng(k)
    x, v = rng.uniform(0.9, 1.1, n), rng.uniform(0.5, 1.5, n)
    p = esp(n, k)
    bare = slpc.from_nodes(slpc.to_nodes(p), n)
    ours, theirs = for_solver(p), solver_polynomial(slpc.compile(bare), k)
    mine, other = (each.relative_derivatives(x) for each in (ours, theirs))
    assert_close(mine.gradient, other.gradient)
    assert_close(mine.hessian_product(v), other.hessian_product(v))
    assert_close(mine.third_order(v), other.third_order(v))
    assert_close(slpc.compile(p).hessian(x) @ v / math.exp(mine.log_magnitude), other.hessian_product(v))
    (a, a_exponents), (b, b_exponents) = (each.line_coefficients(x, v) for each in (ours, theirs))
    np.testing.assert_allclose(np.ldexp(a, a_exponents - b_exponents), b, rtol=1e-12)


@pytest.mark.parametrize(("first_slope", "may_expand"), [(1, False), (1 + 2**-50, True), (1 + 2**-50, False)])
def test_entries_of_very_different_sizes_leave_a_line_accurate(first_slope, may_expand, monkeypatch):
    monkeypatch.setattr("slpc.jit.polynomial._MOST_EXPANDED", 10**6 * may_expand)
    x = np.append(1.0, np.full(499, 2.0**-400))
    mantissas, exponents = for_solver(esp(500, 6)).line_coefficients(x, np.append(first_slope, np.ones(499)))
    logarithms = [math.log2(math.comb(499, 5 - j) * math.comb(494 + j, j)) - 400 * (5 - j) for j in range(6)]
    np.testing.assert_allclose((np.log2(mantissas) + exponents)[:6], logarithms, atol=1e-9)


def test_the_thread_count_changes_no_bit_of_a_long_sweep():
    rng = np.random.default_rng(0)
    x, v = rng.uniform(0.5, 1.5, (2, 100_003))
    long, square = esp(len(x), 8), slpc.compile(esp(600, 12))
    pencil = slpc.compile(slpc.determinant(rng.normal(size=(30, 50, 50))))
    kernel, polynomial = slpc.compile(long), for_solver(long)

    def results(count):
        slpc.set_threads(count)
        found = polynomial.relative_derivatives(x)
        return [
            *(kernel.value(x), kernel.gradient(x), kernel.hessian_product(x, np.column_stack([v, x, v]))),
            *(found.hessian_product(v), found.third_order(v), *polynomial.line_coefficients(x, v)),
            *(square.hessian(x[:600]), pencil.hessian(x[:30])),
        ]

    try:
        alone, shared = results(1), results(3)
    finally:
        slpc.set_threads(None)
    assert all(map(np.array_equal, alone, shared))
    # Euler's identity, and the line's ends.
    assert_close(alone[2][:, 1], 7 * alone[1])
    assert np.ldexp(alone[5], alone[6])[[0, -1]] == pytest.approx([alone[0], kernel.value(v)], rel=1e-12)


@pytest.mark.parametrize("build", [lambda: esp(300, 9), lambda: esp(200_000, 9), lambda: of_matrix(7)])
def test_a_point_that_is_not_finite_is_refused(build):
    kernel = pickle.loads(pickle.dumps(slpc.compile(p := build())))
    x = np.ones(p.n_vars)
    x[-1] = np.inf
    for method in (kernel.value, kernel.gradient, lambda x: kernel.value([x, x])):
        with pytest.raises(slpc.InputError):
            method(x)
