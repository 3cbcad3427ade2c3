"""A cone as the solver and the barrier see it, through its compiled polynomial."""

from typing import Protocol

from slpc_runtime.arrays import Matrix, Vector
from slpc_runtime.polynomial import Polynomial, RelativeDerivatives
from slpc_runtime.sets.base import Barrier, ConicForm
from slpc_runtime.sets.hyperbolic import HyperbolicityCone


class LocalBarrier(Protocol):
    """F = −log |p| and its derivatives, at one interior point."""

    value: float
    gradient: Vector

    def write_hessian(self, out: Matrix) -> None: ...

    def hessian_product(self, direction: Vector) -> Vector: ...

    def third_order(self, direction: Vector) -> Vector: ...


class Geometry(Protocol):
    def conic_form(self) -> ConicForm: ...

    def barrier_at(self, point: Vector) -> LocalBarrier | None:
        """Return None unless the point is interior."""


class PolynomialGeometry:
    def __init__(self, polynomial: Polynomial, direction: Vector) -> None:
        self._polynomial = polynomial
        self._cone = HyperbolicityCone(polynomial, direction)

    def conic_form(self) -> ConicForm:
        return ConicForm([self._cone])

    def barrier_at(self, point: Vector) -> LocalBarrier | None:
        barrier = self._cone.barrier_at(point)
        derivatives = barrier and self._polynomial.relative_derivatives(point)
        return _PolynomialBarrier(barrier, derivatives) if barrier and derivatives else None


class _PolynomialBarrier:
    """The solver's barrier, with the value and the whole Hessian, which the solver has no use for."""

    def __init__(self, barrier: Barrier, derivatives: RelativeDerivatives) -> None:
        self._barrier = barrier
        self._derivatives = derivatives
        self.value = 0 - float(derivatives.log_magnitude)
        self.gradient = barrier.gradient

    def write_hessian(self, out: Matrix) -> None:
        self._derivatives.write_hessian(out.T, -1.0)
        for row, slope in enumerate(self.gradient):
            out[row, row:] += slope * self.gradient[row:]
            out[row:, row] = out[row, row:]

    def hessian_product(self, direction: Vector) -> Vector:
        return self._barrier.hessian_product(direction)

    def third_order(self, direction: Vector) -> Vector:
        return self._barrier.third_order(direction)
