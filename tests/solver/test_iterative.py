"""The iterative path, forced on small problems and compared with the dense one."""

import itertools
import re

import numpy as np
import pytest
import scipy.sparse

import slpc
from slpc_runtime.sets.base import Barrier, Cone
from slpc_runtime.solver.linear import choice
from slpc_runtime.solver.linear.iterative import conjugate, preconditioner


def cone_of(polynomial, direction=None):
    return slpc.HyperbolicCone(polynomial, np.ones(polynomial.n_vars) if direction is None else direction)


def symmetric(n, k):
    return cone_of(slpc.elementary_symmetric(n, k))


def determinant(order, derivatives=0):
    i, j = np.triu_indices(order)
    matrices = np.zeros((len(i), order, order))
    matrices[range(len(i)), i, j] = matrices[range(len(i)), j, i] = 1
    p, identity = slpc.determinant(list(matrices)), (i == j).astype(float)
    return cone_of(slpc.directional_derivative(p, identity, derivatives) if derivatives else p, identity)


def bare(cone):
    return cone_of(slpc.from_nodes(slpc.to_nodes(cone.polynomial), cone.dimension), cone.direction)


FORMS = np.random.default_rng(0).random((16, 9))
FAMILIES = {
    "symmetric": lambda: symmetric(40, 6),
    "symmetric, near the orthant": lambda: symmetric(30, 28),
    "vamos": lambda: cone_of(slpc.vamos_like(12)),
    "vamos as nodes": lambda: bare(cone_of(slpc.vamos_like(12))),
    "composed": lambda: cone_of(slpc.compose(slpc.elementary_symmetric(16, 5), FORMS, np.ones(9))),
    "derivative of forms": lambda: cone_of(slpc.directional_derivative(slpc.linear_forms(FORMS), np.ones(9))),
    "bases": lambda: cone_of(slpc.from_bases(list(itertools.combinations(range(7), 3)))),
    "lorentz": lambda: cone_of(slpc.from_text("t^2 - x^2 - y^2 - z^2"), [1, 0, 0, 0]),
    "determinant": lambda: determinant(10),
    "derivative of a determinant": lambda: determinant(7, derivatives=2),
    "spanning trees": lambda: cone_of(slpc.spanning_trees(list(itertools.combinations(range(10), 2)))),
}


@pytest.fixture
def force(monkeypatch):
    """Return a call after which every dense Hessian is sketched, with no direct factor to fall back on."""

    def force(*, fallback=False):
        monkeypatch.setattr(choice, "LEAST_SKETCHED_WIDTH", 1)
        monkeypatch.setattr(choice, "LEAST_STEPS", 0)
        if not fallback:
            monkeypatch.setattr(choice, "memory_limit", lambda: 0)

    return force


def cg_steps(log):
    return [int(row.split()[8]) for row in log.splitlines() if re.fullmatch(r" *\d+( +\S+){8}", row)]


@pytest.fixture
def both(force, capsys):
    """Return a call that solves by both paths, checks that they agree, and returns the iterative one's result."""

    def both(solve):
        dense = solve(verbose=True)
        assert "CG" not in capsys.readouterr().out
        force()
        result = solve(verbose=True)
        assert sum(cg_steps(capsys.readouterr().out)) >= result.iterations
        assert result.status == dense.status
        assert result.objective == pytest.approx(dense.objective, rel=1e-7, abs=1e-7)
        assert result.iterations <= 1.25 * dense.iterations + 3
        return result

    return both


def on_a_slice(cone, bound, seed=0):
    n, e = cone.dimension, cone.direction
    identity = scipy.sparse.eye_array(n)
    box = scipy.sparse.vstack((identity, -identity)), np.full(2 * n, bound), slpc.Nonnegative(2 * n)
    cost = np.random.default_rng(seed).normal(size=n)
    return slpc.Problem(cost, [(identity, np.zeros(n), cone), (e[None], [-e @ e], slpc.Zero(1)), box])


def nearest_problem(matrix, cone, *others):
    """Return min ‖x − point‖ over (t, x), with Ax + e/100 in the cone."""
    n = matrix.shape[1]
    x = scipy.sparse.eye_array(n, n + 1, k=1)
    distance = scipy.sparse.eye_array(n + 1), np.r_[0, np.random.default_rng(1).normal(size=n)], slpc.SecondOrder(n + 1)
    rest = [(rows @ x, offset, convex_set) for rows, offset, convex_set in others]
    return slpc.Problem(np.eye(1, n + 1)[0], [(matrix @ x, cone.direction / 100, cone), distance, *rest])


