"""Hyperbolic constraints against the linear and second-order ones that state the same set."""

import numpy as np
import pytest
import scipy.sparse

import slpc

N = 60


def orthant_twins(n):
    return slpc.HyperbolicCone(slpc.elementary_symmetric(n, n), np.ones(n)), slpc.Nonnegative(n)


def lorentz_twins(n):
    """The sign makes p negative inside its cone."""
    p = slpc.trace(lambda x: sum(entry**2 for entry in x[1:]) - x[0] ** 2, n)
    return slpc.HyperbolicCone(p, np.eye(n)[0]), slpc.SecondOrder(n)


MATRICES = {
    "identity": lambda rng: scipy.sparse.eye_array(N),
    "diagonal": lambda rng: scipy.sparse.diags_array(rng.uniform(0.1, 3, N)),
    "permutation": lambda rng: scipy.sparse.eye_array(N, format="csr")[rng.permutation(N)],
    "few columns": lambda rng: rng.normal(size=(N, 4)),
    "many columns": lambda rng: rng.normal(size=(N, N + 9)),
    "sparse and wide": lambda rng: scipy.sparse.random_array((N, 4 * N), density=0.03, random_state=rng),
}


@pytest.fixture(scope="module", params=[orthant_twins, lorentz_twins])
def twins(request):
    return request.param(N)


@pytest.mark.parametrize("make_matrix", MATRICES.values(), ids=MATRICES)
def test_agrees_with_the_same_set_stated_plainly(twins, make_matrix):
    rng = np.random.default_rng(0)
    matrix, inside = make_matrix(rng), twins[0].direction
    c = matrix.T @ (inside + rng.uniform(-0.1, 0.1, N))
    hyperbolic, plain = (slpc.solve(c, [(matrix, 2 * inside, cone)]) for cone in twins)
    assert hyperbolic.status == plain.status == "optimal"
    assert hyperbolic.objective == pytest.approx(plain.objective, rel=1e-7)
    assert matrix.T @ hyperbolic.y[0] == pytest.approx(c, abs=1e-7)


def test_a_positive_polynomial_is_not_enough():
    """xyz ≥ 0 holds at (1, −1, −1), which is outside the cone."""
    cone, _ = orthant_twins(3)
    result = slpc.solve([0, 0, 0], [(np.eye(3), np.zeros(3), cone), (np.eye(3), [-1, 1, 1], slpc.Zero(3))])
    assert result.status == "infeasible"
    assert result.y[0].min() > 0


def test_a_cone_with_a_line():
    forms = np.array([[1.0, 1, 0, 0], [0, 1, 2, 0], [1, 0, 0, 1]])
    inside = [(np.eye(4), np.ones(4), slpc.HyperbolicCone(slpc.linear_forms(forms), np.ones(4)))]
    assert slpc.solve(forms.sum(axis=0), inside).objective == pytest.approx(-forms.sum(), rel=1e-7)
    along = slpc.solve([1, 0, 0, 0], inside)
    assert along.status == "unbounded"
    assert (forms @ along.x).min() > -1e-8


def test_many_small_cones():
    cone, _ = orthant_twins(3)
    identity, bounds = scipy.sparse.eye_array(90, format="csr"), np.arange(90.0)
    result = slpc.solve(np.ones(90), [(identity[k : k + 3], -bounds[k : k + 3], cone) for k in range(0, 90, 3)])
    assert result.objective == pytest.approx(bounds.sum(), rel=1e-7)
    assert result.iterations < 20
