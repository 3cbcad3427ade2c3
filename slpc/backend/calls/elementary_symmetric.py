"""Scripts for e_k of a vector."""

import math
from dataclasses import dataclass

from slpc.backend.calls.function import ARRAYS, SERIES, Derivatives, Kind, Line, wide_array
from slpc.backend.calls.script import Argument, Load, Place, Script, Weight
from slpc.backend.listing import MOST_LANES
from slpc.backend.tables import Table
from slpc.ir.structured import ElementarySymmetric

BLOCK = 512
"""The entries that are multiplied together first. Their partial products stay in the second-level cache."""
_BAND = 32
_FEWEST_LANES = 2
_MOST_LINE_PARTS = 8
_GOLDEN_SECTION = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class ElementaryTable(Table):
    n: int
    k: int
    target: int
    run_length: int
    n_runs: int
    leap: int
    n_blocks: int


class Elementary(Kind):
    """The factors are 1 + u_i·s. Past k = n/2, the dual factors u_i + s need fewer powers of s."""

    def __init__(self, kind: ElementarySymmetric) -> None:
        n, k = self.n_arguments, self.degree = kind.n, kind.k
        self.gain = (math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)) / (k * math.log(2))
        # Entries with random signs add up to about √n, so a shorter run of one sign does no harm.
        length = min(BLOCK, max(2 * MOST_LANES, 2 ** (math.isqrt(n).bit_length() - 4)))
        n_runs = -(-n // length)
        leap = next(leap for leap in range(int(_GOLDEN_SECTION * n_runs), n_runs + 1) if math.gcd(leap, n_runs) == 1)
        self.is_dual = 2 * k > n
        target = n_runs * length - k if self.is_dual else k
        self.table = ElementaryTable(n, k, target, length, n_runs, leap, -(-n_runs * length // BLOCK))

    def value(self, script: Script, u: Place, value: Place) -> None:
        with script.scope():
            self._total(script, u, value)

    def at(
        self, script: Script, u: Place, value: Place, gradient: Place | None, weight: Weight, exponent: Place | None
    ) -> Derivatives:
        if gradient:
            self.differentiate(script, 0, u, None, value, weight, gradient)
        return _Derivatives(self, u)

    def differentiate(
        self, script: Script, order: int, u: Place, v: Place | None, value: Place | None, weight: Weight, out: Place
    ) -> None:
        """Write the gradient's derivative of this order along v."""
        table, jet = self.table, MOST_LANES * (order + 1)
        with script.scope():
            # The gradient keeps these, as they show whether anything came near to overflow.
            allocate = script.array if order else script.keep
            products = self._products(script, order, u, v)
            outsides = allocate("outsides", table.n_blocks * (table.target + 3) * jet)
            total = script.array("total", 3 * (table.target + 1) * jet)
            operations = (2 * order + 1) * (table.target + 1) * min(table.target, BLOCK / 2) * 12 * table.n_blocks
            arguments = table, order, products, outsides, value or script.array("value", 1), total
            self.call(script, "elementary_combine", *arguments, operations=operations)
            with script.loop(table.n_blocks) as block:
                entries = script.array("partials", 2 * BLOCK)
                size = min(BLOCK, table.n_runs * table.run_length)
                before = script.array(
                    "before", size // 2 * (min(size // _FEWEST_LANES, table.target) + 3) * (order + 1)
                )
                in_block = table, order, block, u, v, weight, outsides, out, entries, before
                self.call(script, "elementary_differentiate_block", *in_block, operations=3 * self._pass(order))

    def line(self, script: Script, line: Line, out: Place) -> None:
        if line.is_wide:
            super().line(script, line, out)
            return
        with script.scope():
            plain = script.array("coefficients", self.degree + 1)
            self._plain_line(script, line.u, line.v, plain)
            script.call(SERIES, "set_series", self.degree, self.degree + 1, plain, out)

    def coefficients(self, script: Script, u: Place, v: Place, count: int, weight: float, out: Place) -> None:
        if count != self.degree + 1:
            super().coefficients(script, u, v, count, weight, out)
            return
        self._plain_line(script, u, v, out)
        if weight != 1:
            script.call(ARRAYS, "set_multiple", count, weight, out, out)

    def line_along_ones(self, script: Script, u: Place, slope: Load, out: Place, *, is_wide: bool) -> None:
        """Write the line along a direction whose entries are all `slope`, which takes only e_0 to e_k of u."""
        n, k = self.table.n, self.table.k
        if is_wide:
            script.call("elementary_symmetric/series", "elementary_wide_shift", n, k, u, slope, out)
        elif self.is_dual:
            script.call(ARRAYS, "set_all", n, slope, direction := script.array("direction", n))
            self._plain_line(script, u, direction, out)
        else:
            total = self._total(script, u, script.array("value", 1))
            self.call(script, "elementary_shift", self.table, total, slope, out)

    def series(self, script: Script, degree: int, arguments: Place, out: Place) -> None:
        n, k = self.table.n, self.table.k
        with script.scope():
            rows = wide_array(script, "rows", (min(k, n - k) + 2) * (k * degree + 1))
            operations = k * (n - k + 1) * (k * degree + 2) * (degree + 1)
            script.call(
                "elementary_symmetric/series",
                "elementary_series",
                n,
                k,
                degree,
                arguments,
                out,
                rows,
                operations=operations,
            )

    def call(self, script: Script, routine: str, *arguments: Argument, operations: float = 0) -> None:
        template, prefix = ("dual", "dual_") if self.is_dual else ("plain", "")
        script.call(f"elementary_symmetric/{template}", prefix + routine, *arguments, operations=operations)

    def _pass(self, order: int) -> float:
        """Return the operations that multiply the factors of a block."""
        return 2 * (2 * order + 1) * (self.table.target + 1) * self.table.n / self.table.n_blocks

    def _products(self, script: Script, order: int, u: Place, v: Place | None) -> Place:
        table = self.table
        products = script.array("blocks", table.n_blocks * (table.target + 3) * MOST_LANES * (order + 1))
        with script.loop(table.n_blocks) as block:
            arguments = table, order, block, u, v, products, script.array("entries", 2 * BLOCK)
            self.call(script, "elementary_multiply_block", *arguments, operations=self._pass(order))
        return products

    def _total(self, script: Script, u: Place, value: Place) -> Place:
        products = self._products(script, 0, u, None)
        total = script.array("total", 2 * (self.table.target + 1) * MOST_LANES)
        self.call(script, "elementary_evaluate", self.table, products, value, total)
        return total

    def _plain_line(self, script: Script, u: Place, v: Place, out: Place) -> None:
        table, k = self.table, self.table.k
        # Joining two parts takes as long as some k² entries do.
        n_parts = 1 if self.is_dual else max(1, min(_MOST_LINE_PARTS, table.n // max(20 * k * k, 8 * BLOCK)))
        with script.scope():
            tables = script.array("tables", n_parts * (table.target + 3) * (k + 2 * MOST_LANES))
            with script.loop(n_parts) as part:
                arguments = table, n_parts, part, u, v, tables, script.array("entries", 2 * BLOCK)
                operations = 2 * k * (k + 3) * (table.n - k + 1) / n_parts
                self.call(script, "elementary_line_part", *arguments, operations=operations)
            self.call(script, "elementary_join_parts", table, n_parts, tables, out)


class _Derivatives(Derivatives):
    has_whole_hessian = True

    def __init__(self, function: Elementary, u: Place) -> None:
        self.n_arguments, self._function, self._u = function.n_arguments, function, u

    def product(self, script: Script, v: Place, weight: Weight, out: Place) -> None:
        self._function.differentiate(script, 1, self._u, v, None, weight, out)

    def third_order(self, script: Script, v: Place, weight: Weight, out: Place) -> None:
        self._function.differentiate(script, 2, self._u, v, None, weight, out)

    def hessian(self, script: Script, weight: Weight, out: Place) -> None:
        table, n = self._function.table, self.n_arguments
        if table.k == 1:
            script.call(ARRAYS, "set_all", n * n, 0.0, out)
            return
        width, n_bands = n - table.k + 2 if self._function.is_dual else table.k - 1, -(-n // _BAND)
        with script.scope():
            before, after = (script.array(name, (n + 1) * width) for name in ("before", "after"))
            self._function.call(
                script, "elementary_partial_products", table, self._u, before, after, operations=4 * n * width
            )
            with script.loop(n_bands) as band:
                arguments = table, band, self._u, weight, before, after, out, script.array("rest", _BAND * width)
                operations = 2 * n * n * width / n_bands
                self._function.call(script, "elementary_hessian_band", *arguments, operations=operations)
