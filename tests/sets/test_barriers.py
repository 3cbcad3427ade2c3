"""The battery that every cone's barrier must pass. A new cone adds a line to `SINGLE`."""

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

from slpc_runtime.rows import Rows
from support import barriers
from support.barriers import assembled, exact_derivative, exact_dual_norm

SINGLE = {
    "nonnegative": lambda: barriers.nonnegative(1),
    "second-order": lambda: barriers.second_order(4),
    "rotated": lambda: barriers.rotated(4),
    "rotated, no u": lambda: barriers.rotated(2),
    "weighted": lambda: barriers.weighted(barriers.second_order(4), 2.5),
    "hyperbolic": barriers.hyperbolic,
    "log polynomial": lambda: barriers.log_barrier(barriers.hyperbolic()),
    "log determinant": lambda: barriers.log_barrier(barriers.semidefinite(2)),
    "exponential": lambda: barriers.relative_entropy(1),
    "relative entropy": lambda: barriers.relative_entropy(3),
    "power": lambda: barriers.power(0.25, 0.75),
    "power, one weight": lambda: barriers.power(1),
    "power, a zero weight": lambda: barriers.power(0.125, 0, 0.875),
    "semidefinite": lambda: barriers.semidefinite(3),
    "derivative": lambda: barriers.derivative(np.eye(3) + 0.5, 1),
    "intersection": barriers.intersection,
    "matrix square": lambda: barriers.matrix_square(2, 3),
    "quantum entropy": lambda: barriers.quantum_entropy(2),
    "quantum relative entropy": lambda: barriers.quantum_relative_entropy(2),
}
FACTORS = {
    "orthants": lambda: [barriers.nonnegative(2), barriers.nonnegative(3)],
    "second-order cones": lambda: [barriers.second_order(3)] * 5,
    "rotated cones": lambda: [barriers.rotated(4)] * 5,
    "exponential cones": lambda: [barriers.relative_entropy(1)] * 40,
    "two relative entropies": lambda: [barriers.relative_entropy(4)] * 2,
    "many relative entropies": lambda: [barriers.relative_entropy(2)] * 7,
    "power cones": lambda: [barriers.power(w, 1 - w) for w in np.linspace(0, 1, 33)],
    "semidefinite cones": lambda: [barriers.semidefinite(2)] * 3,
}
LARGE = {
    "long second-order": lambda: barriers.second_order(150),
    "long weighted": lambda: barriers.weighted(barriers.rotated(150), 30),
    "long rotated": lambda: barriers.rotated(150),
    "log design": lambda: barriers.log_barrier(barriers.rank_ones(7, 3)),
    "long log product": lambda: barriers.log_barrier(barriers.nonnegative(120)),
    "long relative entropy": lambda: barriers.relative_entropy(60),
    "large semidefinite": lambda: barriers.semidefinite(10),
    "second derivative": lambda: barriers.derivative(np.eye(6), 2),
    "high derivative": lambda: barriers.derivative(np.eye(7), 4),
    "derivative of degree 2": lambda: barriers.derivative(np.eye(5), 3),
    "derivative along the boundary": lambda: barriers.derivative(np.diag([1.0, 0, 2, 1]), 1),
    "high derivative along the boundary": lambda: barriers.derivative(np.diag([1.0, 0, 2, 1, 1, 1, 3]), 4),
    "minor": lambda: barriers.derivative(np.ones((4, 4)), 1),
    "large quantum entropy": lambda: barriers.quantum_entropy(5),
    "large quantum relative entropy": lambda: barriers.quantum_relative_entropy(4),
}
EVERY = SINGLE | LARGE | {name: lambda parts=parts: barriers.stacked(*parts()) for name, parts in FACTORS.items()}


@pytest.fixture(params=EVERY, scope="module")
def case(request):
    return EVERY[request.param]()


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def assert_close(actual, expected, tolerance=1e-11):
    assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def test_the_barrier_is_logarithmically_homogeneous(case, rng):
    for point in case.cone.interior_point(), case.point(rng), 1e9 * case.point(rng), 1e-9 * case.point(rng):
        barrier = case.cone.barrier_at(point)
        assert barrier.gradient @ point == pytest.approx(-case.cone.parameter)
        assert_close(barrier.hessian_product(point), -barrier.gradient)
        assert_close(barrier.third_order(point), 2 * barrier.gradient)


def test_the_third_derivative_along_the_point_is_the_hessian(case, rng):
    point, direction = case.point(rng), case.direction(rng)
    barrier = case.cone.barrier_at(point)
    mixed = (barrier.third_order(direction + point) - barrier.third_order(direction - point)) / 4
    assert_close(mixed, -2 * barrier.hessian_product(direction), 1e-10)


def test_derivatives_match_the_definition(case, rng):
    point, v, w = case.point(rng), case.direction(rng), case.direction(rng)
    barrier = case.cone.barrier_at(point)
    assert barrier.gradient @ w == pytest.approx(float(exact_derivative(case, point, w)), rel=1e-11)
    assert barrier.hessian_product(v) @ w == pytest.approx(float(exact_derivative(case, point, v, w)), rel=1e-11)
    assert barrier.third_order(v) @ w == pytest.approx(float(exact_derivative(case, point, v, v, w)), rel=1e-9)


