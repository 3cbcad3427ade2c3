"""What each kind of call, and each way of composing them, supplies: scripts for a scalar function of a vector."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

from slpc.backend.calls.script import Counter, Place, Script, Weight
from slpc_runtime.arrays import Indices

ARRAYS, SERIES = "arrays", "series"
Directional: TypeAlias = Callable[[Script, Place, Weight, Place], None]
_MIRRORED_COLUMNS = 16
_CYCLES_FOR_A_DOUBLE = 2


class Line(NamedTuple):
    """The arguments as polynomials in t: u + t·v where they are affine, and else the wide numbers at `offsets`.

    Without `is_wide`, a function may work in plain doubles, which are faster but can overflow.
    """

    u: Place
    v: Place
    is_wide: bool
    series: Place | None = None
    offsets: Indices | None = None


class Columns(Protocol):
    """A constant matrix A."""

    n_columns: int

    def column(self, script: Script, j: Counter | int, out: Place) -> None: ...

    def congruence(self, script: Script, inner: "Derivatives", weight: Weight, out: Place) -> None:
        """Write weight · AᵀHA, from the diagonal on, for the Hessian H of `inner`."""


class Derivatives(ABC):
    """A function's higher derivatives at one point. Each method writes `weight` times its result to `out`."""

    n_arguments: int
    has_whole_hessian = False
    """Whether `hessian` writes both triangles."""

    @abstractmethod
    def product(self, script: Script, v: Place, weight: Weight, out: Place) -> None:
        """The Hessian times v."""

    @abstractmethod
    def third_order(self, script: Script, v: Place, weight: Weight, out: Place) -> None:
        """The third derivative, applied twice to v."""

    def hessian(self, script: Script, weight: Weight, out: Place) -> None:
        """The Hessian, by rows, at least from the diagonal on."""
        n = self.n_arguments
        with script.loop(n) as i:
            unit, row = script.array("unit", n), script.array("row", n)
            script.call(ARRAYS, "set_unit", n, i, unit)
            self.product(script, unit, weight, row)
            script.call(ARRAYS, "set_row", n, i, row, out)

    def whole_hessian(self, script: Script, weight: Weight, out: Place) -> None:
        self.hessian(script, weight, out)
        if not self.has_whole_hessian:
            n = self.n_arguments
            with script.loop(-(-n // _MIRRORED_COLUMNS)) as band:
                script.call(ARRAYS, "mirror_band", n, band, out, cycles=n * _MIRRORED_COLUMNS / 2)

    def congruence(self, script: Script, matrix: Columns, weight: Weight, out: Place) -> None:
        """AᵀHA, likewise."""
        matrix.congruence(script, self, weight, out)


class Function(ABC):
    """`degree` bounds the degree along a line, and 2^gain is about the size of f^(1/degree) at arguments near 1."""

    n_arguments: int
    degree: int
    gain: float = 0

    @abstractmethod
    def value(self, script: Script, u: Place, value: Place) -> None: ...

    @abstractmethod
    def at(
        self, script: Script, u: Place, value: Place, gradient: Place | None, weight: Weight, exponent: Place | None
    ) -> Derivatives:
        """Get ready for higher derivatives at u, which must last. With `gradient`, write the value and weight · ∇f.

        Given a place for an `exponent`, a function may write one there, and divide itself by that power of two.
        """

    @abstractmethod
    def line(self, script: Script, line: Line, out: Place) -> None:
        """Write the `degree` + 1 coefficients along the line, as wide numbers."""

    def coefficients(self, script: Script, u: Place, v: Place, count: int, weight: float, out: Place) -> None:
        """Write the first `count` coefficients of t ↦ weight · f(u + t·v), as doubles."""
        series = wide_array(script, "result", self.degree + 1)
        self.line(script, Line(u, v, is_wide=False), series)
        script.call(SERIES, "get_series", count, self.degree, weight, series, out)


class Kind(Function):
    """A structured kind. Its arguments may be polynomials in t of any one degree."""

    @abstractmethod
    def series(self, script: Script, degree: int, arguments: Place, out: Place) -> None: ...

    def line(self, script: Script, line: Line, out: Place) -> None:
        with script.scope():
            arguments = wide_array(script, "lines", 2 * self.n_arguments)
            script.call(SERIES, "set_lines", self.n_arguments, line.u, line.v, arguments)
            self.series(script, 1, arguments, out)


def cheapest(script: Script, *ways: Callable[[Script], None]) -> None:
    """Write a result in whichever way takes the fewest cycles."""

    def cost(way: Callable[[Script], None]) -> float:
        way(trial := Script())
        return trial.cost + _CYCLES_FOR_A_DOUBLE * trial.sizes["work"]

    with script.scope():
        min(ways, key=cost)(script)


def wide_array(script: Script, name: str, size: int) -> Place:
    return script.array(name, 2 * size)
