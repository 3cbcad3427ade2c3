"""Time a D-optimal design through LogPolynomial, beside CVXPY's log_det with Clarabel, on one thread.

Each time runs from the candidates' rows to the weights, and so includes building the polynomial or the model.
"""

import argparse
import time

import cvxpy as cp
import numpy as np
import scipy.sparse
from threadpoolctl import threadpool_limits

import slpc
import slpc.cvxpy


def information_cone(rows):
    return slpc.HyperbolicCone(slpc.determinant([np.outer(row, row) for row in rows]), np.ones(len(rows)))


def with_the_set(rows):
    n = len(rows)
    identity = scipy.sparse.eye_array(n + 1, format="csr")
    constraints = [
        (identity, np.zeros(n + 1), slpc.LogPolynomial(information_cone(rows))),
        (identity[1:], np.zeros(n), slpc.Nonnegative(n)),
        (np.r_[0, np.ones(n)], [-1], slpc.Zero(1)),
    ]
    result = slpc.solve(np.r_[-1, np.zeros(n)], constraints)
    return result.status, result.iterations, result.x[1:]


def with_the_expression(rows):
    weights = cp.Variable(len(rows), nonneg=True)
    return _maximised(slpc.cvxpy.log_polynomial(weights, information_cone(rows)), weights, method="slpc")


def with_clarabel_as_printed(rows):
    """The model as textbooks write it."""
    weights = cp.Variable(len(rows), nonneg=True)
    return _maximised(cp.log_det(rows.T @ cp.diag(weights) @ rows), weights, solver="CLARABEL", max_threads=1)


def with_clarabel(rows):
    """The model in the form that CVXPY compiles fastest."""
    weights, order = cp.Variable(len(rows), nonneg=True), rows.shape[1]
    products = (rows[:, :, None] * rows[:, None, :]).reshape(len(rows), -1)
    information = cp.reshape(products.T @ weights, (order, order), order="F")
    return _maximised(cp.log_det(information), weights, solver="CLARABEL", max_threads=1)


def _maximised(gain, weights, **options):
    problem = cp.Problem(cp.Maximize(gain), [cp.sum(weights) == 1])
    problem.solve(**options)
    return problem.status, problem.solver_stats.num_iters, weights.value


def main():
    routes = {"set": with_the_set, "expression": with_the_expression, "clarabel": with_clarabel}
    routes["clarabel-diag"] = with_clarabel_as_printed
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--candidates", type=int, default=1000)
    parser.add_argument("--parameters", type=int, default=30)
    parser.add_argument("--routes", nargs="+", choices=routes, default=list(routes))
    arguments = parser.parse_args()
    rows = np.random.default_rng(0).standard_normal((arguments.candidates, arguments.parameters))
    for name in arguments.routes:
        with threadpool_limits(1):
            routes[name](rows[:6, :2])  # Imports and first calls.
            start, cpu = time.perf_counter(), time.process_time()
            status, iterations, weights = routes[name](rows)
            seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
        information = rows.T * weights @ rows
        # By Kiefer and Wolfowitz's theorem, the optimum is within this of the design's own value.
        shortfall = np.vecdot(rows @ np.linalg.inv(information), rows).max() - arguments.parameters
        print(
            f"{name:13} {status} in {iterations} iterations, {seconds:.2f} s ({cpu:.2f} s of CPU): "
            f"log det {np.linalg.slogdet(information)[1]:.8f}, within {shortfall:.1e}"
        )


if __name__ == "__main__":
    main()