def scattered(height, width, seed=0):
    rng = np.random.default_rng(seed)
    places = np.arange(3 * height) // 3, rng.integers(width, size=3 * height)
    return scipy.sparse.csr_array((rng.normal(size=3 * height), places), (height, width))


@pytest.mark.parametrize("family", FAMILIES)
def test_a_projection_is_within_its_certified_bracket(family, both):
    cone = FAMILIES[family]()
    point = np.random.default_rng(2).normal(size=cone.dimension) - cone.direction / 4
    result = both(lambda **options: slpc.project(cone, point, **options))
    lower, upper = slpc.certify_distance(cone, point, result)
    assert result.status == "optimal"
    assert 0 < upper - 1e-6 < result.objective < lower + 1e-6


@pytest.mark.parametrize("family", FAMILIES)
def test_a_linear_cost_on_a_slice_with_bounds(family, both):
    assert both(on_a_slice(FAMILIES[family](), bound=6).solve).status == "optimal"


MATRICES = {
    "banded": scipy.sparse.diags_array([1, -0.9], offsets=[0, 1], shape=(60, 60)),
    "scattered": scattered(60, 60),
    "tall": scattered(60, 20),
    "wide": scattered(60, 100),
    "dense": np.random.default_rng(0).normal(size=(60, 50)),
    "in other units": scipy.sparse.diags_array(np.logspace(-3, 3, 60)),
}


@pytest.mark.parametrize("shape", MATRICES)
def test_any_matrix(shape, both):
    assert both(nearest_problem(MATRICES[shape], symmetric(60, 8)).solve).status == "optimal"


@pytest.mark.parametrize(("count", "copies"), [(3, 1), (3, 2), (40, 1), (40, 2)])
def test_sparse_equations_even_if_repeated(count, copies, both):
    rows = scipy.sparse.vstack([scattered(count, 120)] * copies)
    equations = rows, -rows @ np.ones(120), slpc.Zero(count * copies)
    result = both(nearest_problem(scipy.sparse.eye_array(120), symmetric(120, 30), equations).solve)
    assert rows @ result.x[1:] == pytest.approx(rows @ np.ones(120), abs=1e-7)


def test_a_mix_of_sets(both):
    entropy = scattered(30, 60, seed=3), np.tile([-1.0, 1, 1], 10), slpc.Exponential(10)
    second = scattered(40, 60, seed=4), np.full(40, 0.01), cone_of(slpc.vamos_like(20))
    bounds = scipy.sparse.eye_array(60), np.ones(60), slpc.Nonnegative(60)
    problem = nearest_problem(scipy.sparse.eye_array(60), symmetric(60, 8), entropy, second, bounds)
    assert both(problem.solve).status == "optimal"


@pytest.mark.parametrize(
    ("kind", "expected"), [(slpc.LogPolynomial, np.log(27405)), (slpc.RootPolynomial, 27405**0.25)]
)
def test_the_largest_value_on_a_slice_is_at_its_centre(kind, expected, both):
    total = np.r_[0, np.ones(30)][None], [-30], slpc.Zero(1)
    problem = slpc.Problem(-np.eye(1, 31)[0], [(np.eye(31), np.zeros(31), kind(symmetric(30, 4))), total])
    assert -both(problem.solve).objective == pytest.approx(expected, rel=1e-7)


def test_an_infeasible_problem_has_its_certificate(both):
    constraints = [(np.eye(30), np.zeros(30), symmetric(30, 5)), (-np.eye(30), -np.ones(30), slpc.Nonnegative(30))]
    result = both(slpc.Problem(np.arange(30), constraints).solve)
    assert result.status == "infeasible"
    assert result.y[0] == pytest.approx(result.y[1], abs=1e-10)
    assert result.y[1].sum() == pytest.approx(1)


def test_an_unbounded_problem_has_its_ray(both):
    cone = symmetric(30, 5)
    result = both(slpc.Problem(np.r_[5, np.full(29, 0.1)], [(np.eye(30), np.ones(30), cone)]).solve)
    assert result.status == "unbounded"
    assert cone.contains(result.x)


