"""Values and duals agree with Clarabel's wherever both can state the problem."""

from contextlib import suppress

import numpy as np
import pytest

import slpc

cp = pytest.importorskip("cvxpy")
from slpc.cvxpy import in_cone  # noqa: E402

rng = np.random.default_rng(0)
M, v = rng.standard_normal((6, 4)), rng.standard_normal(6)
W = rng.standard_normal((3, 3))
x, t = cp.Variable(4), cp.Variable()
X, S = cp.Variable((3, 3)), cp.Variable((3, 3), symmetric=True)
H = cp.Variable((2, 2), hermitian=True)
positive = cp.Variable(4, nonneg=True)
stack = cp.Variable((2, 2, 2))
fit, near = cp.Minimize(cp.sum_squares(M @ x - v)), cp.Minimize(cp.sum_squares(X - W))
ALPHAS = np.array([[0.2, 0.5, 0.3], [0.8, 0.5, 0.7]])

MODELS = {
    "linear": (cp.Maximize(v[:4] @ x + 7), [x <= 1, x >= -2, cp.sum(x) == 0.5]),
    "quadratic": (fit, [x[0] == 1, cp.quad_form(x, np.eye(4) + 0.1) <= 1.2]),
    "attributes": (cp.Minimize(cp.norm(M @ positive - v)), []),
    "second-order": (near, [cp.SOC(X[0] / 2, X[1:]), cp.SOC(X[:, 1] + 1, X[:, ::2], axis=1)]),
    "exponential": (near, [cp.ExpCone(X[0], X[1] + 1, X[2])]),
    "entropy": (cp.Maximize(cp.sum(cp.entr(x)) + cp.log(x[0])), [cp.sum(x) == 1]),
    "power": (near, [cp.PowCone3D(X[0], X[1], X[2] + 3, ALPHAS[0])]),
    "one power": (near, [cp.PowCone3D(X[0], X[1], X[2] + 3, 0.3)]),
    "many powers": (near, [cp.PowConeND(X[:2], X[2] + 3, ALPHAS)]),
    "p-norm": (cp.Minimize(cp.pnorm(M @ x - v, 3) - cp.geo_mean(x + 1)), [cp.sum(x) == 1]),
    "semidefinite": (cp.Minimize(cp.trace((W + W.T) @ S)), [S >> 0, cp.trace(S) == 1]),
    "unsymmetric": (near, [X >> np.eye(3)]),
    "log det": (cp.Maximize(cp.log_det(S)), [S << W @ W.T + np.eye(3)]),
    "complex": (cp.Minimize(cp.real(cp.trace(np.array([[1, 1j], [-1j, 2]]) @ H))), [H >> 0, cp.real(cp.trace(H)) == 1]),
}
with suppress(ValueError):  # CVXPY 1.6 has no stacks of semidefinite constraints.
    MODELS["stack"] = cp.Minimize(cp.sum_squares(stack - M[:2].reshape(2, 2, 2))), [cp.PSD(stack)]


def answer(problem, **options):
    problem.solve(**options)
    duals = [part.value for constraint in problem.constraints for part in constraint.dual_variables]
    return problem.status, problem.value, [variable.value for variable in problem.variables()], duals


def assert_close(ours, theirs):
    for first, second in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(first, second, rtol=1e-3, atol=1e-3)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", MODELS)
def test_ordinary_models(name):
    problem = cp.Problem(*MODELS[name])
    status, value, values, duals = answer(problem, method="slpc")
    _, expected_value, expected_values, expected_duals = answer(problem, solver="CLARABEL")
    assert (status, value) == ("optimal", pytest.approx(expected_value, rel=1e-6, abs=1e-6))
    assert_close(values, expected_values)
    assert_close(duals, expected_duals)


def _pencil_cone():
    matrices = [np.eye(3), *(part + part.T for part in rng.standard_normal((3, 3, 3)))]
    constraint = sum(x[i] * matrices[i] for i in range(4)) >> 0
    cone = slpc.HyperbolicCone(slpc.determinant(matrices), [1, 0, 0, 0])
    return cone, constraint, lambda dual: np.tensordot(matrices, dual)


def _symmetric_cone(k):
    return slpc.HyperbolicCone(slpc.elementary_symmetric(4, k), np.ones(4))


CONES = {
    "orthant": lambda: (_symmetric_cone(4), x >= 0, np.array),
    "e2": lambda: (_symmetric_cone(2), cp.SOC(cp.sum(x), x), lambda dual: dual[0] + dual[1].ravel()),
    "determinant": _pencil_cone,
}


@pytest.mark.parametrize("name", CONES)
def test_a_hyperbolic_cone_among_every_other_kind_of_constraint(name):
    cone, equivalent, pull_back = CONES[name]()
    objective = cp.Minimize(cp.sum_squares(x - [0.5, -2, 1, 1]) + t)
    others = [x[2] + x[3] == 1, cp.exp(x[0]) <= t, cp.PowCone3D(t, x[0] + 1, x[3], 0.3), cp.diag(x[:2] + 3) >> 0]
    constraint = in_cone(x, cone)
    status, value, values, duals = answer(cp.Problem(objective, [*others, constraint]), method="slpc")
    _, expected_value, expected_values, expected_duals = answer(
        cp.Problem(objective, [*others, equivalent]), solver="CLARABEL"
    )
    assert (status, value) == ("optimal", pytest.approx(expected_value, rel=1e-6))
    assert_close(values + duals[:2], expected_values + expected_duals[:2])
    assert_close([constraint.dual_value], [pull_back(equivalent.dual_value)])
    assert np.linalg.norm(constraint.dual_value) > 0.1