@pytest.mark.parametrize("constant_rows", [[], [1]])
@pytest.mark.parametrize(("width", "density"), [(3, 1), (30, 1), (150, 0.02), (8, 0.02)])
def test_hessian_terms_match_products(case, rng, width, density, constant_rows):
    shape = (case.cone.dimension, width)
    matrix = rng.standard_normal(shape) * (rng.random(shape) < density)
    matrix[np.isin(np.arange(len(matrix)), constant_rows)] = 0
    matrix[-1, -1] = 1
    rows = Rows(scipy.sparse.csr_array(case.symmetrised(matrix)))
    for _ in range(2):  # The second point reuses the analysis of the rows.
        barrier = case.cone.barrier_at(case.point(rng))
        products = np.array([barrier.hessian_product(column.copy()) for column in rows.dense.T])
        assert_close(assembled(barrier.hessian_terms(rows), rows.shape[1]), products @ rows.dense)


@pytest.mark.parametrize("margin", [0.5, 1e-2, 1e-4])
def test_the_barrier_is_self_concordant(case, rng, margin):
    """|F‴[v, v, v]| ≤ 2 F″[v, v]^(3/2). It is tightest along the normal, to which F‴[v, v] leans."""
    point = case.point(rng, margin)
    barrier, v = case.cone.barrier_at(point), case.direction(rng)
    for share in (0, 0.1, 1, 10):
        u = v + share * np.abs(v).max() * (case.point(rng) - point)
        for _ in range(2):
            third = barrier.third_order(u)
            assert abs(third @ u) <= 2.00001 * (barrier.hessian_product(u) @ u) ** 1.5
            u = case.symmetrised(third) / np.abs(third).max()


def test_the_dual_norm_inverts_the_hessian(case, rng):
    barrier, direction = case.cone.barrier_at(case.point(rng)), case.direction(rng)
    product = barrier.hessian_product(direction)
    sizes = case.cone.factor_sizes()
    squares = np.add.reduceat(product * direction, sizes.cumsum() - sizes)
    assert sizes.sum() == case.cone.dimension
    expected = case.unweighted_norm(squares, product, barrier.gradient)
    assert barrier.dual_norm(product) in (None, pytest.approx(expected))


def test_points_outside_have_no_barrier(case):
    centre = case.cone.interior_point()
    assert case.cone.barrier_at(-centre) is None
    assert case.cone.barrier_at(0 * centre) is None
    assert case.cone.barrier_at(np.nan * centre) is None


def test_a_barrier_leaves_its_arguments_and_other_barriers_alone(case, rng):
    point, direction = case.point(rng), case.direction(rng)
    point.flags.writeable = direction.flags.writeable = False
    barrier = case.cone.barrier_at(point)
    results = [barrier.gradient, barrier.hessian_product(direction), barrier.third_order(direction)]
    copies = [result.copy() for result in results]
    other = case.cone.barrier_at(case.point(rng))
    other.hessian_product(direction), other.third_order(direction), other.dual_norm(direction)
    assert_allclose(results, copies, rtol=0)
    assert_close(barrier.hessian_product(direction), copies[1])


@pytest.mark.parametrize("name", FACTORS)
def test_a_stack_is_the_product_of_its_factors(name, rng):
    factors = FACTORS[name]()
    assert len({factor.cone.stack_key() for factor in factors}) == 1
    stack, points = barriers.stacked(*factors).cone, [factor.point(rng) for factor in factors]
    gradients = [factor.cone.barrier_at(point).gradient for factor, point in zip(factors, points, strict=True)]
    assert_close(stack.barrier_at(np.concatenate(points)).gradient, np.concatenate(gradients))
    assert stack.barrier_at(np.concatenate([*points[:-1], -points[-1]])) is None


def assert_accurate(case, point, rng, tolerance):
    """Compare with exact derivatives in the local norm, which is the one that the solver works in."""
    barrier, basis = case.cone.barrier_at(point), case.basis()
    norm, gradient = exact_dual_norm(case, point)
    assert norm(basis.T @ barrier.gradient - gradient) < tolerance
    # A residual of a size that the solver meets: it has a part in the stiffest direction and a part in the others.
    noise = case.direction(rng)
    residual = barrier.gradient + noise / norm(basis.T @ noise)
    expected = case.unweighted_norm(norm(basis.T @ residual) ** 2, residual, barrier.gradient)
    assert barrier.dual_norm(residual) in (None, pytest.approx(expected, rel=tolerance))
    assert norm(basis.T @ barrier.hessian_product(point) + gradient) < 10 * tolerance


@pytest.mark.parametrize("name", SINGLE)
@pytest.mark.parametrize("margin", [1e-6, 1e-12])
def test_accuracy_near_the_boundary(name, margin, rng):
    case = SINGLE[name]()
    assert_accurate(case, case.point(rng, margin), rng, tolerance=1e-14 / margin)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_accuracy_with_entries_of_very_different_sizes(scale, rng):
    u, v = np.array([scale, 1 / scale]), np.array([1 / scale, 1.0])
    entropy = u @ np.log(u / v)
    assert_accurate(barriers.relative_entropy(2), np.r_[entropy + 1e-10 * abs(entropy), u, v], rng, 1e-4)
    assert_accurate(barriers.power(0.25, 0.75), np.r_[u, (1e-10 - 1) * scale**-0.5], rng, 1e-4)
    assert_accurate(barriers.rotated(3), np.r_[u, 1 - 1e-10], rng, 1e-4)
