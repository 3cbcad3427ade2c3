"""Runs the sweeps that carry blocks of directions, from the values of a gradient's tape."""

from typing import Any

from slpc.backend.analysis import Analysis
from slpc.backend.blocks import BAND, MOST_VECTORS, Blocks
from slpc.jit import native
from slpc.jit.native import Bound, Pointer, Workspaces, address
from slpc.jit.routines import Routine
from slpc.jit.threads import share
from slpc_runtime.arrays import Matrix, Vector

_EVERY_WIDTH = tuple(range(1, MOST_VECTORS + 1))
_CYCLES_PER_VECTOR = 4 / 3


def build_for_every_width() -> tuple[str, str]:
    return native.engine_build("blocks", "-O2", vector_counts=_EVERY_WIDTH)


def _engine(*vector_counts: int) -> Any:
    return native.engine("blocks", "-O2", vector_counts=vector_counts)


class _BlockSweep:
    def __init__(self, blocks: Blocks, every_width: bool) -> None:
        table = blocks.table
        self.n_vars, self.width = table.n_vars, table.width
        self._blocks = blocks
        self._bound = Bound(table)
        self._engine = _engine(*_EVERY_WIDTH) if every_width else _engine(table.width // native.lanes())
        self._weights = Workspaces(table.n_weights)
        self._slots = Workspaces(table.n_slots * table.width)
        self._block_cost = (len(table.sources) + table.n_rows) * table.width / native.lanes() * _CYCLES_PER_VECTOR

    def _table(self, coefficients: Vector | None) -> Bound:
        return self._bound if coefficients is None else Bound(self._blocks.with_coefficients(coefficients).table)


class HessianSweep(_BlockSweep):
    def __init__(self, analysis: Analysis, every_width: bool) -> None:
        super().__init__(analysis.unit_blocks(native.lanes()), every_width)
        table = self._blocks.table
        first_rows = table.starts[::4]
        self._n_blocks = len(first_rows)
        self.cost = self._block_cost * float((1 - first_rows / max(table.n_rows, 1)).sum()) + self.n_vars**2

    def routine(self, evaluate: Routine, n_values: int) -> Routine:
        """Return a routine for whole Hessians on one thread. `evaluate` fills the values of the gradient's tape."""
        table = self._blocks.table
        slots_at = native.whole_lines(n_values + table.n_weights)
        recipe = native.struct(evaluate.function, evaluate.table, self._bound.pointer, n_values, slots_at)
        workspaces = Workspaces(slots_at + table.n_slots * table.width)
        return Routine(self._engine.slpc_hessians, recipe, workspaces, self.cost + evaluate.cost + table.n_weights)

    def write(
        self, values: Pointer, out: Pointer, scale: float, mirror: bool, coefficients: Vector | None = None
    ) -> None:
        """Write `scale` times the Hessian: all of it with `mirror`, or else the upper triangle in C order."""
        engine, table, weights, n = self._engine, self._table(coefficients), self._weights.take(), self.n_vars

        def write_half(first: int, last: int) -> None:
            slots = self._slots.take()
            engine.slpc_write_half(table.pointer, weights, first, last, out, slots)
            self._slots.append(slots)

        engine.slpc_weigh(table.pointer, values, weights)
        share(write_half, self._n_blocks, self.cost)
        share(lambda first, last: engine.slpc_symmetrise(out, n, first, last, scale, mirror), -(-n // BAND), n * n)
        self._weights.append(weights)


class ColumnSweep(_BlockSweep):
    """Applies the whole Hessian, or its half, to the columns of a matrix."""

    def __init__(self, analysis: Analysis, width: int, whole: bool, every_width: bool) -> None:
        super().__init__(analysis.dense_blocks(width, whole=whole), every_width)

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
