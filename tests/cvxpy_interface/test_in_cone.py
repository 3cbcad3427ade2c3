import gc
import pickle
import weakref

import numpy as np
import pytest
import scipy.optimize

import slpc
from support.processes import run_python

cp = pytest.importorskip("cvxpy")
from slpc.cvxpy import in_cone  # noqa: E402

CONE = slpc.HyperbolicCone(slpc.from_text("x^2 - y^2 - z^2"), [1, 0, 0])


@pytest.fixture
def t():
    return cp.Variable()


def least(t, *constraints):
    return cp.Problem(cp.Minimize(t), list(constraints))


@pytest.mark.parametrize(
    "options",
    [{}, {"solver": "CLARABEL"}, {"solver": "SCS"}, {"solver": "OSQP"}, {"solver": "SCIPY"}, {"ignore_dpp": True}],
)
def test_another_solver_fails_loudly_even_after_slpc(t, options):
    problem = least(t, t >= 0, in_cone([t, 3, 4], CONE))
    for _ in range(2):
        with pytest.raises(cp.SolverError, match='method="slpc"') as caught:
            problem.solve(**options)
        assert isinstance(caught.value, slpc.Error)
        assert problem.solve(method="slpc") == pytest.approx(5)


@pytest.mark.parametrize("options", [{"solver": "CLARABEL"}, {"method": "slpc"}])
def test_a_constraint_inside_an_expression_is_never_dropped(t, options):
    problem = least(t + cp.transforms.indicator([in_cone([t, 3, 4], CONE)]), t >= 0)
    with pytest.raises(cp.SolverError, match="own list"):
        problem.solve(**options)


def test_bisection_never_drops_the_constraint(t):
    with pytest.raises(cp.SolverError):
        least(cp.ceil(t), t >= 0, in_cone([t, 3, 4], CONE)).solve(qcp=True)


def test_parameters_may_change(t):
    point = cp.Parameter(2)
    problem = least(t, in_cone([t, point], CONE))
    with pytest.raises(cp.error.ParameterError):
        problem.solve(method="slpc")
    for point.value, length in (([3, 4], 5), ([5, 12], 13)):
        assert problem.solve(method="slpc", enforce_dpp=True) == pytest.approx(length)
    assert problem.solve(method="slpc", ignore_dpp=True) == pytest.approx(13)


def test_duals_have_the_expressions_shape_and_statistics_are_filled_in():
    x = cp.Variable((3, 1))
    constraint = in_cone(x, CONE)
    problem = cp.Problem(cp.Maximize(1 - x[0, 0]), [constraint, x[1:, 0] == [3, 4]])
    assert constraint.residual is None
    assert problem.solve(method="slpc", tol=1e-10) == pytest.approx(-4)
    assert constraint.dual_value == pytest.approx(np.array([[1], [-0.6], [-0.8]]), abs=1e-5)
    assert problem.solver_stats.num_iters == problem.solver_stats.extra_stats.iterations > 0
    assert constraint.value()
    x.value = np.array([[0], [3], [4]])
    assert constraint.violation() == pytest.approx(5 / np.sqrt(2))


def test_any_set_and_matrices_in_a_list(t):
    density = cp.Variable((2, 2), symmetric=True)
    entropy = in_cone([t, density, np.diag([1, 3])], slpc.QuantumRelativeEntropy(2))
    assert least(t, entropy, cp.trace(density) == 1).solve(method="slpc") == pytest.approx(-np.log(4))
    wide = in_cone([np.array([[1, 0, 2], [0, 1, 0]]), t * np.eye(2)], slpc.MatrixNorm(2, 3))
    assert least(t, wide).solve(method="slpc") == pytest.approx(5)


def test_beside_complex_variables(t):
    z = cp.Variable(complex=True)
    assert least(t, in_cone([t, cp.real(z), cp.imag(z)], CONE), z == 3 + 4j).solve(method="slpc") == pytest.approx(5)


