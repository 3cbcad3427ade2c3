"""Scripts for a determinant, and for the other coefficients of a characteristic polynomial."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from slpc.backend.calls.function import Columns, Derivatives, Kind, cheapest
from slpc.backend.calls.script import Argument, Place, Script, Weight
from slpc.backend.runs import advances, find_runs
from slpc.backend.tables import Integers, Table, integers
from slpc.ir.structured import Characteristic

_REAL, _COMPLEX = "characteristic/real", "characteristic/complex"
_BAND = 12
_CYCLES_FOR_A_RUN = 30
_OPERATIONS_IN_A_CYCLE = 12
"""In a product of matrices."""


@dataclass(frozen=True, eq=False)
class CharacteristicTable(Table):
    order: int
    k: int
    is_symmetric: int
    n_points: int
    n_arguments: int
    n_runs: int
    runs: Integers

    CONTENTS: ClassVar = {
        "runs": ("a run's row", "its first column", "its length", "its first argument"),
    }


class Coefficient(Kind):
    """A determinant takes one real factorisation. Any other coefficient takes complex ones, around a circle."""

    def __init__(self, kind: Characteristic) -> None:
        order, k, rows, columns = kind.order, kind.k, kind.rows, kind.columns
        self.n_arguments, self.degree, self.is_determinant = len(rows), k, k == order
        firsts, counts, _ = find_runs(advances((rows, 0), (columns, 1)), len(rows), 1)
        # With this many points, no other power of z has the same values on them.
        n_points = 1 if self.is_determinant else max(k, order - k) // 2 * 2 + 2
        runs = integers(rows[firsts], columns[firsts], counts, firsts)
        self.table = CharacteristicTable(order, k, kind.is_symmetric, n_points, len(rows), len(firsts), runs)
        self.parts = 1 if self.is_determinant else 2
        self.weight = 1 if self.is_determinant else 4 * (n_points // 2)
        """How many real operations stand for one on a determinant."""

    def value(self, script: Script, u: Place, value: Place) -> None:
        self.call(script, "characteristic_evaluate", 2 / 3, u, value, None)

    def at(
        self, script: Script, u: Place, value: Place, gradient: Place | None, weight: Weight, exponent: Place | None
    ) -> Derivatives:
        order = self.table.order
        state = script.keep("inverse", (2 * order * (order + 1) + 3) * self.parts * -(-self.table.n_points // 2))
        with script.scope():
            gradient = gradient or script.array("gradient", self.n_arguments)
            self.call(script, "characteristic_differentiate", 7 / 3, u, weight, value, exponent, gradient, state)
        return _Derivatives(self, u, state, exponent)

    def series(self, script: Script, degree: int, arguments: Place, out: Place) -> None:
        order, count = self.table.order, self.degree * degree + 6
        with script.scope():
            room = script.array("room", 8 * order * (order + 1) + 8 * count + 2 * self.n_arguments)
            # Half of each circle is sampled, and a typical line takes three circles.
            operations = 4 * count * self.table.n_points * order**3
            routine = "complex_characteristic_series"
            script.call(_COMPLEX, routine, self.table, degree, arguments, out, room, operations=operations)

    def call(self, script: Script, routine: str, cubes: float, *arguments: Argument) -> None:
        """Call a routine that takes room for five matrices, and makes `cubes` · order³ operations on each point."""
        order = self.table.order
        with script.scope():
            room = script.array("room", self.parts * (5 * order + 6) * order)
            script.call(*self.named(routine), self.table, *arguments, room, operations=cubes * self.weight * order**3)

    def named(self, routine: str) -> tuple[str, str]:
        return (_REAL, routine) if self.is_determinant else (_COMPLEX, f"complex_{routine}")


class _Derivatives(Derivatives):
    def __init__(self, function: Coefficient, u: Place, state: Place, exponent: Place | None) -> None:
        self.n_arguments, self._function = function.n_arguments, function
        self._u, self._state, self._exponent = u, state, exponent

    def product(self, script: Script, v: Place, weight: Weight, out: Place) -> None:
        self._function.call(script, "characteristic_product", 4, v, weight, self._state, out)

    def third_order(self, script: Script, v: Place, weight: Weight, out: Place) -> None:
        self._function.call(script, "characteristic_third_derivative", 12, self._u, v, weight, self._exponent, out)

    def hessian(self, script: Script, weight: Weight, out: Place) -> None:
        function, table = self._function, self._function.table
        rows = (1 + table.is_symmetric) * self.n_arguments / table.n_runs
        operations = 3 * (1 + table.is_symmetric) * function.weight * rows * self.n_arguments
        cycles = operations / 4 + _CYCLES_FOR_A_RUN * rows * table.n_runs * table.n_points / 2
        with script.loop(table.n_runs) as run:
            routine = function.named("characteristic_hessian_rows")
            script.call(*routine, table, run, weight, self._state, out, operations=operations, cycles=cycles)

    def congruence(self, script: Script, matrix: Columns, weight: Weight, out: Place) -> None:
        ways = [partial(matrix.congruence, inner=self, weight=weight, out=out)]
        if self._function.is_determinant:
            ways.append(partial(self._by_traces, matrix=matrix, weight=weight, out=out))
        cheapest(script, *ways)

    def _by_traces(self, script: Script, matrix: Columns, weight: Weight, out: Place) -> None:
        """This takes one product of matrices for each variable, where a Hessian product takes two."""
        table, n = self._function.table, matrix.n_columns
        size, n_bands = table.order * (table.order + 2) + 2, -(-n // _BAND)
        lefts, rights = script.array("lefts", n * size), script.array("rights", n * size)
        with script.loop(n) as i:
            direction = script.array("direction", self.n_arguments)
            matrix.column(script, i, direction)
            arguments = table, i, direction, self._state, lefts, rights, script.array("matrix", table.order**2)
            operations = 2.0 * table.order * size
            cycles = operations / _OPERATIONS_IN_A_CYCLE + 3 * size
            script.call(_REAL, "determinant_features", *arguments, operations=operations, cycles=cycles)
        with script.loop(n_bands) as band:
            operations = n * n * size / n_bands
            script.call(_REAL, "multiply_band", n, size, band, weight, lefts, rights, out, operations=operations)
