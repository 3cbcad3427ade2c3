"""Which linear solver a model gets. Costs are rough counts of nanoseconds, and only their ratios matter."""

from slpc_runtime.machine import memory_limit
from slpc_runtime.solver.linear.base import LinearSolver
from slpc_runtime.solver.linear.direct import SPARSE_OPERATION, DirectSolver
from slpc_runtime.solver.linear.iterative.solver import Budget, IterativeSolver
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.monitor import Monitor

# The Hessian of a cone over fewer variables is always formed.
LEAST_SKETCHED_WIDTH = 200
# Conjugate gradients are tried where forming and factoring the Hessian costs as much as this many steps.
# They are given up at a point where they cost twice as much.
LEAST_STEPS = 40
# With no direct factor to fall back on, one point may take this many steps.
MOST_STEPS = 4000
STEP_OVERHEAD = 8e4


def linear_solver(model: Model, monitor: Monitor) -> LinearSolver:
    cones = model.cone.cones
    dense = [k for k, cone in enumerate(cones) if not cone.has_sparse_terms]
    sketched = [k for k in dense if model.n_vars >= LEAST_SKETCHED_WIDTH <= model.blocks[k].shape[1]]
    if not sketched:
        return DirectSolver(model)
    step = STEP_OVERHEAD + 15 * model.height + 2 * model.sparse.nnz + sum(cones[k].product_cost for k in dense)
    direct = _direct_cost(model, sketched) if _direct_fits(model, sketched) else None
    if direct is not None and direct < LEAST_STEPS * step:
        return DirectSolver(model)
    budget = Budget(MOST_STEPS * step if direct is None else 2 * direct, step, direction=model.n_vars)
    return IterativeSolver(model, monitor, sketched, budget, None if direct is None else DirectSolver(model))


def _direct_cost(model: Model, sketched: list[int]) -> float:
    forming = factoring = 0.0
    for k in sketched:
        cone, width = model.cone.cones[k], model.blocks[k].shape[1]
        forming += width * (5 * width + cone.column_cost * cone.product_cost)
        factoring += SPARSE_OPERATION * width**3
    return forming + min(factoring, (model.n_vars + model.n_equations) ** 3) / 100


def _direct_fits(model: Model, sketched: list[int]) -> bool:
    """A few copies of a cone's Hessian and of the factor must fit in half of the memory.

    So must its rows, if it works through them column by column.
    """
    entries = 0
    for k in sketched:
        height, width = model.blocks[k].shape
        entries += width**2 + (height * min(height, 3 * width) if model.cone.cones[k].column_cost else width**2)
    return 8 * 3 * entries < memory_limit() / 2
