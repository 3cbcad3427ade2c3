"""Polynomials whose programs cancel to noise near a multiple eigenvalue."""

import itertools
import pickle

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import slpc
from support.hyperbolic import bare, cone_of, symmetric_basis


def rotated(spectrum):
    basis, _ = symmetric_basis(len(spectrum))
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal(basis.shape[1:]))[0]
    return np.tensordot(basis, rotation * spectrum @ rotation.T)


@pytest.mark.parametrize(
    ("prepare", "spectrum"),
    [
        (bare, [1, -1, -2, -3]),
        (lambda p: p, np.arange(-8.0, 4)),
        (lambda p: pickle.loads(pickle.dumps(p)), np.arange(-4.0, 2)),
    ],
)
def test_a_projection_of_low_rank_is_solved_and_certified(prepare, spectrum):
    basis, identity = symmetric_basis(len(spectrum))
    cone = slpc.HyperbolicCone(prepare(slpc.determinant(basis)), identity)
    distance = np.linalg.norm(np.minimum(spectrum, 0))
    result = slpc.project(cone, rotated(spectrum))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(distance, rel=1e-7)
    assert_allclose(result.y[0], -rotated(np.minimum(spectrum, 0)) / distance, atol=1e-3)
    assert slpc.certify_distance(cone, rotated(spectrum), result) == pytest.approx((distance, distance), rel=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_pencil_and_its_program_have_one_barrier(sign):
    p = slpc.spanning_trees([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (0, 2), (1, 1)])
    ours, theirs = (slpc.LogBarrier(slpc.HyperbolicCone(each, sign * np.ones(7))) for each in (p, bare(p)))
    x, v = sign * np.array([1, 2, 3, 1, -0.5, 0.25, -9]), np.arange(7.0)
    assert ours.value(x) == pytest.approx(theirs.value(x))
    assert ours.value(-x) == theirs.value(-x) == np.inf
    assert_allclose(ours.gradient(x), theirs.gradient(x), atol=1e-12)
    assert_allclose(ours.hessian(x), theirs.hessian(x), atol=1e-12)
    assert_allclose(ours.hessian_product(x, v), theirs.hessian_product(x, v), atol=1e-12)
    assert_allclose(ours.third_order(x, v), theirs.third_order(x, v), atol=1e-10)


@pytest.mark.parametrize("second", [[[0, 1], [-1, 0]], [[0, 2], [-1, 0]]])
def test_an_unsymmetric_pencil_is_not_taken_on_trust(second):
    with pytest.raises(slpc.NotHyperbolicError):
        slpc.HyperbolicCone(slpc.determinant([np.eye(2), second]), [1, 0])


def test_an_indefinite_pencil_keeps_the_cone_of_its_determinant():
    cone = slpc.HyperbolicCone(slpc.determinant([np.diag([1, 0]), np.diag([0, 1])]), [1, -1])
    assert_allclose(slpc.project(cone, [3, 4]).x, [3, 0], atol=1e-3)


def test_a_long_cycle_is_not_made_a_matrix():
    cone = cone_of(slpc.spanning_trees([(i, (i + 1) % 300) for i in range(300)]))
    assert cone.conic_form().matrix is None


@pytest.mark.parametrize("seed", range(4))
def test_an_expanded_product_never_gets_a_wrong_optimum(seed):
    """Whole coefficients survive expansion. Rounded ones blur each vertex, by far more than the tolerance."""
    generator = np.random.default_rng(seed)
    forms = np.eye(5) * 4 + generator.integers(0, 3, (5, 5)) + seed % 2 * generator.random((5, 5))
    x = sympy.symbols("x:5")
    product = sympy.prod(sympy.Poly(np.dot([sympy.Rational(a) for a in form], x), *x) for form in forms)
    cone = cone_of(slpc.from_monomials(product.monoms(), np.array(product.coeffs(), float)))
    edge = np.linalg.inv(forms)[:, 0]
    result = slpc.project(cone, edge - forms[1:].sum(axis=0) / 100)
    assert result.status == "optimal" or (result.status == "inaccurate" and seed % 2)
    if result.status == "optimal":
        assert result.objective == pytest.approx(np.linalg.norm(forms[1:].sum(axis=0)) / 100, abs=1e-8)


def clique_problem(size, last_places):
    """Saunderson's cubic for a complete graph, whose optimum −1 has a double eigenvalue that rounding splits."""
    edges = np.array(list(itertools.combinations(range(size), 2)))
    weight = np.sqrt(54 * size / (size - 1))
    weight += last_places * np.spacing(weight)

    def cubic(v):
        return v[0] ** 3 - 3 * v[0] * (v[1:] @ v[1:]) + weight * (v[1 + edges].prod(axis=1) @ v[size + 1 :])

    identity = np.eye(1 + size + len(edges))
    cost = -np.r_[np.full(size, (1.5 * size) ** -0.5), np.full(len(edges), (3 * len(edges)) ** -0.5)]
    return cost, [(identity[:, 1:], identity[0], slpc.HyperbolicCone(slpc.trace(cubic, len(identity)), identity[0]))]


@pytest.mark.parametrize("size", [2, 4, 7])
@pytest.mark.parametrize("last_places", [-1, 0, 2])
def test_a_double_eigenvalue_is_reached_whichever_way_a_coefficient_was_rounded(size, last_places):
    result = slpc.solve(*clique_problem(size, last_places))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-1, abs=5e-8)


def test_a_tolerance_below_the_blur_of_rounding_is_not_claimed():
    assert slpc.solve(*clique_problem(4, 1), tol=1e-10).status == "inaccurate"
