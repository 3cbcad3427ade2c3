"""Binds a program's tables to the C loops, which are the same for every program."""

from functools import cached_property
from typing import Any, TypeVar

from slpc.autodiff.function import Function
from slpc.backend.analysis import Analysis
from slpc.backend.blocks import block_width
from slpc.backend.scalars import DOUBLE
from slpc.backend.tables import Table
from slpc.backend.tape import Tape
from slpc.jit import native
from slpc.jit.blocks import ColumnSweep, HessianSweep
from slpc.jit.functions import CompiledFunction
from slpc.jit.native import Bound, Pointer, Workspaces, address
from slpc.jit.routines import Routine
from slpc.jit.threads import LEAST_SHARED_COST
from slpc_runtime.arrays import Matrix

_Owner = TypeVar("_Owner")


class RolledRoutines:
    """Tables are built, and C is compiled, on first use.

    With `every_width`, one longer build serves blocks of all widths, so no later program has to wait for a compiler.
    """

    def __init__(self, analysis: Analysis, *, every_width: bool = False) -> None:
        self._every_width = every_width
        self.analysis = analysis
        self._columns: dict[tuple[int, bool], ColumnSweep] = {}
        self._owners: list[object] = []

    @cached_property
    def point(self) -> Any:
        return native.engine("point")

    @cached_property
    def directional(self) -> Any:
        return native.engine("directional")

    @cached_property
    def gradient_tape(self) -> Bound:
        return self.bind(self.analysis.gradient_tape)

    @cached_property
    def tape_values(self) -> Workspaces:
        return Workspaces(self.analysis.adjoint.circuit.n_ids + 1)

    @cached_property
    def tangents(self) -> Workspaces:
        return Workspaces(2 * self.analysis.adjoint.circuit.n_ids)

    @cached_property
    def hessian_sweep(self) -> HessianSweep:
        return self._keep(HessianSweep(self.analysis, self._every_width))

    def columns(self, count: int, *, whole: bool) -> ColumnSweep:
        key = block_width(count, native.lanes()), whole
        if key not in self._columns:
            self._columns[key] = ColumnSweep(self.analysis, *key, self._every_width)
        return self._columns[key]

    @cached_property
    def value(self) -> Routine:
        tape = self.analysis.value_tape
        return Routine(self.point.slpc_value, self.bind(tape).pointer, Workspaces(tape.n_ids), _cost(tape))

    @cached_property
    def gradient(self) -> Routine:
        cost = _cost(self.analysis.gradient_tape)
        return Routine(self.point.slpc_gradient, self.gradient_tape.pointer, self.tape_values, cost)

    @cached_property
    def values(self) -> Routine:
        return self._batch(self.analysis.value_function) or self.value._replace(function=self.point.slpc_batch)

    @cached_property
    def gradients(self) -> Routine:
        return self._batch(self.analysis.gradient_function) or self.gradient._replace(function=self.point.slpc_batch)

    @cached_property
    def hessians(self) -> Routine:
        return self.hessian_sweep.routine(self._evaluate, self.analysis.gradient_tape.n_ids)

    @property
    def hessian(self) -> Routine:
        return self.hessians

    def write_hessian(self, x: bytes, out: Pointer) -> float:
        function, table, spare, cost = self.hessians
        if cost < LEAST_SHARED_COST:
            work = spare.take()
            status = function(table, x, 1, out, work)
        else:
            function, table, spare, _ = self._evaluate
            work = spare.take()
            status = function(table, x, work)
            self.hessian_sweep.write(work, out, 1.0, True)
        spare.append(work)
        return status

    def write_product(self, x: bytes, directions: Matrix, out: Matrix) -> None:
        evaluate, tape, spare, _ = self._evaluate
        values = spare.take()
        evaluate(tape, x, values)
        if directions.shape[1] == 1:
            work = self.tangents.take()
            self.directional.slpc_hessian_product(tape, values, directions.tobytes(), 1.0, 1.0, address(out), work)
            self.tangents.append(work)
        else:
            self.columns(directions.shape[1], whole=True).apply(values, directions, out)
        spare.append(values)

    @cached_property
    def _evaluate(self) -> Routine:
        return self.gradient._replace(function=self.point.slpc_adjoints)

    def _batch(self, function: Function) -> Routine | None:
        reuse_slots = self.analysis.reuse_slots
        compiled = CompiledFunction(function, DOUBLE, is_unrolled=False, reuse_slots=reuse_slots, symbol="slpc_batch")
        return self._keep(compiled).across_lanes

    def bind(self, table: Table) -> Bound:
        return self._keep(Bound(table))

    def _keep(self, owner: _Owner) -> _Owner:
        """Two threads may both build a property. C may be reading the loser's tables, so all are kept."""
        self._owners.append(owner)
        return owner


def _cost(tape: Tape) -> float:
    return 30 * tape.n_steps + 2 * len(tape.coefficients) + tape.n_ids / 2
