"""Projections, and the brackets that certify them, against closed forms."""

import csv
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import slpc
from support.hyperbolic import symmetric_basis, symmetric_cone


@given(st.lists(st.integers(-9, 9), min_size=5, max_size=5), st.sampled_from([1e-200, 1e-6, 1, 1e9, 1e200]))
def test_the_distance_to_an_orthant_is_bracketed_exactly(entries, scale):
    cone, point = symmetric_cone(5, 5), scale * np.array(entries, float)
    result = slpc.project(cone, point)
    lower, upper = slpc.certify_distance(cone, point, result)
    assert result.status == "optimal"
    assert Fraction(lower) ** 2 <= sum(Fraction(min(x, 0)) ** 2 for x in point) <= Fraction(upper) ** 2
    assert upper - lower <= 1e-9 * np.abs(point).max()
    assert abs(result.objective - lower) <= 1e-7 * np.abs(point).max()


@pytest.mark.parametrize("spectrum", [[2, 1, -1], [2, -1, -1], [1, 0, -3], [-1, -2, -3]])
def test_a_determinant_clips_the_eigenvalues(spectrum):
    basis, identity = symmetric_basis(3)
    cone = slpc.HyperbolicCone(slpc.determinant(basis), identity)
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3)))[0]
    point, nearest = (np.tensordot(basis, rotation * s @ rotation.T) for s in (spectrum, np.maximum(spectrum, 0)))
    distance = np.linalg.norm(np.minimum(spectrum, 0))
    result = slpc.project(cone, point)
    assert_allclose(result.x, nearest, atol=1e-3)
    assert result.objective == pytest.approx(distance, abs=1e-7)
    assert slpc.certify_distance(cone, point, result) == pytest.approx((distance, distance), abs=1e-9)


@pytest.mark.parametrize("estimate", [None, np.zeros(20), -np.ones(20), np.full(20, 1e300), np.arange(20.0)])
def test_a_bracket_does_not_depend_on_the_estimate(estimate):
    cone, point = symmetric_cone(20, 10), np.random.default_rng(0).standard_normal(20)
    distance = slpc.project(cone, point, tol=1e-9).objective
    assert slpc.certify_distance(cone, point, estimate) == pytest.approx((distance, distance), abs=1e-8)


@pytest.mark.parametrize("shift", [0, -0.5, -5])
def test_the_nearest_point_is_in_the_cone_even_at_its_apex(shift):
    cone = symmetric_cone(20, 10)
    for point in np.random.default_rng(0).normal(shift, 0.5, (5, 20)):
        assert cone.contains(slpc.project(cone, point).x, tol=0)


def test_the_multiplier_is_the_unit_normal():
    point = np.array([1000, -3000, -4000])
    steps = []
    result = slpc.project(symmetric_cone(3, 3), point, callback=steps.append)
    assert_allclose(result.y[0], [0, 0.6, 0.8], atol=1e-4)
    assert steps == list(result.history)
    assert steps[-1].objective == pytest.approx(5000)


@pytest.mark.parametrize("point", [[1, 2, 3], [1, 0, 0], [0, 0, 0]])
def test_a_point_of_the_cone_is_its_own_projection(point):
    result = slpc.project(symmetric_cone(3, 3), point)
    assert (result.status, result.objective) == ("optimal", 0)
    assert_array_equal(result.x, point)


def test_a_limit_returns_the_best_point_so_far():
    cone = symmetric_cone(20, 10)
    point = np.random.default_rng(0).standard_normal(20)
    result = slpc.project(cone, point, max_iterations=3)
    assert (result.status, result.iterations) == ("iteration_limit", 3)
    assert result.objective == pytest.approx(np.linalg.norm(result.x - point))


@pytest.mark.parametrize(
    ("convex_set", "point", "nearest"),
    [
        (slpc.Nonnegative(2), [1, -2], [1, 0]),
        (slpc.Zero(2), [3, 4], [0, 0]),
        (slpc.SecondOrder(3), [1, 3, 4], [3, 1.8, 2.4]),
        (slpc.PositiveSemidefinite(2), [0, 3, 1, 0], [1, 1, 1, 1]),
        (slpc.PositiveSemidefinite(2), [2, 1, -1, 2], [2, 0, 0, 2]),
        (slpc.Quadratic([[1]]), [0, 3], [1, 1]),
    ],
)
def test_other_sets(convex_set, point, nearest):
    result = slpc.project(convex_set, point)
    assert result.status == "optimal"
    assert_allclose(result.x, nearest, atol=1e-3)
    assert result.objective == pytest.approx(np.linalg.norm(np.subtract(point, nearest)), abs=1e-6)


def test_brackets_hold_the_reference_distances(data_dir):
    with open(data_dir / "references.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["file"] == "table2/c_20_10.mat"]
    points = scipy.io.loadmat(data_dir / "table2/c_20_10.mat")["C"].ravel()
    assert len(rows) == 10
    for row in rows:
        bracket = slpc.certify_distance(symmetric_cone(20, 10), points[int(row["sample"])])
        assert bracket == pytest.approx([float(row["objective"])] * 2, abs=2 * float(row["source"].split()[-1]) + 1e-9)
