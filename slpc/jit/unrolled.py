"""Compiles a program's unrolled functions, each on first use."""

from functools import cached_property
from typing import Any

from slpc.autodiff import derivatives
from slpc.autodiff.function import Function
from slpc.backend.analysis import Analysis
from slpc.backend.listing import MOST_LANES, Body
from slpc.backend.rendering import render
from slpc.backend.scalars import DOUBLE
from slpc.backend.unrolled import Unroller
from slpc.jit import native
from slpc.jit.functions import CompiledFunction
from slpc.jit.native import Pointer, Workspaces, address
from slpc.jit.routines import Routine
from slpc_runtime.arrays import Matrix

_MOST_HESSIAN_ENTRIES, _MOST_HESSIAN_TERMS = 4000, 2500
"""Past either, a batch of Hessians is taken one point at a time."""


class UnrolledRoutines:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._n_vars = analysis.program.n_vars
        self._unroller = Unroller(analysis)

    @cached_property
    def value(self) -> Routine:
        return self._routine("value", "slpc_value", self._unroller.value())

    @cached_property
    def gradient(self) -> Routine:
        return self._routine("gradient", "slpc_gradient", self._unroller.gradient())

    @cached_property
    def hessian(self) -> Routine:
        scalar = self._unroller.scalar_hessian()
        body = scalar or self._unroller.block(whole=False)
        routine = self._routine("hessian", "slpc_hessians", body, has_scalar_hessian=scalar is not None)
        return routine._replace(cost=routine.cost * (1 if scalar else self._n_vars / native.lanes()) + self._n_vars**2)

    @cached_property
    def values(self) -> Routine:
        return self._batch(self._analysis.value_function)

    @cached_property
    def gradients(self) -> Routine:
        return self._batch(self._analysis.gradient_function)

    @cached_property
    def hessians(self) -> Routine:
        if self._n_vars**2 > _MOST_HESSIAN_ENTRIES:
            return self.hessian
        entries = derivatives.hessian(self._analysis.gradient_function, _MOST_HESSIAN_TERMS)
        return self._batch(entries.dense()) if entries else self.hessian

    def write_hessian(self, x: bytes, out: Pointer) -> float:
        function, table, spare, _ = self.hessian
        work = spare.take()
        status = function(table, x, 1, out, work)
        spare.append(work)
        return status

    def write_product(self, x: bytes, directions: Matrix, out: Matrix) -> None:
        function, _, spare, _ = self._product
        work = spare.take()
        function(x, address(directions), directions.shape[1], address(out), work)
        spare.append(work)

    @cached_property
    def _product(self) -> Routine:
        return self._routine("product", "slpc_product", self._unroller.block(whole=True))

    def _routine(self, function: str, symbol: str, body: Body, **more: Any) -> Routine:
        source = render(
            "jit/unrolled.c.j2", function=function, name="p", point="x", n_vars=self._n_vars, **{function: body}, **more
        )
        workspaces = Workspaces(body.workspace + 2 * MOST_LANES * self._n_vars)
        return Routine(getattr(native.load(source), symbol), native.NULL, workspaces, body.count.multiplications)

    def _batch(self, function: Function) -> Routine:
        reuse_slots = self._analysis.reuse_slots
        compiled = CompiledFunction(function, DOUBLE, is_unrolled=True, reuse_slots=reuse_slots, symbol="slpc_batch")
        return compiled.batch
