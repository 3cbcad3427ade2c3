"""Each set in a solve, against Clarabel or a closed form. The multipliers are checked too."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from numpy.testing import assert_allclose

import slpc
from support.barriers import symmetrised, with_spectrum


def square(z, order):
    return cp.reshape(z, (order, order), order="F")


def psd(matrix):
    return (matrix + matrix.T) / 2 >> 0


def compare_with_clarabel(convex_set, inside, model, matrices=()):
    """Minimise a linear function over a random slice of the set through `inside`, within a box."""
    rng = np.random.default_rng(len(inside))
    inside, A = np.array(inside, dtype=float), symmetrised(rng.standard_normal((len(inside), 4)), matrices)
    c = inside @ A / np.linalg.norm(inside) + rng.standard_normal(4) / 10  # This pushes against the set.
    box = np.vstack((np.eye(4), -np.eye(4)))
    result = slpc.solve(c, [(A, inside, convex_set), (box, np.full(8, 5), slpc.Nonnegative(8))], tol=1e-9)

    x, z = cp.Variable(4), cp.Variable(len(inside))
    link = A @ x + inside == z
    reference = cp.Problem(cp.Minimize(c @ x), [link, cp.abs(x) <= 5, *model(z)])
    reference.solve(solver="CLARABEL")

    assert result.status == "optimal"
    assert result.objective == pytest.approx(reference.value, abs=1e-6)
    assert_allclose(A.T @ result.y[0] + box.T @ result.y[1], c, atol=1e-7)
    assert np.abs(result.y[0]).max() > 1e-3, "the set must bind"
    assert_allclose(result.y[0], -link.dual_value, atol=2e-3 * np.abs(link.dual_value).max())


@pytest.mark.parametrize("n", [3, 7])
def test_rotated_second_order(n):
    inside = [2, 3] + [0.5] * (n - 2)
    compare_with_clarabel(slpc.RotatedSecondOrder(n), inside, lambda z: [cp.quad_over_lin(z[2:], z[1]) <= z[0]])


def test_rotated_second_order_of_two_rows_is_the_orthant():
    compare_with_clarabel(slpc.RotatedSecondOrder(2), [1, 2], lambda z: [z >= 0])


@pytest.mark.parametrize(
    "root", [np.eye(3), np.diag([2.0, 0, 1]), [[1, 2, 3], [0, 1, -1], [2, 0, 1]], [[1, 2, 3]], np.zeros((1, 3))]
)
@pytest.mark.parametrize("bound", [0.5, 9])
def test_convex_quadratic(root, bound):
    root = np.array(root, dtype=float)
    inside = [bound, 0.1, 0, 0]
    compare_with_clarabel(slpc.Quadratic(root.T @ root), inside, lambda z: [cp.sum_squares(root @ z[1:]) <= z[0]])


@pytest.mark.parametrize("bound", [0, -4])
@pytest.mark.parametrize("Q", [[[0, -0.5], [-0.5, 0]], [[-1, 0], [0, 1]]])
def test_indefinite_quadratic_takes_the_documented_branch(Q, bound):
    c, expected = ([1, 1], 2) if Q[0][1] else ([1, 0], 1)  # xy ≥ −t, or x² − y² ≥ −t
    result = slpc.solve(c, [(np.eye(3, 2, -1), [bound, 0, 0], slpc.Quadratic(Q))])
    assert result.objective == pytest.approx(expected * np.sqrt(-bound), abs=1e-6)
    if bound:
        assert result.y[0][0] == pytest.approx(expected / 2 / np.sqrt(-bound), abs=1e-4)


def test_a_badly_scaled_quadratic_keeps_its_small_eigenvalue():
    scales = np.array([1e6, 1e-6])
    Q = np.array([[2.0, 1], [1, 2]]) * scales * scales[:, None]
    result = slpc.solve([0, 1], [(np.eye(3, 2, -1) / scales, [1, 0, 0], slpc.Quadratic(Q))])
    assert result.objective == pytest.approx(-np.sqrt(2 / 3))


@pytest.mark.parametrize("order", [1, 3, 12])
def test_semidefinite(order):
    convex_set, inside = slpc.PositiveSemidefinite(order), np.eye(order).ravel()
    compare_with_clarabel(convex_set, inside, lambda z: [psd(square(z, order))], [(0, order)])


def test_many_semidefinite_blocks_give_the_largest_eigenvalue():
    rng = np.random.default_rng(0)
    matrices = [with_spectrum(rng.standard_normal(order), rng) for order in [2, 3, 2, 11, 3, 11] * 3]
    blocks = [(np.eye(len(M)).reshape(-1, 1), -M.ravel(), slpc.PositiveSemidefinite(len(M))) for M in matrices]
    assert slpc.solve([1], blocks).objective == pytest.approx(max(np.linalg.eigvalsh(M)[-1] for M in matrices))


@pytest.mark.parametrize(("rows", "columns"), [(2, 3), (3, 2), (2, 9), (1, 5)])
def test_matrix_norm(rows, columns):
    def model(z):
        U = cp.reshape(z[: rows * columns], (rows, columns), order="F")
        return [psd(cp.bmat([[np.eye(columns), U.T], [U, square(z[rows * columns :], rows)]]))]

    inside = np.r_[np.linspace(0, 0.3, rows * columns), 2 * np.eye(rows).ravel()]
    compare_with_clarabel(slpc.MatrixNorm(rows, columns), inside, model, [(rows * columns, rows)])


def test_a_wide_matrix_norm_is_the_largest_singular_value_squared():
    U = np.random.default_rng(0).standard_normal((4, 3000))
    A, b = np.r_[np.zeros(U.size), np.eye(4).ravel()], np.r_[U.T.ravel(), np.zeros(16)]
    assert slpc.solve([1], [(A, b, slpc.MatrixNorm(4, 3000))]).objective == pytest.approx(np.linalg.norm(U, 2) ** 2)


@pytest.mark.parametrize("count", [1, 6])
def test_exponential(count):
    compare_with_clarabel(slpc.Exponential(count), [0, 1, 2] * count, lambda z: [cp.ExpCone(z[::3], z[1::3], z[2::3])])


@pytest.mark.parametrize(
    ("weights", "n"), [([0.3, 0.7], 1), ([0.2, 0.3, 0.5], 3), ([0.5, 0, 0.5], 1), ([1], 2), ([0.5, 0.5], 0)]
)
def test_generalized_power(weights, n):
    size, used = len(weights), np.flatnonzero(weights)

    def model(z):
        mean = cp.geo_mean(z[used], np.array(weights)[used].tolist(), approx=False) if size > 1 else z[0]
        return [z[:size] >= 0] + ([cp.norm(z[size:]) <= mean] if n else [])

    compare_with_clarabel(slpc.GeneralizedPower(weights, n), [1] * size + [0.2] * n, model)


@pytest.mark.parametrize("size", [10, 300])
def test_a_geometric_mean_on_the_simplex_is_largest_at_its_weights(size):
    weights = np.arange(size) / np.arange(size).sum()
    budget = (np.r_[-np.ones(size), 0, 0], [1], slpc.Nonnegative(1))
    mean = (np.eye(size + 2), np.zeros(size + 2), slpc.GeneralizedPower(weights, 2))
    result = slpc.solve(np.r_[np.zeros(size), -3, -4], [mean, budget], tol=1e-9)
    assert result.objective == pytest.approx(-5 * np.prod(weights**weights), abs=1e-7)


TERMS = {
    "neg_log": lambda s, p: -cp.log(s),
    "exp": lambda s, p: cp.exp(s),
    "entropy": lambda s, p: -cp.entr(s),
    "abs_power": lambda s, p: cp.power(cp.abs(s), p),
    "neg_power": lambda s, p: -cp.power(s, p),
    "inverse": lambda s, p: cp.inv_pos(s),
}
EACH = [("neg_log", 0), ("exp", 0), ("entropy", 0), ("abs_power", 3), ("neg_power", 0.25), ("inverse", 0)]
EDGES = [("abs_power", 1), ("neg_power", 0), ("neg_power", 1)]


@pytest.mark.parametrize(
    ("terms", "weights"),
    [
        *[([term], [1.5]) for term in EACH + EDGES],
        *[([term] * 3, [1, 0.5, 0.25]) for term in EACH],
        (EACH + EDGES, np.linspace(0.1, 0.5, 9)),
        (EACH * 2, [0, 0.5] * 3 + [0.5, 0] * 3),
        (EACH, [0] * 6),
        ([("exp", 0), ("entropy", 0)], [1, 0]),
    ],
)
def test_univariate_sum(terms, weights):
    names, exponents = zip(*terms, strict=True)

    def model(z):
        total = sum(weights[i] * TERMS[names[i]](z[i + 1], exponents[i]) for i in np.flatnonzero(weights))
        # A redundant bound would leave the multipliers as they are, since no s is 0 unless the bound is needed.
        return [total <= z[0], *[z[i + 1] >= 0 for i, name in enumerate(names) if name not in ("exp", "abs_power")]]

    compare_with_clarabel(slpc.UnivariateSum(names, weights, exponents), [6] + [1] * len(terms), model)


def test_a_lone_negative_power_has_no_upper_bound():
    lone = (np.eye(2, 1), [0, 4], slpc.UnivariateSum(["neg_power"], exponents=[0.5]))
    assert slpc.solve([1], [lone]).objective == pytest.approx(-2)
    assert slpc.solve([-1], [lone]).status == "unbounded"


@pytest.mark.parametrize("length", [1, 5])
def test_relative_entropy(length):
    def model(z):
        return [cp.sum(cp.rel_entr(z[1 : length + 1], z[length + 1 :])) <= z[0]]

    compare_with_clarabel(slpc.RelativeEntropy(length), np.ones(2 * length + 1), model)


def symmetric_basis(order):
    """Return the map from an upper triangle to all the entries."""
    i, j = np.triu_indices(order)
    basis = np.zeros((order, order, len(i)))
    basis[i, j, np.arange(len(i))] = basis[j, i, np.arange(len(i))] = 1
    return basis.reshape(order**2, -1)


@pytest.mark.parametrize("order", [1, 6])
def test_quantum_entropy_gives_the_gibbs_state(order):
    rng = np.random.default_rng(0)
    energy, basis = with_spectrum(rng.standard_normal(order), rng), symmetric_basis(order)
    entropy = (scipy.linalg.block_diag(1, basis), np.zeros(1 + order**2), slpc.QuantumEntropy(order))
    unit_trace = (np.r_[0, np.eye(order).ravel() @ basis], [-1], slpc.Zero(1))
    result = slpc.solve(np.r_[1, energy.ravel() @ basis], [entropy, unit_trace])
    gibbs = scipy.linalg.expm(-energy)
    free_energy = -np.log(gibbs.trace())
    assert result.objective == pytest.approx(free_energy, abs=1e-7)
    assert_allclose(basis @ result.x[1:], gibbs.ravel() / gibbs.trace(), atol=1e-4)
    assert_allclose(result.y[0], np.r_[1, (energy - (free_energy + 1) * np.eye(order)).ravel()], atol=1e-4)


def test_quantum_relative_entropy_in_x_gives_a_tilted_state():
    rng = np.random.default_rng(0)
    C, Y, basis = with_spectrum([-1, 0, 1, 2], rng), with_spectrum([0.1, 1, 1, 3], rng), symmetric_basis(4)
    A = np.vstack((scipy.linalg.block_diag(1, basis), np.zeros((16, 11))))
    bound = (A, np.r_[np.zeros(17), Y.ravel()], slpc.QuantumRelativeEntropy(4))
    result = slpc.solve(np.r_[1, C.ravel() @ basis], [bound])
    X = scipy.linalg.expm(scipy.linalg.logm(Y) - C - np.eye(4))
    assert result.objective == pytest.approx(-X.trace())
    y_slope = scipy.linalg.logm(np.block([[Y, X], [0 * Y, Y]]))[:4, 4:]
    assert_allclose(result.y[0], np.r_[1, C.ravel(), y_slope.ravel()], atol=1e-3)


def test_quantum_relative_entropy_in_both_arguments_matches_a_smooth_minimiser():
    rng = np.random.default_rng(0)
    X, Y = with_spectrum([1, 2, 3], rng), with_spectrum([1, 1.5, 4], rng)
    moves = np.array([[with_spectrum([-0.3, 0.1, 0.2], rng) for _ in range(3)] for _ in range(2)])

    def entropy(x):
        first, second = np.array([X, Y]) + np.einsum("mkij,k->mij", moves, x)
        return np.trace(first @ (scipy.linalg.logm(first) - scipy.linalg.logm(second)))

    A = scipy.linalg.block_diag(1, moves.transpose(0, 2, 3, 1).reshape(18, 3))
    box = (np.kron([[1], [-1]], np.eye(3, 4, 1)), np.ones(6), slpc.Nonnegative(6))
    result = slpc.solve([1, 0, 0, 0], [(A, np.r_[0, X.ravel(), Y.ravel()], slpc.QuantumRelativeEntropy(3)), box])
    reference = scipy.optimize.minimize(entropy, np.zeros(3), bounds=[(-1, 1)] * 3, tol=1e-12)
    assert result.objective == pytest.approx(reference.fun, abs=1e-6)
