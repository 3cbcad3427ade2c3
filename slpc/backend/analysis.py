"""The stages of the back end for one program. Each runs when its result is first needed."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from slpc.autodiff.adjoint import Adjoint, differentiate
from slpc.autodiff.function import Function
from slpc.autodiff.lowering import optimised_circuit
from slpc.autodiff.schedule import Schedule, schedule
from slpc.autodiff.tangents import LinearMap, linearise
from slpc.backend.blocks import MOST_VECTORS, Blocks, lay_out_dense, lay_out_unit
from slpc.backend.options import chosen_shape
from slpc.backend.series import SeriesTable, lay_out_series
from slpc.backend.tape import Tape, roll
from slpc.ir import SLP
from slpc.passes import chosen_passes

_MOST_UNROLLED_TERMS = 256


class Analysis:
    def __init__(self, program: SLP, shape: str = "auto", passes: Iterable[str] | None = None) -> None:
        self.program = program
        self.shape = chosen_shape(shape)
        self.passes = chosen_passes(passes)
        self.reuse_slots = "slots" in self.passes

    @cached_property
    def schedule(self) -> Schedule:
        return schedule(optimised_circuit(self.program.graph.expanded(), self.passes))

    @property
    def is_unrolled(self) -> bool:
        if self.shape == "auto":
            return self.schedule.circuit.n_terms + self.program.n_vars <= _MOST_UNROLLED_TERMS
        return self.shape == "unrolled"

    @cached_property
    def adjoint(self) -> Adjoint:
        return differentiate(self.schedule)

    @property
    def value_function(self) -> Function:
        return Function(self.schedule.circuit, self.program.n_vars)

    @property
    def gradient_function(self) -> Function:
        circuit = self.adjoint.circuit
        return Function(replace(circuit, outputs=circuit.outputs[1:]), self.program.n_vars)

    @cached_property
    def value_tape(self) -> Tape:
        return roll(self.schedule.circuit, self.schedule.levels)

    @cached_property
    def gradient_tape(self) -> Tape:
        return roll(self.adjoint.circuit, self.adjoint.levels)

    def linear_map(self, *, whole: bool) -> LinearMap:
        return linearise(self.schedule, self.adjoint, whole=whole)

    def unit_blocks(self, lanes: int, most_vectors: int = MOST_VECTORS) -> Blocks:
        half = self.linear_map(whole=False)
        return lay_out_unit(self.schedule, half, lanes, most_vectors, reuse_slots=self.reuse_slots)

    def dense_blocks(self, width: int, *, whole: bool) -> Blocks:
        return lay_out_dense(self.schedule, self.linear_map(whole=whole), width, reuse_slots=self.reuse_slots)

    def series(self, degree: int) -> SeriesTable:
        return lay_out_series(self.schedule, degree, reuse_slots=self.reuse_slots)
