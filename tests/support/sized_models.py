"""CVXPY models with closed-form optima, each at any size. A model returns its objective, constraints and optimum."""

import cvxpy as cp
import numpy as np

import slpc
from slpc.cvxpy import in_cone, lambda_min, log_polynomial, root_polynomial

COVARIANCE = np.array([[0.04, 0.01, 0], [0.01, 0.09, 0.02], [0, 0.02, 0.16]])
MODELS = {}


def model(build):
    """Register a function of a size and of new scalar variables."""
    n_scalars = build.__code__.co_argcount - 1
    MODELS[build.__name__] = lambda size: build(size, *(cp.Variable() for _ in range(n_scalars)))
    return build


def cone(text, direction):
    return slpc.HyperbolicCone(slpc.from_text(text), direction)


@model
def square(size, u):
    return cp.Minimize(u**2), [u >= size], size**2


@model
def square_in_a_constraint(size, u, t):
    return cp.Minimize(t), [u**2 <= t, u >= size], size**2


@model
def square_under_a_budget(size, u):
    return cp.Maximize(u), [u**2 <= size**2], size


@model
def portfolio(size):
    w = cp.Variable(3)
    least = 1 / np.linalg.inv(COVARIANCE).sum()
    return cp.Minimize(cp.quad_form(w, COVARIANCE)), [cp.sum(w) == size, w >= 0], least * size**2


@model
def portfolio_risk_in_a_constraint(size, t):
    objective, constraints, least = portfolio(size)
    return cp.Minimize(t), [objective.expr <= t, *constraints], least


@model
def lasso(size):
    """The weights are so large that their signs are those of least squares."""
    rng, w = np.random.default_rng(0), cp.Variable(5)
    A = rng.standard_normal((50, 5))
    b = size * (rng.standard_normal(50) + A @ [1, -1, 1, 1, -1])
    best = np.linalg.solve(A.T @ A, A.T @ b - np.array([1, -1, 1, 1, -1]) / 2)
    return cp.Minimize(cp.sum_squares(A @ w - b) + cp.norm1(w)), [], np.sum((A @ best - b) ** 2) + np.abs(best).sum()


@model
def exact_fit(size):
    w = cp.Variable(2)
    return cp.Minimize(cp.sum_squares(np.array([[1, 1], [1, -1], [2, 0]]) @ w - size * np.array([3, 1, 4]))), [], 0


@model
def chain(size):
    x = cp.Variable(round(np.log10(size)) + 1)
    return cp.Minimize(x[-1]), [x[0] >= 1, x[1:] >= 10 * x[:-1]], 10.0 ** (x.size - 1)


@model
def chain_of_ceilings(size):
    x = cp.Variable(round(np.log10(size)) + 1)
    return cp.Maximize(x[-1]), [x[0] <= 1, x[1:] <= 10 * x[:-1]], 10.0 ** (x.size - 1)


@model
def compound_interest(size):
    x = cp.Variable(round(np.log(size) / np.log(1.5)) + 1)
    return cp.Maximize(x[-1]), [x[0] == 1, x[1:] == 1.5 * x[:-1], x >= 0], 1.5 ** (x.size - 1)


@model
def big_m(size, u, v):
    return cp.Maximize(u), [u <= size * v, v <= 1, u >= 0], size


@model
def tiny_cost(size, u, v):
    return cp.Minimize(v - u / size), [v >= 1, u >= 0, u <= 3 * size], -2


@model
def tiny_cost_passed_on(size, u, v, w):
    return cp.Minimize(v - w), [v >= 1, w <= u / size, u >= 0, u <= 3 * size], -2


@model
def tiny_cost_in_a_crowd(size, u, w):
    """No choice of units suits both the tiny cost and the rest."""
    rng, x = np.random.default_rng(0), cp.Variable(12)
    rows = rng.uniform(1, 2, (12, 12)) + 12 * np.eye(12)
    constraints = [rows @ (x - 1) >= 0, cp.norm(x) <= 9, w <= u / size, u >= cp.sum(x), u <= 3 * size + 100]
    return cp.Minimize(cp.sum(rows @ (x - 1)) - w), constraints, -3 - 100 / size


@model
def opposite_units(size, u, v):
    return cp.Minimize(size * v - u / size), [v >= 1 / size, u >= 0, u <= 3 * size], -2


@model
def rounded_zero(size, u, v):
    return cp.Minimize(v), [u >= 0.1 + 0.2 - 0.3, u <= 0, v >= size], size


