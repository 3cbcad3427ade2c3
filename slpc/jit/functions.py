"""Compiles any function, in any scalar type and either shape, for one point at a time or for many."""

from functools import cached_property
from typing import Any

from slpc.autodiff.function import Function
from slpc.backend.listing import MOST_LANES
from slpc.backend.rendering import render
from slpc.backend.scalars import Scalar
from slpc.backend.slot_table import SlotTable, lay_out_slots
from slpc.backend.statements import unroll
from slpc.jit import native
from slpc.jit.native import Bound, Workspaces
from slpc.jit.routines import LaneRoutine, Routine

_REGISTERS_FOR_SUMS = 4
_CYCLES_TO_MOVE = 0.7
_CYCLES_PER_TERM = {True: 0.5, False: 1.6}
"""For a vector of points, in unrolled code and in a table."""
_MOST_DOUBLES_IN_A_LANE = 50_000
"""Past this, slots for many points would leave the cache, and points are better taken one by one."""


class CompiledFunction:
    """Each routine is built on first use, and is the `symbol` of templates/jit/function.c.j2."""

    def __init__(
        self, function: Function, scalar: Scalar, *, is_unrolled: bool, reuse_slots: bool, symbol: str = "slpc_run"
    ) -> None:
        self.function = function
        self._scalar, self._is_unrolled, self._reuse_slots, self._symbol = scalar, is_unrolled, reuse_slots, symbol
        self._tables: list[Bound] = []

    @cached_property
    def one_by_one(self) -> Routine:
        if self._is_unrolled:
            return self._unrolled(across_lanes=False)
        # One number to a slot takes less room than the table itself, so finding slots to reuse would not pay.
        return self._rolled(lay_out_slots(self.function, 1, reuse_slots=False), 1, across_lanes=False)

    @cached_property
    def across_lanes(self) -> Routine | None:
        """Takes one point in each lane of its vectors. It is None if the function is too large for that to pay."""
        if self._is_unrolled:
            return self._unrolled(across_lanes=True)
        copies = max(1, _REGISTERS_FOR_SUMS // self._scalar.parts)
        table = lay_out_slots(self.function, copies, reuse_slots=self._reuse_slots)
        if table.n_slots * self._scalar.parts > _MOST_DOUBLES_IN_A_LANE:
            return None
        return self._rolled(table, copies, across_lanes=True)

    @property
    def batch(self) -> Routine:
        return self.across_lanes or self.one_by_one

    def _unrolled(self, across_lanes: bool) -> Routine:
        function = self.function
        arrays = {"x": function.n_vars, "given": function.n_given}
        body = unroll(function, self._scalar, "run", arrays, reuse_slots=self._reuse_slots)
        sizes = {"n_x": function.n_vars, "n_given": function.n_given, "n_outputs": function.n_outputs}
        options = {"scalar": self._scalar, "across_lanes": across_lanes, "copies": 1}
        library = native.load(render("jit/function.c.j2", body=body, **sizes, **options))
        return self._routine(library, native.NULL, body.workspace, 1, across_lanes)

    def _rolled(self, table: SlotTable, copies: int, across_lanes: bool) -> Routine:
        library = native.engine("function", body=None, scalar=self._scalar, across_lanes=across_lanes, copies=copies)
        # Two threads may both build a routine. C may be reading the loser's table, so all are kept.
        self._tables.append(bound := Bound(table))
        return self._routine(library, bound.pointer, table.n_slots, copies, across_lanes)

    def _routine(self, library: Any, table: native.Pointer, n_slots: int, copies: int, across_lanes: bool) -> Routine:
        function, scalar = self.function, self._scalar
        moved = (function.n_vars + function.n_given) * scalar.entry + function.n_outputs * scalar.result
        size, arithmetic = n_slots * scalar.parts, function.circuit.n_terms * scalar.cost
        if across_lanes:
            size = (size + moved) * copies * MOST_LANES
            cost = _CYCLES_TO_MOVE * moved + _CYCLES_PER_TERM[self._is_unrolled] * arithmetic / native.lanes()
        else:
            cost = moved + 2 * arithmetic
        kind = LaneRoutine if across_lanes else Routine
        return kind(getattr(library, self._symbol), table, Workspaces(size), cost)
