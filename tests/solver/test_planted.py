"""Random linear and second-order problems whose answers are planted."""

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import slpc
from support.certificates import assert_proven

seeds = st.integers(0, 2**32)


def complementary_pair(rng, convex_set):
    """Return s in the set and y in its dual, with s·y = 0."""
    n = convex_set.dimension
    if isinstance(convex_set, slpc.Zero):
        return np.zeros(n), rng.normal(size=n)
    if isinstance(convex_set, slpc.Nonnegative):
        active = rng.random(n) < 0.5
        return rng.random(n) * ~active, rng.random(n) * active
    tail = rng.normal(size=n - 1)
    return np.r_[np.linalg.norm(tail), tail], rng.random() * np.r_[np.linalg.norm(tail), -tail]


def random_sets(rng):
    cones = [slpc.SecondOrder(int(size)) for size in rng.choice([2, 3, 3, 6, 40], size=rng.integers(0, 5))]
    return [slpc.Nonnegative(int(rng.integers(1, 20))), slpc.Zero(int(rng.integers(0, 5))), *cones]


def planted(rng, sets, n, density=1.0):
    """Return c, the constraints and the optimal value."""
    x, c, constraints = rng.normal(size=n), np.zeros(n), []
    for convex_set in sets:
        shape = (convex_set.dimension, n)
        matrix = scipy.sparse.csr_array(rng.normal(size=shape) * (rng.random(shape) < density))
        s, y = complementary_pair(rng, convex_set)
        constraints.append((matrix, s - matrix @ x, convex_set))
        c += matrix.T @ y
    return c, constraints, c @ x


@given(seeds)
def test_finds_the_planted_optimum(seed):
    rng = np.random.default_rng(seed)
    c, constraints, objective = planted(rng, random_sets(rng), rng.integers(1, 25))
    result = slpc.solve(c, constraints)
    assert_proven(c, constraints, result)
    assert result.objective == pytest.approx(objective, rel=1e-6, abs=1e-6)


@given(seeds, st.sampled_from([1e-6, 1, 1e9]), st.sampled_from([1e-6, 1, 1e9]))
def test_scaling_changes_nothing(seed, size, cost):
    rng = np.random.default_rng(seed)
    c, constraints, objective = planted(rng, random_sets(rng), rng.integers(1, 12))
    scaled = []
    for matrix, offset, convex_set in constraints:
        count = 1 if isinstance(convex_set, slpc.SecondOrder) else len(offset)
        rows = 10.0 ** rng.choice([-8, 0, 8], size=count) * np.ones(len(offset))
        scaled.append((rows[:, None] * matrix.toarray(), size * rows * offset, convex_set))
    result = slpc.solve(cost * c, scaled)
    assert result.status == "optimal"
    assert result.objective / (size * cost) == pytest.approx(objective, rel=1e-6, abs=1e-6)


@given(seeds)
def test_proves_infeasibility(seed):
    rng = np.random.default_rng(seed)
    c, constraints, objective = planted(rng, random_sets(rng), rng.integers(1, 25))
    constraints.append(([-c], [objective - 0.1], slpc.Nonnegative(1)))
    result = slpc.solve(rng.normal(size=len(c)), constraints)
    assert result.status == "infeasible"
    assert_proven(c, constraints, result)


@given(seeds)
def test_proves_unboundedness(seed):
    rng = np.random.default_rng(seed)
    c, constraints, _ = planted(rng, random_sets(rng), rng.integers(1, 25))
    c = np.r_[c, -1]
    widened = [(np.c_[A.toarray(), complementary_pair(rng, K)[0]], b, K) for A, b, K in constraints]
    result = slpc.solve(c, widened)
    assert result.status == "unbounded"
    assert_proven(c, widened, result)


@pytest.mark.parametrize("seed", range(2))
def test_thousands_of_sparse_variables(seed):
    """Bands keep the factor sparse. The long cone and the repeated equations exercise the border."""
    rng, n = np.random.default_rng(seed), 3000
    band = scipy.sparse.diags_array(list(rng.normal(size=(3, n))), offsets=[0, 1, 2], shape=(n, n + 2), format="csr")
    x, c, constraints = rng.normal(size=n + 2), np.zeros(n + 2), []
    blocks = [(band[:2000], slpc.Nonnegative(2000)), (band[2000:2300], slpc.Zero(300)), (band[2000:2009], slpc.Zero(9))]
    blocks += [(band[start : start + 3], slpc.SecondOrder(3)) for start in range(2300, 2600, 3)]
    blocks += [(scipy.sparse.eye_array(n + 2), slpc.SecondOrder(n + 2)), (band[2600:], slpc.SecondOrder(400))]
    for matrix, convex_set in blocks:
        s, y = complementary_pair(rng, convex_set)
        constraints.append((matrix, s - matrix @ x, convex_set))
        c += matrix.T @ y
    result = slpc.solve(c, constraints)
    assert_proven(c, constraints, result)
    assert result.objective == pytest.approx(c @ x, rel=1e-6)


def test_a_sharp_turn_of_the_path():
    """In a projection onto a large simplex, a few of many tiny entries must grow to take the whole sum."""
    n = 20_000
    point, identity = np.random.default_rng(0).normal(size=n), scipy.sparse.eye_array(n + 1, format="csr")
    constraints = [
        (identity[1:], np.zeros(n), slpc.Nonnegative(n)),
        (np.r_[0, np.ones(n)], [-1], slpc.Zero(1)),
        (identity, np.r_[0, -point], slpc.SecondOrder(n + 1)),
    ]
    level = ((np.sort(point)[::-1].cumsum() - 1) / np.arange(1, n + 1)).max()
    result = slpc.solve(np.eye(1, n + 1), constraints)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(np.linalg.norm(np.minimum(point, level)), rel=1e-7)
