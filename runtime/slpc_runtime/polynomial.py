"""All that the runtime asks of a homogeneous polynomial p.

Nothing here returns p itself, which overflows or underflows at high degree. The ratios stay in range.
"""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from slpc_runtime.arrays import Matrix, Vector


class RelativeDerivatives(Protocol):
    """The derivatives of p at one point, each divided by p there.

    Several of these may be alive at once. Arguments are trusted to be finite doubles of the right shape.
    """

    @property
    def sign(self) -> int:
        """The sign of p: 1 or −1."""

    @property
    def log_magnitude(self) -> float:
        """log |p|."""

    @property
    def gradient(self) -> Vector:
        """∇p / p."""

    def hessian_product(self, direction: Vector) -> Vector:
        """Return ∇²p v / p."""

    def third_order(self, direction: Vector) -> Vector:
        """Return ∇³p[v, v] / p."""

    def write_hessian(self, out: Matrix, scale: float) -> None:
        """Overwrite `out[i, j]`, for i ≥ j at least, with scale · ∇²p / p. `out` is (m, m) in Fortran order."""

    def congruence(self, directions: Matrix) -> Matrix:
        """Return Vᵀ ∇²p V / p for a C-ordered (m, r) matrix V, at a cost proportional to r."""


class Polynomial(Protocol):
    """A homogeneous polynomial."""

    @property
    def n_vars(self) -> int: ...

    @property
    def degree(self) -> int: ...

    def relative_derivatives(self, point: Vector) -> RelativeDerivatives | None:
        """Return the derivatives at `point`, or None where p is zero."""

    def line_coefficients(self, point: Vector, direction: Vector) -> tuple[Vector, NDArray[np.int64]]:
        """Return the coefficients of t ↦ p(point + t · direction), constant first, as mantissas and powers of two."""