def test_the_same_constraint_twice_and_after_pickling(t):
    constraint = in_cone([t, 3, 4], CONE)
    problem = least(t, constraint, constraint)
    assert problem.solve(method="slpc") == pytest.approx(5)
    assert constraint.dual_value == pytest.approx([1, -0.6, -0.8], abs=1e-4)
    assert pickle.loads(pickle.dumps(problem)).solve(method="slpc") == pytest.approx(5)


def test_infeasible_and_unbounded(t):
    constraint = in_cone([t, 3, 4], CONE)
    empty, endless = least(t, constraint, t <= 4), least(-t, constraint)
    assert (empty.solve(method="slpc"), empty.status, t.value) == (np.inf, "infeasible", None)
    if not cp.__version__.startswith(("1.6.", "1.7.", "1.8.")):  # They throw a certificate away.
        assert constraint.dual_value @ [4, 3, 4] < 0
    assert (endless.solve(method="slpc"), endless.status) == (-np.inf, "unbounded")


@pytest.mark.parametrize(("first", "status"), [(6, "optimal"), (-6, "infeasible")])
def test_constant_expressions(t, first, status):
    for problem in (least(0, in_cone([first, 3, 4], CONE)), least(t, t >= 0, in_cone(np.array([first, 3, 4]), CONE))):
        problem.solve(method="slpc")
        assert problem.status == status


def test_no_constraints_and_geometric_programs(t):
    assert least(t).solve(method="slpc") == -np.inf
    side = cp.Variable(pos=True)
    assert least(side + 4 / side).solve(method="slpc", gp=True) == pytest.approx(4)
    with pytest.raises(cp.error.DGPError):
        least(side, in_cone([side, side, side], CONE)).solve(method="slpc", gp=True)


@pytest.mark.parametrize("scale", [1e3, 1e5, 1e8])
def test_a_large_sum_of_squares_keeps_its_digits(scale):
    generator = np.random.default_rng(0)
    matrix, target = generator.standard_normal((40, 15)), scale * generator.standard_normal(40)
    expected, distance = scipy.optimize.nnls(matrix, target)
    x = cp.Variable(15)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(matrix @ x - target)), [x >= 0])
    assert (problem.solve(method="slpc"), problem.status) == (pytest.approx(distance**2), "optimal")
    assert x.value == pytest.approx(expected, abs=1e-3 * scale)
    gradient = 2 * matrix.T @ (matrix @ expected - target)
    assert problem.constraints[0].dual_value == pytest.approx(gradient, abs=1e-2 * scale)


def test_a_limit_is_not_called_optimal(t):
    problem = least(t, in_cone([t, 3, 4], CONE))
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(method="slpc", max_iterations=1)
    assert problem.status == "user_limit"


def test_a_solved_problem_is_not_kept_alive(t):
    problem = least(t, t >= 1)
    problem.solve(method="slpc")
    reference = weakref.ref(problem)
    del problem
    gc.collect()
    assert reference() is None


def test_bad_input(t):
    for arguments, message in [
        ((cp.Variable(2), CONE), "takes 3 entries"),
        ((cp.square(cp.Variable(3)), CONE), "must be affine, but is convex"),
        ((cp.Variable(3, complex=True), CONE), "must be real"),
        ((cp.Variable(3), CONE.polynomial), "cone must be a set"),
        (("abc", CONE), "takes a CVXPY expression"),
        (([], CONE), "takes a CVXPY expression"),
    ]:
        with pytest.raises(slpc.InputError, match=message):
            in_cone(*arguments)
    with pytest.raises(slpc.InputError, match="no option 'solver'"):
        least(t).solve(method="slpc", solver="SCS")
    with pytest.raises(cp.SolverError, match="mixed-integer"):
        least(cp.Variable(integer=True)).solve(method="slpc")


def test_a_missing_cvxpy_says_what_to_install():
    assert "[cvxpy] extra" in run_python("-c", "import sys; sys.modules['cvxpy'] = None; import slpc.cvxpy").stderr
