"""`problem.solve(solver=SLPC())`, under the tests that CVXPY gives its own solvers."""

import numpy as np
import pytest
import scipy.sparse

import slpc

cp = pytest.importorskip("cvxpy")
from cvxpy.tests import solver_test_helpers  # noqa: E402

from slpc.cvxpy import SLPC, in_cone  # noqa: E402
from slpc.cvxpy.quadratic import root  # noqa: E402

# One imports SDPA, and two are for solvers that take bounds apart from constraints.
FOR_OTHER_SOLVERS = ("test_lp_7", "test_lp_bound_attr", "test_qp_bound_attr")
STANDARD = {
    name: getattr(suite, name)
    for title, suite in vars(solver_test_helpers).items()
    if title.startswith("StandardTest")
    for name in vars(suite)
    if name.startswith("test_") and name not in FOR_OTHER_SOLVERS
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", STANDARD)
def test_cvxpys_standard_problem(name):
    if "_mi_" in name:
        with pytest.raises(cp.SolverError, match=r"integer|no conic solvers"):
            STANDARD[name](solver=SLPC())
    else:
        STANDARD[name](solver=SLPC())


def test_options_and_refusals():
    x = cp.Variable(3)
    problem = cp.Problem(cp.Minimize(cp.norm(x - 1)), [x <= 0])
    assert problem.solve(solver=SLPC(), tol=1e-10, use_quad_obj=False) == pytest.approx(np.sqrt(3), abs=1e-9)
    assert problem.solver_stats.solver_name == "SLPC"
    with pytest.raises(slpc.InputError, match="no option 'eps'"):
        problem.solve(solver=SLPC(), eps=1e-3)
    with pytest.raises(cp.SolverError, match='method="slpc"'):
        cp.Problem(cp.Minimize(x[0]), [in_cone(x, slpc.SecondOrder(3))]).solve(solver=SLPC())


@pytest.mark.parametrize("options", [lambda: {"method": "slpc"}, lambda: {"solver": SLPC()}], ids=["method", "object"])
def test_a_warm_start_saves_iterations_and_keeps_the_answer(options):
    rng = np.random.default_rng(0)
    x, target = cp.Variable(30), cp.Parameter(30, value=rng.standard_normal(30))
    problem = cp.Problem(cp.Minimize(cp.norm(x - target)), [x >= 0])
    problem.solve(warm_start=True, **options())
    target.value = target.value * (1 + 0.01 * rng.standard_normal(30))
    iterations = []
    for warm_start in (True, False):
        value = problem.solve(warm_start=warm_start, **options())
        assert value == pytest.approx(np.linalg.norm(np.minimum(target.value, 0)), rel=1e-7)
        iterations.append(problem.solver_stats.num_iters)
    assert iterations[0] < iterations[1]


def test_a_warm_start_outlives_a_change_of_rank():
    x, weight = cp.Variable(2), cp.Parameter(nonneg=True)
    problem = cp.Problem(cp.Minimize(x[0] ** 2 + weight * x[1] ** 2), [x >= 1, x <= 2])
    for weight.value in (1, 0, 2):
        assert problem.solve(method="slpc", warm_start=True) == pytest.approx(1 + weight.value)


@pytest.mark.parametrize("atom", [cp.square, cp.exp, lambda x: cp.power(x, 1.5)])
def test_an_elementwise_atom_is_a_few_constraints_whatever_its_size(atom):
    x = cp.Variable(500)
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [atom(x) <= atom(cp.Constant(2))])
    assert problem.solve(method="slpc") == pytest.approx(1000)
    assert len(problem.solver_stats.extra_stats.y) < 10


def _path_laplacian(n):
    differences = scipy.sparse.eye_array(n - 1, n) - scipy.sparse.eye_array(n - 1, n, k=1)
    return differences.T @ differences


_ROWS = np.random.default_rng(0).standard_normal((3, 8))
_UNITS = 10.0 ** np.arange(-8, 8, 2)
SQUARES = {
    "diagonal": (scipy.sparse.diags_array([2.0, 0, 1e-30]), 2),
    "low rank": (_ROWS.T @ _ROWS, 3),
    "in odd units": (_UNITS[:, None] * (_ROWS.T @ _ROWS + np.eye(8)) * _UNITS, 8),
    "unsymmetric": (np.array([[2.0, 2], [0, 2]]), 2),
    "sparse and singular": (_path_laplacian(20_000), 19_999),
    "blocks": (scipy.sparse.block_diag([_ROWS.T @ _ROWS, np.zeros((2, 2)), _path_laplacian(60)] * 2), 124),
}


@pytest.mark.parametrize(("P", "rank"), SQUARES.values(), ids=SQUARES)
def test_the_root_of_a_quadratic_objective(P, rank):
    P = scipy.sparse.csc_array(P)
    R, scales = root(P), scipy.sparse.diags_array(1 / np.sqrt(np.maximum(P.diagonal(), 1e-300)))
    assert abs(scales @ (R.T @ R - (P + P.T) / 2) @ scales).max() < 1e-11
    assert R.shape[0] == rank
    assert R.nnz <= 2 * P.nnz


def test_a_quadratic_objective_that_only_claims_to_be_convex():
    x = cp.Variable(2)
    with pytest.raises(cp.SolverError, match="not convex"):
        cp.Problem(cp.Minimize(cp.quad_form(x, cp.psd_wrap(np.diag([1, -1])))), [cp.abs(x) <= 1]).solve(method="slpc")