@pytest.mark.parametrize(("cost", "status"), [([1, 1, 1, 1], "optimal"), ([1, 1, 1, 2], "unbounded")])
def test_a_cone_that_holds_a_line(cost, status, both):
    cone = cone_of(slpc.from_text("a*b + a*(c + d) + b*(c + d)"))
    assert both(slpc.Problem(cost, [(np.eye(4), np.ones(4), cone)]).solve).status == status


def test_a_matrix_that_would_fill_the_factor_leaves_only_its_diagonal(both, monkeypatch):
    monkeypatch.setattr(preconditioner, "AFFORDABLE_WORK", 0)
    monkeypatch.setattr(preconditioner, "MOST_WORK_TO_AN_ENTRY", 0)
    bounds = scattered(30, 100, seed=5), np.ones(30), slpc.Nonnegative(30)
    assert both(nearest_problem(scattered(100, 100), symmetric(100, 8), bounds).solve).status == "optimal"


class OnlyProducts(Cone):
    """The orthant, as a newcomer might write it."""

    def __init__(self, n):
        self.dimension = self.parameter = n

    def interior_point(self):
        return np.ones(self.dimension)

    def barrier_at(self, point):
        return OnlyProductsBarrier(point) if point.min() > 0 else None


class OnlyProductsBarrier(Barrier):
    def __init__(self, point):
        self.gradient = -1 / point

    def hessian_product(self, direction):
        return direction * self.gradient**2

    def third_order(self, direction):
        return 2 * direction**2 * self.gradient**3


def test_a_cone_need_only_offer_products(both):
    point = np.random.default_rng(0).normal(size=25)
    result = both(lambda **options: slpc.project(OnlyProducts(25), point, **options))
    assert result.objective == pytest.approx(np.linalg.norm(np.minimum(point, 0)), rel=1e-7)


@pytest.mark.parametrize("tolerance", [0.9, 0.3])
@pytest.mark.parametrize("iterations", [1, 3, 6, 100])
def test_the_duals_are_in_their_cone_however_rough_the_solves(tolerance, iterations, force, monkeypatch):
    """The dual of e₂'s cone is the y with (Σy)² ≥ (n − 1)‖y‖² and Σy ≥ 0."""
    force()
    monkeypatch.setattr(conjugate, "TOLERANCE", tolerance)
    problem = on_a_slice(bare(symmetric(30, 2)), bound=15)
    result = problem.solve(max_iterations=iterations)
    y = result.y[0]
    assert y.sum() > np.sqrt(29 * (y @ y)) * (1 - 1e-14)
    if result.status == "optimal":
        pulled = sum(matrix.T @ dual for (matrix, _, _), dual in zip(problem.constraints, result.y, strict=True))
        assert pulled == pytest.approx(problem.c, abs=1e-7)


def test_a_struggle_ends_on_the_dense_path(force, capsys):
    problem = on_a_slice(determinant(12), bound=6)
    expected = problem.solve()
    force(fallback=True)
    result = problem.solve(verbose=True)
    assert "the Hessian is formed from now on" in capsys.readouterr().out
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected.objective, rel=1e-7))


def test_a_struggle_with_no_room_for_the_hessian_ends_honestly(force, monkeypatch):
    force()
    monkeypatch.setattr(choice, "MOST_STEPS", 5)
    result = on_a_slice(determinant(12), bound=6).solve()
    assert result.status == "inaccurate"
    assert max(result.primal_residual, result.dual_residual, result.gap) > 1e-8


def test_a_large_problem_takes_the_iterative_path_by_itself_and_repeats_exactly(capsys):
    cone, point = symmetric(20_000, 4), np.random.default_rng(0).normal(size=20_000)
    first, second = slpc.project(cone, point, verbose=True), slpc.project(cone, point)
    steps = cg_steps(capsys.readouterr().out)
    assert first.status == "optimal"
    assert len(steps) == first.iterations
    assert 0 < max(steps) < 30
    assert np.array_equal(first.x, second.x)


def test_a_hyperbolic_cone_among_many_bounds_takes_few_iterations():
    result = on_a_slice(symmetric(2000, 20), bound=10).solve()
    assert result.status == "optimal"
    assert result.iterations <= 35
