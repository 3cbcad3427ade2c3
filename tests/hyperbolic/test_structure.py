"""Cones that take their geometry from structured nodes, against the same polynomials as bare nodes or closed forms."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import slpc
from slpc.hyperbolic.cone import geometry_of
from slpc.ir.structured import Characteristic, SpanningTrees
from support.hyperbolic import bare, cone_of, grid, symmetric_basis, symmetric_eigenvalues

derivative = slpc.directional_derivative


def coordinates(matrix):
    return np.tensordot(symmetric_basis(len(matrix))[0], matrix)


def definite(order, seed):
    root = np.random.default_rng(seed).standard_normal((order, order))
    return coordinates(root @ root.T / order + np.eye(order))


def programs(order):
    """Return polynomials with a direction, by name."""
    basis, identity = symmetric_basis(order)
    det, u, v = slpc.determinant(basis), definite(order, 0), definite(order, 1)
    scales = 10.0 ** np.linspace(-4, 4, order)
    forms = np.random.default_rng(2).uniform(0, 1, (3, len(u)))
    trees = slpc.spanning_trees(grid(order // 2 + 1, 2))
    weights = np.linspace(1, 2, trees.n_vars)
    blocks = np.zeros((len(u), order + 1, order + 1))
    blocks[:, 1:, 1:], blocks[:, 0, 0] = basis, -forms[0]
    return {
        "scaled": lambda: (-2.5 * det, v),
        "derivative": lambda: (derivative(det, identity, 2) / 7, identity),
        "along another matrix": lambda: (derivative(derivative(det, u), 0.5 * u), -u),
        "in another direction": lambda: (derivative(det, u), v),
        "along the boundary": lambda: (derivative(det, coordinates(np.diag(1.0 * (np.arange(order) < 3)))), v),
        "in other units": lambda: (derivative(slpc.determinant(basis * scales * scales[:, None]), u), u),
        "product": lambda: (det * derivative(det, u) ** 2 * slpc.linear_forms(forms), v),
        "derivative of a product": lambda: (derivative(det * slpc.linear_forms(forms), u), u),
        "times a quadratic": lambda: (derivative(det, u) * slpc.trace(lambda x: (x @ u) ** 2 - x[1] ** 2, len(u)), u),
        "blocks of both signs": lambda: (slpc.determinant(blocks), u),
        "trees": lambda: (derivative(trees, weights), np.ones(trees.n_vars)),
    }


def reloaded(p, folder):
    slpc.save(p, folder / "p.json")
    return slpc.load(folder / "p.json")


@pytest.fixture
def no_expansion(monkeypatch):
    for kind in Characteristic, SpanningTrees:
        monkeypatch.setattr(kind, "expand", lambda *_: pytest.fail("a determinant was expanded"))


@pytest.mark.parametrize("name", programs(4))
def test_the_structure_and_its_bare_nodes_have_one_cone(name):
    p, e = programs(4)[name]()
    ours, theirs = slpc.HyperbolicCone(p, e), slpc.HyperbolicCone(bare(p), e)
    noise, v = np.random.default_rng(0).standard_normal((2, len(e)))
    assert_allclose(ours.eigenvalues(noise), theirs.eigenvalues(noise), atol=1e-9)
    x = noise + (0.5 - ours.eigenvalues(noise)[-1]) * e
    first, second = slpc.LogBarrier(ours), slpc.LogBarrier(theirs)
    assert first.value(x) == pytest.approx(second.value(x), abs=1e-9)
    assert_allclose(first.gradient(x), second.gradient(x), atol=1e-9)
    assert_allclose(first.hessian(x), second.hessian(x), atol=1e-9)
    assert_allclose(first.third_order(x, v), second.third_order(x, v), atol=1e-7)


@pytest.mark.parametrize("name", programs(4))
def test_nothing_runs_the_expansion(name, tmp_path, no_expansion):
    p, e = programs(14)[name]()
    cone = pickle.loads(pickle.dumps(slpc.HyperbolicCone(reloaded(3 * p, tmp_path), e)))
    point = np.random.default_rng(1).standard_normal(len(e)) - 0.3 * e
    result = slpc.project(cone, point)
    lower, upper = slpc.certify_distance(cone, point, result)
    assert result.status == "optimal"
    assert upper - lower < 1e-8
    assert result.objective == pytest.approx(lower, rel=1e-7)

    eigenvalues, geometry = cone.eigenvalues(point), geometry_of(cone)
    if (quick := geometry.eigenvalues(point)) is not None:
        assert_allclose(quick, eigenvalues, atol=1e-11)
    inside = point + (1 - eigenvalues[-1]) * e
    assert geometry.max_step(inside, -e, may_lift=False) == pytest.approx(1, rel=1e-9)
    assert [geometry.contains(inside - t * e, 1e-8) for t in (1, 1.001)] == [True, False]


@pytest.mark.parametrize(("order", "k"), [(6, 2), (30, 1), (30, 20)])
def test_a_derivative_has_the_eigenvalues_of_a_symmetric_function(order, k, no_expansion):
    basis, identity = symmetric_basis(order)
    cone = slpc.HyperbolicCone(derivative(slpc.determinant(basis), identity, k), identity)
    x = np.random.default_rng(k).standard_normal(len(identity))
    spectrum = np.linalg.eigvalsh(np.tensordot(x, basis, 1))
    assert_allclose(cone.eigenvalues(x), symmetric_eigenvalues(spectrum, order - k), atol=1e-12)
    # Projection commutes with rotation.
    expected = slpc.project(cone_of(slpc.elementary_symmetric(order, order - k)), spectrum).objective
    assert slpc.project(cone, x).objective == pytest.approx(expected, rel=1e-7)


def test_multiple_eigenvalues_of_a_derivative_are_exact():
    basis = np.sign(symmetric_basis(4)[0])
    unit, e = (np.array(each)[np.triu_indices(4)] for each in (np.eye(4) + 1, np.diag([1.0, 2, 3, 4])))
    cone = slpc.HyperbolicCone(derivative(slpc.determinant(basis), unit), e)
    assert cone.eigenvalues(-2 * e).tolist() == [-2] * 3


@pytest.mark.parametrize("k", [0, 1])
def test_a_large_graph_is_answered_without_exact_arithmetic(k, no_expansion):
    trees = slpc.spanning_trees(grid(12, 12))
    ones = np.ones(trees.n_vars)
    cone = cone_of(derivative(trees, ones, k) if k else trees)
    x = np.random.default_rng(0).standard_normal(len(ones))
    edge = x - cone.eigenvalues(x)[-1]
    assert cone.contains(edge + 1e-9, tol=0)
    assert not cone.contains(edge - 1e-9, tol=0)
    assert slpc.check(cone.polynomial).passed
    assert cone.max_step(edge, -ones) == 0
    assert cone.max_step(edge, ones - edge) == pytest.approx(1 + 1 / (cone.eigenvalues(edge)[0] - 1), rel=1e-8)
    assert cone.max_step(ones, np.eye(1, len(ones))[0]) == np.inf


def test_products_by_a_formed_hessian_match_the_laplacian():
    edges = grid(16, 16)
    incidence = np.array([np.eye(256)[a] - np.eye(256)[b] for a, b in edges])[:, 1:]
    x, v = np.random.default_rng(0).uniform(1, 2, (2, len(edges)))
    transfer = incidence @ np.linalg.solve(incidence.T * x @ incidence, incidence.T)
    assert_allclose(slpc.LogBarrier(cone_of(slpc.spanning_trees(edges))).hessian_product(x, v), transfer**2 @ v)


def test_a_direction_outside_the_derivative_cone_is_refused():
    basis, identity = symmetric_basis(3)
    with pytest.raises(slpc.NotHyperbolicError):
        slpc.HyperbolicCone(derivative(slpc.determinant(basis), identity), coordinates(np.diag([1.0, 1, -1])))


def test_a_pencil_that_is_singular_at_the_direction_is_refused():
    with pytest.raises(slpc.NotHyperbolicError, match="zero at the direction"):
        slpc.HyperbolicCone(slpc.determinant(symmetric_basis(8)[0]), coordinates(np.ones((8, 8)) / 3))
