"""Checks of a result against the problem's own data, with no help from the solver."""

import numpy as np
import pytest
import scipy.sparse

import slpc


def violation(convex_set, vector, *, dual=False):
    """Return how far a vector is outside a self-dual set, or outside Zero or its dual."""
    if isinstance(convex_set, slpc.Zero):
        return 0.0 if dual else np.abs(vector).max(initial=0)
    if isinstance(convex_set, slpc.Nonnegative):
        return -vector.min(initial=0)
    assert isinstance(convex_set, slpc.SecondOrder)
    return max(np.linalg.norm(vector[1:]) - vector[0], 0)


def _checked_duals(constraints, result):
    """Return Σ Aᵀy and −Σ b·y."""
    pulled, value = 0.0, 0.0
    for (matrix, offset, convex_set), y in zip(constraints, result.y, strict=True):
        assert violation(convex_set, y, dual=True) <= 1e-14 * np.abs(y).max(initial=0)
        pulled, value = pulled + scipy.sparse.csr_array(matrix).T @ y, value - np.dot(offset, y)
    return pulled, value


def assert_proven(c, constraints, result, tol=1e-6):
    """Check that the result's vectors prove its status, for data of order one."""
    if result.status == "infeasible":
        pulled, value = _checked_duals(constraints, result)
        assert value == pytest.approx(1)
        assert np.abs(pulled).max() <= tol
        return
    images = [scipy.sparse.csr_array(matrix) @ result.x for matrix, _, _ in constraints]
    if result.status == "unbounded":
        assert np.dot(c, result.x) == pytest.approx(-1)
        assert all(violation(triple[2], image) <= tol for triple, image in zip(constraints, images, strict=True))
        return
    assert result.status == "optimal"
    for (_, offset, convex_set), image in zip(constraints, images, strict=True):
        assert violation(convex_set, image + offset) <= tol * max(1, np.abs(result.x).max())
    pulled, value = _checked_duals(constraints, result)
    assert np.abs(pulled - np.asarray(c)).max() <= tol * max(1, np.abs(c).max())
    assert result.objective == pytest.approx(np.dot(c, result.x))
    assert result.objective == pytest.approx(value, rel=tol, abs=tol)
