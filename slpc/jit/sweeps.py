"""Runs the rolled sweeps of one program, from the values of its gradient's tape."""

from functools import cached_property
from typing import Any

from slpc.backend.analysis import Analysis
from slpc.backend.blocks import Blocks, block_width
from slpc.jit import native
from slpc.jit.native import Bound, Pointer, Workspaces, address
from slpc.jit.threads import share
from slpc_runtime.arrays import Matrix, Vector

_BAND = 32


class _BlockSweep:
    def __init__(self, template: str, blocks: Blocks) -> None:
        table = blocks.table
        self.n_vars, self.width = table.n_vars, table.width
        self._blocks = blocks
        self._bound = Bound(table)
        self._engine = native.engine(template, width=table.width)
        self._weights = Workspaces(table.n_weights)
        self._slots = Workspaces(table.n_slots * table.width)
        self._block_cost = (table.n_terms + table.n_rows) * table.width / 6

    def _table(self, coefficients: Vector | None) -> Bound:
        return self._bound if coefficients is None else Bound(self._blocks.with_coefficients(coefficients))


class HessianSweep(_BlockSweep):
    def __init__(self, analysis: Analysis) -> None:
        width = block_width(analysis.program.n_vars, native.lanes())
        super().__init__("hessian", analysis.blocks(width, whole=False, unit=True))
        table = self._blocks.table
        self._n_blocks = len(table.first_rows)
        self.cost = self._block_cost * float((1 - table.first_rows / max(table.n_rows, 1)).sum()) + self.n_vars**2

    def write(self, values: Pointer, out: Pointer, scale: float, mirror: bool, coefficients: Vector | None = None) -> None:
        """Write `scale` times the Hessian: all of it with `mirror`, or else the upper triangle in C order."""
        engine, table, weights, n = self._engine, self._table(coefficients), self._weights.take(), self.n_vars

        def write_half(first: int, last: int) -> None:
            slots = self._slots.take()
            engine.slpc_write_half(table.pointer, weights, first, last, out, slots)
            self._slots.append(slots)

        engine.slpc_weigh(table.pointer, values, weights)
        share(write_half, self._n_blocks, self.cost)
        share(lambda first, last: engine.slpc_symmetrise(out, n, first, last, scale, mirror), -(-n // _BAND), n * n)
        self._weights.append(weights)


class ColumnSweep(_BlockSweep):
    """Applies the whole Hessian, or its half, to the columns of a matrix."""

    def __init__(self, analysis: Analysis, width: int, whole: bool) -> None:
        super().__init__("columns", analysis.blocks(width, whole=whole, unit=False))

    def apply(self, values: Pointer, directions: Matrix, out: Matrix, coefficients: Vector | None = None) -> None:
        engine, table, weights = self._engine, self._table(coefficients), self._weights.take()
        count, source, target = directions.shape[1], address(directions), address(out)

        def apply_blocks(first: int, last: int) -> None:
            slots = self._slots.take()
            engine.slpc_apply(table.pointer, weights, source, count, first, last, target, slots)
            self._slots.append(slots)

        engine.slpc_weigh(table.pointer, values, weights)
        n_blocks = -(-count // self.width)
        share(apply_blocks, n_blocks, n_blocks * self._block_cost)
        self._weights.append(weights)


class Sweeps:
    """What the kernel and the solver share. Tables are built, and C is compiled, on first use."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self._columns: dict[tuple[int, bool], ColumnSweep] = {}

    @cached_property
    def point(self) -> Any:
        return native.engine("point")

    @cached_property
    def directional(self) -> Any:
        return native.engine("directional")

    @cached_property
    def gradient_tape(self) -> Bound:
        return Bound(self.analysis.gradient_tape)

    @cached_property
    def values(self) -> Workspaces:
        return Workspaces(self.analysis.adjoint.circuit.n_ids)

    @cached_property
    def tangents(self) -> Workspaces:
        return Workspaces(2 * self.analysis.adjoint.circuit.n_ids)

    @cached_property
    def hessian(self) -> HessianSweep:
        return HessianSweep(self.analysis)

    def columns(self, count: int, *, whole: bool) -> ColumnSweep:
        key = block_width(count, native.lanes()), whole
        if key not in self._columns:
            self._columns[key] = ColumnSweep(self.analysis, *key)
        return self._columns[key]
