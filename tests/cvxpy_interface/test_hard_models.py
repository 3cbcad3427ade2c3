"""Models whose solutions are far from their data, and models that slpc must refuse."""

import copy

import numpy as np
import pytest

import slpc

cp = pytest.importorskip("cvxpy")
from slpc.cvxpy import SLPC, in_cone, log_polynomial  # noqa: E402
from support import sized_models  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")

# Past these sizes, doubles cannot hold the solution's rows, or the cone has no formula by which to rescale them.
LARGEST_SOLVED = {
    "expanded_square": 1e6,
    "nearly_parallel": 1e9,
    "hyperbolic_square": 1e6,
    "hyperbolic_parabola": 1e9,
    "infeasible_balls": 1e9,
    "infeasible_log_polynomial": 1e9,
    "lorentz_square": 1e2,
    "lorentz_parabola": 1e2,
}


@pytest.mark.parametrize("name", sized_models.MODELS)
def test_no_verdict_is_false_at_any_size(name):
    for size in (10.0 ** (2 + len(name) % 8), 1e12):
        grade, *answer = sized_models.outcome(name, size, method="slpc")
        assert grade == "right" or (grade == "unsolved" and size > LARGEST_SOLVED.get(name, np.inf)), (size, answer)


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("square", 3e4),
        ("portfolio", 1e5),
        ("distant_norm", 1e8),
        ("distant_bound", 1e9),
        ("exponential", np.exp(24)),
        ("flat_parabola", 1e9),
        ("flat_parabola", 1e4),
        ("steep_parabola", 1e6),
    ],
)
@pytest.mark.parametrize("options", [{"method": "slpc"}, {"solver": SLPC(), "use_quad_obj": False}], ids=["P", "cone"])
def test_sizes_that_mislead_a_test_by_norms(name, size, options):
    assert sized_models.outcome(name, size, **options)[0] == "right"


def test_a_lasso_with_a_huge_target_is_least_squares():
    rng, w = np.random.default_rng(0), cp.Variable(5)
    A, b = rng.standard_normal((50, 5)), 1e8 * rng.standard_normal(50)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(A @ w - b) + cp.norm1(w)))
    assert (problem.solve(method="slpc"), problem.status) == (
        pytest.approx(np.linalg.lstsq(A, b)[1][0], 1e-9),
        "optimal",
    )


def test_an_unbounded_problem_with_no_ray_has_no_optimum():
    u = cp.Variable()
    for gain in cp.log(u), cp.sqrt(u):
        with pytest.raises(cp.SolverError):
            cp.Problem(cp.Maximize(gain)).solve(method="slpc")


@pytest.mark.parametrize("options", [{"method": "slpc"}, {"solver": SLPC()}], ids=["method", "object"])
def test_hidden_integers_are_refused(options):
    u, whole = cp.Variable(), cp.Variable(integer=True)
    inner = cp.transforms.partial_optimize.partial_optimize(cp.Problem(cp.Minimize(cp.abs(u - whole))), [whole])
    problems = [
        cp.Problem(cp.Minimize(cp.abs(u - 4)), [cp.FiniteSet(u, [0, 10, 11, 12])]),
        cp.Problem(cp.Minimize(inner), [u == 0.5]),
        cp.Problem(cp.Minimize(u + cp.transforms.indicator([whole >= 0.5, u >= whole]))),
    ]
    for problem in problems:
        with pytest.raises(cp.SolverError, match=r"integer|no conic solvers"):
            problem.solve(**options)


def test_constraints_that_cvxpy_would_drop_are_refused():
    class Homemade(cp.NonNeg):
        pass

    u = cp.Variable()
    with pytest.raises(cp.SolverError, match="Homemade"):
        cp.Problem(cp.Minimize(u), [Homemade(u - 1), u >= 0]).solve(method="slpc")
    with pytest.raises(cp.SolverError, match="FiniteSet"):
        cp.Problem(cp.Minimize(cp.abs(u) + cp.transforms.indicator([cp.FiniteSet(u, [1, 2])]))).solve(method="slpc")


@pytest.mark.parametrize("first", [{"method": "slpc"}, {"solver": "CLARABEL"}, {"solver": SLPC()}])
def test_a_deep_copy_of_a_solved_problem(first):
    u, ceiling = cp.Variable(), cp.Parameter(value=5)
    problem = cp.Problem(cp.Maximize(u), [u <= ceiling])
    problem.solve(**first)
    problem._solver_cache.pop("CLARABEL", None)  # It cannot be copied.
    twin = copy.deepcopy(problem)
    assert twin.solve(method="slpc") == pytest.approx(5)
    twin.parameters()[0].value = 7
    assert (twin.solve(method="slpc"), u.value) == pytest.approx((7, 5))


def test_a_deep_copy_keeps_its_cones():
    x, cone = cp.Variable(2), slpc.HyperbolicCone(slpc.elementary_symmetric(2, 2), [1, 1])
    problem = cp.Problem(cp.Maximize(log_polynomial(x, cone)), [in_cone(np.array([2, 3]) - x, cone)])
    assert [problem.solve(method="slpc"), copy.deepcopy(problem).solve(method="slpc")] == pytest.approx([np.log(6)] * 2)
