"""A warm start saves iterations near its own problem, and changes no answer anywhere."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse

import slpc


def symmetric(n, k):
    return slpc.HyperbolicCone(slpc.elementary_symmetric(n, k), np.ones(n))


def projection(cone, scale=1.0):
    point = scale * np.random.default_rng(0).normal(size=cone.dimension)
    return lambda change, **options: slpc.project(cone, change(point), **options)


def onto_a_determinant():
    halves = np.random.default_rng(0).normal(size=(12, 5, 5))
    pencil = slpc.determinant([np.eye(5), *(halves + halves.mT)])
    return projection(slpc.HyperbolicCone(pencil, np.eye(13)[0]))


def program(cost, *constraints):
    def solve(change, **options):
        return slpc.solve(change(cost), [(rows, change(b), cone) for rows, b, cone in constraints], **options)

    return solve


def linear():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(60, 20))
    return program(matrix.T @ rng.random(60), (matrix, rng.random(60) + 0.1, slpc.Nonnegative(60)))


def sliced():
    identity = scipy.sparse.eye_array(300)
    return program(
        np.random.default_rng(0).normal(size=300),
        (identity, np.zeros(300), symmetric(300, 10)),
        (np.ones((1, 300)), np.array([-300.0]), slpc.Zero(1)),
        (scipy.sparse.vstack((identity, -identity)), np.full(600, 6.0), slpc.Nonnegative(600)),
    )


def with_hidden_variables():
    signs, x = np.where(np.random.default_rng(0).random((40, 20)) < 0.65, -1.0, 1.0), np.eye(20, 21, k=1)
    entropy = np.eye(21), np.zeros(21), slpc.UnivariateSum(["entropy"] * 20)
    return program(np.eye(21)[0], (signs @ x, np.ones(40), symmetric(40, 5)), entropy)


PROBLEMS = {
    "symmetric": lambda: projection(symmetric(100, 20)),
    "in other units": lambda: projection(symmetric(100, 20), scale=1e8),
    "iterative": lambda: projection(symmetric(3000, 10)),
    "vamos": lambda: projection(slpc.HyperbolicCone(slpc.vamos_like(50), np.ones(100))),
    "determinant": onto_a_determinant,
    "linear": linear,
    "slice": sliced,
    "hidden variables": with_hidden_variables,
}


def unchanged(data):
    return data


def changed(share, seed):
    return lambda data: data * (1 + share * np.random.default_rng(seed).normal(size=data.shape))


def assert_same_answer(result, expected):
    assert result.status == expected.status
    assert result.objective == pytest.approx(expected.objective, rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_chain_of_small_changes_takes_fewer_iterations(name):
    solve = PROBLEMS[name]()
    warm, shares = solve(unchanged), []
    for seed in range(1, 5):
        cold, warm = solve(changed(0.007, seed)), solve(changed(0.007, seed), warm_start=warm)
        assert_same_answer(warm, cold)
        shares.append(warm.iterations / cold.iterations)
    assert np.mean(shares) <= 0.6
    assert max(shares) < 1


@pytest.mark.parametrize("name", ["symmetric", "linear", "hidden variables"])
def test_a_bad_start_costs_only_time(name):
    solve = PROBLEMS[name]()
    cold = solve(unchanged)
    starts = [
        cold,
        solve(changed(0.1, seed=1)),
        solve(changed(3, seed=1)),
        solve(unchanged, max_iterations=1),
        replace(cold, x=-cold.x),
        replace(cold, x=1e200 * cold.x),
        replace(cold, x=0 * cold.x, y=[0 * y for y in cold.y]),
        replace(cold, y=[-y for y in cold.y]),
        replace(cold, x=np.nan * cold.x),
    ]
    for start in starts:
        assert_same_answer(solve(unchanged, warm_start=start), cold)


@pytest.mark.parametrize(("cost", "floor", "status"), [(1, 1.001, "infeasible"), (-0.001, 0.999, "unbounded")])
def test_a_small_change_may_change_the_status(cost, floor, status):
    def solve(cost, floor, **options):
        bounds = [[1, 0], [-1, 0], [0, 1]], [-floor, 1, 1], slpc.Nonnegative(3)
        return slpc.solve([1, cost], [bounds], **options)

    assert solve(cost, floor, warm_start=solve(max(cost, 0.001), 0.999)).status == status


def test_a_result_still_helps_after_a_pickle_or_a_file(tmp_path):
    solve = PROBLEMS["vamos"]()
    first, cold = solve(unchanged), solve(changed(0.01, seed=1))
    slpc.write_result(first, tmp_path / "first.mat")
    for start in (pickle.loads(pickle.dumps(first)), slpc.read_result(tmp_path / "first.mat")):
        warm = solve(changed(0.01, seed=1), warm_start=start)
        assert_same_answer(warm, cold)
        assert warm.iterations < cold.iterations


def test_a_start_of_another_shape_is_refused():
    bounds = np.eye(3), np.ones(3), slpc.Nonnegative(3)
    result = slpc.solve(np.ones(3), [bounds])
    with pytest.raises(slpc.InputError, match="its x has 3 entries, where this one's has 4"):
        slpc.project(symmetric(4, 2), np.ones(4), warm_start=result)
    with pytest.raises(slpc.InputError, match="it had 1 constraints, where this one has 2"):
        slpc.Problem(np.ones(3), [bounds, bounds]).solve(warm_start=result)
    with pytest.raises(slpc.InputError, match="its constraint 0 had 3 rows, and now has 2"):
        slpc.solve(np.ones(3), [(np.eye(2, 3), np.ones(2), slpc.Nonnegative(2))], warm_start=result)
    with pytest.raises(slpc.InputError, match="must be the Result of an earlier solve, or None, not ndarray"):
        slpc.solve(np.ones(3), [bounds], warm_start=result.x)
