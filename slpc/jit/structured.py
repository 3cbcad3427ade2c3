"""The routines of a kernel whose program keeps its structured calls."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from slpc.backend.analysis import Analysis
from slpc.backend.calls import scripts
from slpc.backend.calls.cutting import Plan, plan_of
from slpc.backend.calls.elementary_symmetric import Elementary
from slpc.backend.calls.lanes import POINTS_IN_A_GROUP
from slpc.backend.calls.script import Script
from slpc.jit import native
from slpc.jit.native import NULL, Pointer, Workspaces, address
from slpc.jit.rolled import RolledRoutines
from slpc.jit.routines import Routine, Routines
from slpc.jit.scripts import BoundScript
from slpc_runtime.arrays import Matrix

_MOST_NODES_FOR_LANES = 40_000
_MOST_SINGLE_PRODUCTS = 2


def structured_routines(analysis: Analysis) -> Routines | None:
    """Return None where the program's expansion is to be compiled instead."""
    if (plan := plan_of(analysis)) is None:
        return None
    return StructuredRoutines(plan, analysis)


class StructuredRoutines:
    """Where it is small and as accurate, the expansion serves batches and blocks of directions, one in each lane."""

    def __init__(self, plan: Plan, analysis: Analysis) -> None:
        self._plan, self._analysis = plan, analysis
        self._owners: list[Any] = []

    @cached_property
    def value(self) -> Routine:
        return self._value.routine("slpc_value", self._value.shared_value)

    @cached_property
    def gradient(self) -> Routine:
        return self._gradient.routine("slpc_gradient", self._gradient.shared_gradient)

    @cached_property
    def values(self) -> Routine:
        if self._plan.pencil:
            return self._bind(self._plan.pencil().values(self._plan.weight), 1, POINTS_IN_A_GROUP).routine("slpc_batch")
        return self._expansion.values if self._expansion else self._value.routine("slpc_batch")

    @cached_property
    def gradients(self) -> Routine:
        if self._plan.pencil:
            script = self._plan.pencil().gradients(self._plan.weight)
            return self._bind(script, self._plan.function.n_arguments, POINTS_IN_A_GROUP).routine("slpc_batch")
        return self._expansion.gradients if self._expansion else self._gradient.routine("slpc_batch")

    @cached_property
    def hessians(self) -> Routine:
        return self._hessian_expansion.hessians if self._hessian_expansion else self._hessian.routine("slpc_batch")

    @property
    def hessian(self) -> Routine:
        return self.hessians

    def write_hessian(self, x: bytes, out: Pointer) -> float:
        return self._hessian_expansion.write_hessian(x, out) if self._hessian_expansion else self._hessian.run(x, out)

    def write_product(self, x: bytes, directions: Matrix, out: Matrix) -> None:
        count = directions.shape[1]
        if count > _MOST_SINGLE_PRODUCTS and not self._plan.pencil and self._expansion:
            self._expansion.write_product(x, directions, out)
        else:
            (self._product if count == 1 else self._products).multiply(x, address(directions), count, address(out))

    @cached_property
    def _expansion(self) -> RolledRoutines | None:
        graph = self._analysis.program.graph
        if (self._plan.has_factorisation and not graph.has_no_minus) or graph.expansion_size > _MOST_NODES_FOR_LANES:
            return None
        # Spanning trees are expanded with no subtraction only where the graph is narrow enough.
        if self._plan.has_factorisation and not graph.expanded().has_no_minus:
            return None
        self._owners.append(routines := RolledRoutines(self._analysis))
        return routines

    @cached_property
    def _hessian_expansion(self) -> RolledRoutines | None:
        has_own_hessian = self._plan.has_factorisation or isinstance(self._plan.function, Elementary)
        return None if has_own_hessian else self._expansion

    @cached_property
    def _value(self) -> "_Function":
        return self._bind(scripts.value(self._plan), 0)

    @cached_property
    def _gradient(self) -> "_Function":
        return self._bind(scripts.gradient(self._plan), self._plan.function.n_arguments)

    @cached_property
    def _hessian(self) -> "_Function":
        return self._bind(scripts.hessian(self._plan), self._plan.function.n_arguments**2)

    @cached_property
    def _product(self) -> "_Function":
        return self._bind(scripts.product(self._plan), 0)

    @cached_property
    def _products(self) -> "_Function":
        return self._bind(scripts.products(self._plan), 0)

    def _bind(self, script: Script, n_results: int, group: int = 1) -> "_Function":
        # Two threads may both build a property. C may be reading the loser's tables, so all are kept.
        self._owners.append(function := _Function(script, self._plan, n_results, group))
        return function


class _Function:
    """A script that needs no earlier one. It runs wholly in C, unless it has loops for threads to share."""

    def __init__(self, script: Script, plan: Plan, n_results: int, group: int) -> None:
        self._bound, self._n_vars, self._weight = (
            BoundScript(script),
            plan.function.n_arguments,
            np.array([plan.weight]),
        )
        state, work, scratch = script.sizes.values()
        sizes = self._bound.length, self._n_vars, n_results, group, state, state + work
        result_end = script.result.buffer.start + 1 if script.result else 0
        self._table = native.struct(self._bound.code, *sizes, result_end, address(self._weight))
        self._cost = script.cost / group
        self._states, self._memories = Workspaces(state), Workspaces(state + work + scratch)

    def routine(self, symbol: str, shared: Callable[..., float] | None = None) -> Routine:
        if shared and self._bound.may_be_shared:
            return Routine(shared, NULL, Workspaces(0), self._cost)
        return Routine(getattr(self._bound.runner, symbol), self._table, self._memories, self._cost)

    def shared_value(self, _: Pointer, x: bytes, __: Pointer) -> float:
        return self.run(x, NULL)

    def shared_gradient(self, _: Pointer, x: bytes, out: Pointer, __: Pointer) -> float:
        return self.run(x, out)

    def multiply(self, x: bytes, v: Pointer, count: int, out: Pointer) -> None:
        state = self._states.take()
        self._bound.run(state, x, v, out, NULL, count)
        self._states.append(state)

    def run(self, x: bytes, out: Pointer) -> float:
        """Return the weighted result, or NaN if x is not finite."""
        state = self._states.take()
        result, _ = self._bound.run(state, x, NULL, out)
        self._states.append(state)
        return float(self._weight[0]) * result + 0 * self._bound.runner.slpc_mean_size(x, self._n_vars)