@model
def rounded_balance(size):
    x, supplies = cp.Variable((3, 2), nonneg=True), size * np.array([0.1, 0.2, 0.7]) / 3
    demands = size * np.array([0.3, 0.7]) / 3
    return cp.Minimize(x[0, 0] + x[2, 1]), [cp.sum(x, axis=1) == supplies, cp.sum(x, axis=0) == demands], size * 0.4 / 3


@model
def repeated_equation(size, u, v, t):
    return cp.Minimize(t), [u**2 <= v, v == t, t == v, u >= size], size**2


@model
def expanded_square(size, u):
    return cp.Minimize(u**2 - 2 * np.sqrt(size) * u + size), [], 0


@model
def tiny_constant(size, u, v):
    return cp.Minimize(v + size * u), [v >= 1, u >= 2 / size], 3


@model
def nearly_parallel(size, u, v):
    slope = 1 - 2.0 ** -round(np.log2(size))
    return cp.Minimize(u), [u - v >= 1, v >= slope * u], 1 / (1 - slope)


@model
def distant_norm(size):
    u = cp.Variable(2)
    return cp.Minimize(cp.norm(u - [size, 0]) + 2 * (u[0] - size)), [u[0] >= size + 1], 3


@model
def distant_bound(size, u, v):
    return cp.Minimize(u - size + (v - 1) ** 2), [u >= size], 0


@model
def distant_difference(size, u, v):
    return cp.Minimize(u - v), [u >= size + 2, v <= size], 2


@model
def distant_square(size, u):
    return cp.Minimize((u - size) ** 2), [u >= size + 3], 9


@model
def distant_exponential(size, u):
    return cp.Minimize(cp.exp(u - size) - 2 * (u - size)), [], 2 - 2 * np.log(2)


@model
def large_constant(size, u):
    return cp.Minimize(cp.abs(u - 1) + size), [], size


@model
def exponential(size, u):
    return cp.Minimize(cp.exp(u)), [u >= np.log(size)], size


@model
def exponential_of_a_square(size, u):
    return cp.Minimize(cp.exp(u)), [u >= 2 * np.log(size)], size**2


@model
def logarithm(size, u):
    return cp.Maximize(cp.log(u) - u / size), [], np.log(size) - 1


@model
def logarithm_in_a_constraint(size, u):
    return cp.Minimize(u), [cp.log(u) >= np.log(size)], size


@model
def entropy(size, u):
    return cp.Maximize(cp.entr(u) + (1 + np.log(size)) * u), [], size


@model
def entropy_of_a_budget(size):
    x = cp.Variable(4)
    return cp.Maximize(cp.sum(cp.entr(x))), [cp.sum(x) == size], -size * np.log(size / 4)


@model
def log_sum_exp(size):
    x = cp.Variable(3)
    return cp.Minimize(cp.log_sum_exp(x)), [cp.sum(x) == 3 * size], size + np.log(3)


@model
def flat_parabola(size, u):
    return cp.Maximize(u - u**2 / size), [], size / 4


@model
def steep_parabola(size, u):
    return cp.Minimize(u**2 + 3 * size * u), [], -2.25 * size**2


@model
def square_root(size, u):
    return cp.Maximize(cp.sqrt(u) - u / size), [], size / 4


@model
def cube(size, u):
    return cp.Minimize(u**3), [u >= size], size**3


@model
def fourth_power(size, u):
    return cp.Minimize(u**4), [u >= size], size**4


@model
def power_cone(size, u, t):
    return cp.Minimize(t), [cp.PowCone3D(t, 1, u, 0.4), u >= size], size**2.5


@model
def reciprocal(size, u):
    return cp.Minimize(cp.inv_pos(u)), [u <= 1 / size], size


@model
def economic_order(size, u):
    return cp.Minimize(size * cp.inv_pos(u) + u / size), [], 2


@model
def geometric_mean(size):
    x = cp.Variable(3)
    return cp.Maximize(cp.geo_mean(x)), [x @ [1, size, 1 / size] <= 3 * size], size


@model
def quotient(size, u, v):
    return cp.Minimize(cp.quad_over_lin(u, v)), [u >= size, v <= 2], size**2 / 2


@model
def huber(size, u):
    return cp.Minimize(cp.huber(u, size)), [u >= 2 * size], 3 * size**2


@model
def schur_complement(size, u, t):
    return cp.Minimize(t), [cp.bmat([[t, u], [u, 1]]) >> 0, u >= size], size**2


