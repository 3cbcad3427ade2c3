"""Runs the sweeps that carry blocks of directions, from the values of a gradient's tape."""

from slpc.backend.analysis import Analysis
from slpc.backend.blocks import Blocks, block_width
from slpc.jit import native
from slpc.jit.native import Bound, Pointer, Workspaces, address
from slpc.jit.routines import Routine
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

    def routine(self, evaluate: Routine, n_values: int) -> Routine:
        """Return a routine for whole Hessians on one thread. `evaluate` fills the values of the gradient's tape."""
        table = self._blocks.table
        slots_at = native.whole_lines(n_values + table.n_weights)
        recipe = native.struct(evaluate.function, evaluate.table, self._bound.pointer, n_values, slots_at)
        workspaces = Workspaces(slots_at + table.n_slots * table.width)
        return Routine(self._engine.slpc_hessians, recipe, workspaces, self.cost + evaluate.cost + table.n_weights)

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
