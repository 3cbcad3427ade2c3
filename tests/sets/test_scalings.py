"""Nesterov and Todd's scaling of the symmetric cones, against its defining properties."""

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

from slpc_runtime.rows import Rows
from support import barriers

CASES = {
    "orthant": lambda: barriers.nonnegative(5),
    "second-order": lambda: barriers.second_order(40),
    "second-order cones": lambda: barriers.stacked(*[barriers.second_order(3)] * 4),
    "rotated": lambda: barriers.rotated(40),
    "rotated cones": lambda: barriers.stacked(*[barriers.rotated(4)] * 3),
    "weighted": lambda: barriers.weighted(barriers.rotated(5), 3),
    "semidefinite": lambda: barriers.semidefinite(10),
    "semidefinite cones": lambda: barriers.stacked(*[barriers.semidefinite(3)] * 2),
}


@pytest.fixture(params=CASES)
def pair(request):
    """A case with a primal point, a dual point unrelated to it, and their scaling."""
    case, rng = CASES[request.param](), np.random.default_rng(0)
    s, z = case.point(rng), -case.cone.barrier_at(case.point(rng)).gradient
    return case, s, z, case.cone.barrier_at(s).scaling(z), rng


def test_the_scaling_takes_s_to_z(pair):
    case, s, z, scaling, rng = pair
    assert_allclose(scaling.hessian_product(s), z, atol=1e-10 * np.abs(z).max())
    rows = Rows(scipy.sparse.csr_array(case.symmetrised(rng.standard_normal((len(s), 4)))))
    expected = np.array([scaling.hessian_product(column.copy()) for column in rows.dense.T]) @ rows.dense
    assert_allclose(barriers.assembled(scaling.hessian_terms(rows), 4), expected, atol=1e-10 * np.abs(expected).max())
    assert case.cone.barrier_at(s).scaling(-z) is None


def test_the_longest_step_ends_on_the_boundary(pair):
    case, s, z, scaling, rng = pair
    for primal_size, dual_size in (1, 0), (0, 1), (1, 1):
        ds, dz = primal_size * (case.direction(rng) - 5 * s), dual_size * (case.direction(rng) - 5 * z)
        for share, is_inside in (0.9999, True), (1.0001, False):
            step = share / scaling.shrinkage(ds, dz)
            barrier = case.cone.barrier_at(s + step * ds)
            assert (barrier is not None and barrier.scaling(z + step * dz) is not None) == is_inside


def test_on_the_path_the_second_order_term_is_the_third_derivative(pair):
    case, s, _, _, rng = pair
    barrier, ds = case.cone.barrier_at(s), case.direction(rng)
    actual = barrier.scaling(-barrier.gradient).second_order(ds, barrier.hessian_product(ds))
    assert_allclose(actual, barrier.third_order(ds) / 2, atol=1e-9 * np.abs(actual).max())


def test_the_second_order_term_divides_by_the_scaled_point(pair):
    case, s, z, scaling, rng = pair
    change = case.direction(rng)
    assert_allclose(scaling.second_order(s, change), -change, atol=1e-9 * np.abs(change).max())
    expected = -scaling.hessian_product(change)
    assert_allclose(scaling.second_order(change, z), expected, atol=1e-9 * np.abs(expected).max())
