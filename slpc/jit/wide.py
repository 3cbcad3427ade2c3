"""Sweeps for points at which a program's values span more than the range of doubles."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from slpc.backend.analysis import Analysis
from slpc.backend.series import SeriesTable
from slpc.backend.tape import tabulate
from slpc.jit import native
from slpc.jit.native import Bound, address
from slpc_runtime.arrays import Vector

_LARGEST_EXPONENT_OF_A_ZERO_TERM = 600
_BEYOND_DOUBLES = 2000


class Rescaler:
    """Divides each node by a power of two near its value, which moves into the coefficients.

    The ordinary sweeps then see values near 1, and adjoints that are relative sensitivities.
    """

    def __init__(self, analysis: Analysis) -> None:
        self._circuit = analysis.schedule.circuit
        self._origins = analysis.adjoint.origins
        self._value_tape = Bound(tabulate(self._circuit))
        self._gradient_tape = tabulate(analysis.adjoint.circuit)

    def at(self, point: Vector, shift: int) -> tuple[Bound, Vector, int]:
        """For 2^shift times `point`, return a gradient's tape for p / 2^k, the circuit's coefficients in it, and k."""
        circuit = self._circuit
        mantissas, exponents = np.ones(circuit.n_ids), np.zeros(circuit.n_ids, dtype=np.int64)
        variables = slice(1, circuit.first_node)
        mantissas[variables], exponents[variables] = np.frexp(point * 2.0**shift)
        native.engine("wide").slpc_exponents(self._value_tape.pointer, address(mantissas), address(exponents))
        exponents[variables] = 0

        fractions, powers = np.frexp(circuit.coefficients)
        powers = powers + exponents[circuit.left] + exponents[circuit.right] - exponents[circuit.owners]
        # A term that is zero must stay zero. Any other whose coefficient overflows makes the value infinite.
        is_zero = (mantissas[circuit.left] == 0) | (mantissas[circuit.right] == 0)
        powers = powers.clip(-_BEYOND_DOUBLES, np.where(is_zero, _LARGEST_EXPONENT_OF_A_ZERO_TERM, _BEYOND_DOUBLES))
        with np.errstate(under="ignore", over="ignore"):
            coefficients = np.ldexp(fractions, powers.astype(np.int32))
        tape = replace(self._gradient_tape, coefficients=np.append(coefficients, 1.0)[self._origins])
        return Bound(tape), coefficients, int(exponents[circuit.outputs[0]])


def wide_line(table: SeriesTable, point: bytes, direction: bytes) -> tuple[Vector, NDArray[np.int64]]:
    """Return the coefficients along a line, from a sweep in which each has its own exponent."""
    mantissas, exponents = np.empty(table.degree + 1), np.empty(table.degree + 1, dtype=np.int64)
    bound, work = Bound(table), native.doubles(2 * table.size)
    native.engine("wide").slpc_wide_line(bound.pointer, point, direction, address(mantissas), address(exponents), work)
    mantissas, shifts = np.frexp(mantissas)
    return mantissas, exponents + shifts
