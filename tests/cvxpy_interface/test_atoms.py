"""The expressions of a hyperbolic polynomial, beside CVXPY's own atoms on products and determinants."""

import numpy as np
import pytest

import slpc

cp = pytest.importorskip("cvxpy")
from slpc.cvxpy import SLPC, in_cone, lambda_max, lambda_min, log_polynomial, root_polynomial  # noqa: E402

ATOMS = (log_polynomial, root_polynomial, lambda_min, lambda_max)
PRODUCT = slpc.HyperbolicCone(slpc.elementary_symmetric(4, 4), np.ones(4))
_PARTS = np.random.default_rng(0).standard_normal((3, 4, 4)) / 4
MATRICES = np.array([np.eye(4), *(_PARTS + _PARTS.mT)])
DETERMINANT = slpc.HyperbolicCone(slpc.determinant(MATRICES), [1, 0, 0, 0])


def root_determinant(X, constraints):
    """CVXPY has no atom for it. It is the largest geometric mean of the pivots of a triangular factor."""
    upper = cp.vec_to_upper_tri(cp.Variable(10))
    constraints.append(cp.bmat([[cp.diag(cp.diag(upper)), upper], [upper.T, X]]) >> 0)
    return cp.geo_mean(cp.diag(upper))


def twin(atom, cone, x, constraints):
    if cone is PRODUCT:
        return dict(zip(ATOMS, (cp.sum(cp.log(x)), cp.geo_mean(x), cp.min(x), cp.max(x)), strict=True))[atom]
    X = sum(x[i] * matrix for i, matrix in enumerate(MATRICES))
    if atom is root_polynomial:
        return root_determinant(X, constraints)
    return {log_polynomial: cp.log_det, lambda_min: cp.lambda_min, lambda_max: cp.lambda_max}[atom](X)


@pytest.mark.parametrize("place", ["objective", "constraint"])
@pytest.mark.parametrize("cone", [PRODUCT, DETERMINANT], ids=["product", "determinant"])
@pytest.mark.parametrize("atom", ATOMS)
def test_values_and_duals_agree_with_cvxpys_atoms(atom, cone, place):
    answers = []
    for options in ({"method": "slpc"}, {"solver": "CLARABEL"}):
        x, extra = cp.Variable(4), []
        function = atom(x, cone) if "method" in options else twin(atom, cone, x, extra)
        loss = function - 1 if atom is lambda_max else 1.5 - function
        distance = cp.sum_squares(x - [1.5, 0.2, 2, -1])
        constraints = [x[1] + x[2] == 3.5, x[3] <= 0.1 if cone is DETERMINANT else x[0] <= 1.2]
        if place == "constraint":
            constraints.append(loss <= (1 if atom is lambda_max else 0.4))
        problem = cp.Problem(cp.Minimize(distance + (2 * loss if place == "objective" else 0)), constraints + extra)
        problem.solve(**options)
        assert problem.status == "optimal"
        answers.append(
            (problem.value, np.hstack([x.value, function.value, *(item.dual_value for item in constraints)]))
        )
    (value, details), (expected, expected_details) = answers
    assert value == pytest.approx(expected, rel=1e-6)
    assert details == pytest.approx(expected_details, rel=2e-3, abs=2e-3)
    assert place == "objective" or details[-1] > 0.1


@pytest.mark.parametrize("atom", ATOMS)
def test_curvature_rules(atom):
    x = cp.Variable(4)
    function = atom(x, PRODUCT)
    assert function.curvature == ("CONVEX" if atom is lambda_max else "CONCAVE")
    wrong_way = cp.Maximize(function) if atom is lambda_max else cp.Minimize(function)
    for problem in cp.Problem(wrong_way, [x <= 1]), cp.Problem(cp.Minimize(0), [function == 1]):
        with pytest.raises(cp.DCPError):
            problem.solve(method="slpc")
    for argument, message in ((cp.sqrt(x), "must be affine"), (x[:3], "takes 4 entries")):
        with pytest.raises(slpc.InputError, match=message):
            atom(argument, PRODUCT)
    with pytest.raises(slpc.InputError, match="HyperbolicCone"):
        atom(x, slpc.Nonnegative(4))


def test_values_and_gradients():
    x = cp.Variable(4)
    assert [atom(x, PRODUCT).value for atom in ATOMS] == [None] * 4
    x.value = np.array([1.0, 2, 4, 2])
    assert [atom(x, PRODUCT).value for atom in ATOMS] == pytest.approx([np.log(16), 2, 1, 4])
    slopes = [1 / x.value, 0.5 / x.value, [1, 0, 0, 0], [0, 0, 1, 0]]
    for atom, slope in zip(ATOMS, slopes, strict=True):
        assert atom(x, PRODUCT).grad[x].toarray().ravel() == pytest.approx(slope, abs=1e-7)
    x.value = np.array([1.0, 2, -4, -2])
    assert [atom(x, PRODUCT).value for atom in ATOMS] == [-np.inf, -np.inf, -4, 2]
    x.value = np.array([1.0, 2, 0, 2])
    assert [atom(x, PRODUCT).value for atom in ATOMS[:2]] == [-np.inf, 0]


@pytest.mark.parametrize("solver", ["CLARABEL", "SCS", None, SLPC()])
@pytest.mark.parametrize("atom", ATOMS)
def test_another_solver_raises(atom, solver):
    x = cp.Variable(4)
    gain = -atom(x, PRODUCT) if atom is lambda_max else atom(x, PRODUCT)
    for problem in cp.Problem(cp.Maximize(gain), [cp.sum(x) == 4]), cp.Problem(cp.Minimize(x[0]), [gain >= -9]):
        with pytest.raises(cp.SolverError, match='method="slpc"'):
            problem.solve(solver=solver)


def test_compositions_parameters_and_matrices():
    X, shift = cp.Variable((2, 2)), cp.Parameter(4)
    root = root_polynomial(X, PRODUCT)
    loss = cp.inv_pos(root) + cp.exp(-lambda_min(X, PRODUCT)) - cp.sqrt(root) + log_polynomial(shift, PRODUCT)
    problem = cp.Problem(cp.Minimize(loss), [in_cone([4 * shift[0] - cp.sum(X)], slpc.Nonnegative(1))])
    for size in (1, 4):
        shift.value = np.full(4, size)
        expected = 1 / size + np.exp(-size) - np.sqrt(size) + 4 * np.log(size)
        assert problem.solve(method="slpc") == pytest.approx(expected, rel=1e-6)
