"""What a kernel needs of its C, in either shape."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from slpc.jit.native import Pointer, Workspaces
from slpc_runtime.arrays import Matrix


class Routine(NamedTuple):
    """A C function, its first argument, workspaces for its last, and its cost in cycles for one point.

    It returns NaN if a point is not finite, and may also do so if the polynomial overflows.
    """

    function: Callable[..., float]
    table: Pointer
    workspaces: Workspaces
    cost: float = 0

    @property
    def block(self) -> int:
        """A batch may be cut at multiples of this many points."""
        return 1


class LaneRoutine(Routine):
    """A routine for batches that takes a block of points at once, one in each lane of its vectors."""

    __slots__ = ()

    @property
    def block(self) -> int:
        """A compiler may round each lane in its own way, so a point keeps its lane however the batch is cut."""
        return 32


class Routines(Protocol):
    """Each is built on first use."""

    @property
    def value(self) -> Routine:
        """Takes (table, x, work), and returns the value."""

    @property
    def gradient(self) -> Routine:
        """Takes (table, x, out, work)."""

    @property
    def values(self) -> Routine:
        """Takes (table, points, count, out, work), as the next two do."""

    @property
    def gradients(self) -> Routine: ...

    @property
    def hessians(self) -> Routine: ...

    @property
    def hessian(self) -> Routine:
        """Like `hessians`. For one point that is not worth sharing, it does just what `write_hessian` does."""

    def write_hessian(self, x: bytes, out: Pointer) -> float:
        """Write one Hessian, on several threads if that pays. Return NaN as a routine does."""

    def write_product(self, x: bytes, directions: Matrix, out: Matrix) -> None:
        """Write the Hessian times a C-ordered matrix. The arguments are finite."""
