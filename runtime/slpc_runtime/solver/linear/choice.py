"""Which linear solver a model gets."""

from slpc_runtime.solver.linear.base import LinearSolver
from slpc_runtime.solver.linear.direct import DirectSolver
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.monitor import Monitor


def linear_solver(model: Model, monitor: Monitor) -> LinearSolver:
    return DirectSolver(model)