@model
def log_determinant(size):
    X = cp.Variable((2, 2), symmetric=True)
    return cp.Maximize(cp.log_det(X)), [X[0, 0] <= size, X[1, 1] <= 2], np.log(2 * size)


@model
def hyperbolic_square(size, u, t):
    return cp.Minimize(t), [in_cone([t, 1, u], cone("a*b - c^2", [1, 1, 0])), u >= size], size**2


@model
def hyperbolic_parabola(size, u, t):
    return cp.Maximize(u - t / size), [in_cone([t, 1, u], cone("a*b - c^2", [1, 1, 0]))], size / 4


@model
def lorentz_square(size, u, t):
    lorentz = cone("a^2 - b^2 - c^2", [1, 0, 0])
    return cp.Minimize(t), [in_cone([1 + t, 1 - t, 2 * u], lorentz), u >= size], size**2


@model
def lorentz_parabola(size, u, t):
    lorentz = cone("a^2 - b^2 - c^2", [1, 0, 0])
    return cp.Maximize(u - t / size), [in_cone([1 + t, 1 - t, 2 * u], lorentz)], size / 4


def _symmetric():
    return cp.Variable(4), slpc.HyperbolicCone(slpc.elementary_symmetric(4, 3), np.ones(4))


@model
def log_polynomial_of_a_budget(size):
    x, esp = _symmetric()
    return cp.Maximize(log_polynomial(x, esp)), [cp.sum(x) == 4 * size], np.log(4) + 3 * np.log(size)


@model
def log_polynomial_in_a_constraint(size):
    x, esp = _symmetric()
    return cp.Minimize(cp.sum(x)), [log_polynomial(x, esp) >= np.log(4) + 3 * np.log(size)], 4 * size


@model
def root_polynomial_of_a_budget(size):
    x, esp = _symmetric()
    return cp.Maximize(root_polynomial(x, esp)), [cp.sum(x) == 4 * size], 4 ** (1 / 3) * size


@model
def distant_eigenvalue(size):
    x, esp = _symmetric()
    return cp.Maximize(lambda_min(x, esp) - size), [cp.sum(x) == 4 * size + 8], 2


@model
def infeasible_far_away(size, u):
    return cp.Minimize(u), [u >= size + 1, u <= size], np.inf


@model
def infeasible_balls(size):
    x = cp.Variable(2)
    return cp.Minimize(x[1]), [cp.norm(x - [size, 0]) <= 1, cp.norm(x - [size + 3, 0]) <= 1], np.inf


@model
def infeasible_and_tiny(size, u, v):
    return cp.Minimize(v), [u >= 2 / size, u <= 1 / size, v >= 1], np.inf


@model
def infeasible_square(size, u):
    return cp.Minimize(u**2), [u**2 <= size**2, u >= 2 * size], np.inf


@model
def infeasible_portfolio(size):
    objective, constraints, _ = portfolio(size)
    return objective, [*constraints, objective.variables()[0] <= size / 4], np.inf


@model
def infeasible_exponential(size, u):
    return cp.Minimize(cp.exp(u)), [cp.exp(u) <= size, u >= np.log(size) + 1], np.inf


@model
def infeasible_log_polynomial(size):
    x, esp = _symmetric()
    return cp.Minimize(x[0]), [log_polynomial(x, esp) >= 2 + 3 * np.log(size), cp.sum(x) == 4 * size], np.inf


@model
def unbounded_slowly(size, u, v):
    return cp.Minimize(v - u / size), [v >= 1, u >= v], -np.inf


@model
def unbounded_beside_a_square(size, u, v):
    return cp.Minimize(u**2 - v), [u >= size, v >= u], -np.inf


@model
def unbounded_root_polynomial(size):
    x, esp = _symmetric()
    return cp.Maximize(root_polynomial(x, esp) - cp.sum(x) / 4), [x[0] >= size], np.inf


def outcome(name, size, **options):
    """Return "right", "wrong" or "unsolved", with the status and the value."""
    objective, constraints, expected = MODELS[name](size)
    problem = cp.Problem(objective, constraints)
    try:
        value = problem.solve(**options)
    except cp.SolverError:
        return "unsolved", "solver_error", None
    if problem.status not in ("optimal", "infeasible", "unbounded"):
        return "unsolved", problem.status, value
    # The objective is evaluated in doubles, at a point in doubles.
    is_right = value == expected or abs(value - expected) <= 2e-7 * max(1, abs(expected)) + 4e-15 * size < np.inf
    return "right" if is_right else "wrong", problem.status, value
