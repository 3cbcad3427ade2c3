"""Concave and convex functions of a hyperbolic polynomial, as CVXPY expressions."""

import math
from abc import abstractmethod
from typing import Any, NoReturn

import cvxpy
import numpy as np
import scipy.sparse
from cvxpy.atoms.atom import Atom

from slpc.cvxpy.constraint import InCone, WrongSolverError, checked_argument, flattened, in_cone
from slpc.hyperbolic.cone import HyperbolicCone, require_hyperbolic
from slpc.hyperbolic.hypographs import LogPolynomial, RootPolynomial
from slpc_runtime.arrays import Vector

# A solution on the boundary may lie this far outside the cone, in its least eigenvalue.
_SOLVER_SLACK = 1e-7


def log_polynomial(x: Any, cone: HyperbolicCone) -> cvxpy.Expression:
    """Return the concave expression log p(x), which also keeps the affine x in the cone. It is −inf outside.

    >>> import cvxpy, slpc.cvxpy
    >>> x, cone = cvxpy.Variable(2), slpc.HyperbolicCone(slpc.elementary_symmetric(2, 2), [1, 1])
    >>> welfare = cvxpy.Maximize(slpc.cvxpy.log_polynomial(x, cone))
    >>> round(float(cvxpy.Problem(welfare, [cvxpy.sum(x) == 4]).solve(method="slpc")), 5)  # log 4
    1.38629
    """
    return _Log(checked_argument(x, require_hyperbolic(cone), "log_polynomial"), cone)


def root_polynomial(x: Any, cone: HyperbolicCone) -> cvxpy.Expression:
    """Return the concave expression p(x)^(1/d), which also keeps the affine x in the cone. It is −inf outside.

    >>> import slpc.cvxpy
    >>> cone = slpc.HyperbolicCone(slpc.elementary_symmetric(2, 2), [1, 1])
    >>> round(float(slpc.cvxpy.root_polynomial([2, 8], cone).value), 9)
    4.0
    """
    return _Root(checked_argument(x, require_hyperbolic(cone), "root_polynomial"), cone)


def lambda_min(x: Any, cone: HyperbolicCone) -> cvxpy.Expression:
    """Return the least of the cone's eigenvalues of an affine x, as a concave expression.

    >>> import slpc.cvxpy
    >>> cone = slpc.HyperbolicCone(slpc.from_text("x^2 - y^2 - z^2"), [1, 0, 0])
    >>> float(slpc.cvxpy.lambda_min([6, 3, 4], cone).value)
    1.0
    """
    return _LeastEigenvalue(checked_argument(x, require_hyperbolic(cone), "lambda_min"), cone)


def lambda_max(x: Any, cone: HyperbolicCone) -> cvxpy.Expression:
    """Return the greatest of the cone's eigenvalues of an affine x, as a convex expression.

    >>> import slpc.cvxpy
    >>> cone = slpc.HyperbolicCone(slpc.from_text("x^2 - y^2 - z^2"), [1, 0, 0])
    >>> float(slpc.cvxpy.lambda_max([6, 3, 4], cone).value)
    11.0
    """
    return -_LeastEigenvalue(-checked_argument(x, require_hyperbolic(cone), "lambda_max"), cone)


class ConeFunction(Atom):
    """A concave function of the cone's variables, which is monotone in none of them."""

    label_in_print: str

    def __init__(self, x: Any, cone: HyperbolicCone) -> None:
        self.cone = cone
        super().__init__(x)

    @abstractmethod
    def at_least(self, t: Any) -> cvxpy.Constraint:
        """Return the constraint that the function is at least t."""

    @abstractmethod
    def _value_at(self, x: Vector) -> float: ...

    @abstractmethod
    def _slope_at(self, x: Vector) -> Vector | None: ...

    def name(self) -> str:
        return f"{self.label_in_print}({self.args[0].name()}, {self.cone!r})"

    def get_data(self) -> Any:
        return [self.cone]

    def shape_from_args(self) -> tuple[int, ...]:
        return ()

    def sign_from_args(self) -> tuple[bool, bool]:
        return False, False

    def is_atom_convex(self) -> bool:
        return False

    def is_atom_concave(self) -> bool:
        return True

    def is_incr(self, idx: int) -> bool:
        return False

    def is_decr(self, idx: int) -> bool:
        return False

    def numeric(self, values: Any) -> Any:
        return np.float64(self._value_at(flattened(values[0]).astype(float)))

    def _grad(self, values: Any) -> list[Any]:
        slope = self._slope_at(flattened(values[0]).astype(float))
        return [None if slope is None else scipy.sparse.csc_matrix(slope[:, None])]

    def copy(self, args: Any = None, id_objects: Any = None) -> NoReturn:
        """CVXPY copies an expression that it does not know on the way to a solver, and takes it for affine."""
        raise WrongSolverError(
            f'only problem.solve(method="slpc") can handle slpc.cvxpy.{self.label_in_print}, '
            "and not inside indicator or partial_optimize"
        )


class _Log(ConeFunction):
    label_in_print = "log_polynomial"

    def at_least(self, t: Any) -> cvxpy.Constraint:
        return in_cone([t, self.args[0]], LogPolynomial(self.cone))

    def _value_at(self, x: Vector) -> float:
        barrier = self.cone.barrier_cone().barrier_at(x)
        return -math.inf if barrier is None else -barrier.value

    def _slope_at(self, x: Vector) -> Vector | None:
        barrier = self.cone.barrier_cone().barrier_at(x)
        return None if barrier is None else -barrier.gradient

    def _domain(self) -> list[cvxpy.Constraint]:
        return [InCone(self.args[0], self.cone)]


class _Root(_Log):
    label_in_print = "root_polynomial"

    def at_least(self, t: Any) -> cvxpy.Constraint:
        return in_cone([t, self.args[0]], RootPolynomial(self.cone))

    def sign_from_args(self) -> tuple[bool, bool]:
        return True, False

    def _value_at(self, x: Vector) -> float:
        if (logarithm := super()._value_at(x)) > -math.inf:
            return math.exp(logarithm / self.cone.degree)
        return 0.0 if self.cone.contains(x + _SOLVER_SLACK * self.cone.direction, tol=_SOLVER_SLACK) else -math.inf

    def _slope_at(self, x: Vector) -> Vector | None:
        slope = super()._slope_at(x)
        return None if slope is None else self._value_at(x) / self.cone.degree * slope


class _LeastEigenvalue(ConeFunction):
    label_in_print = "lambda_min"

    def at_least(self, t: Any) -> cvxpy.Constraint:
        return in_cone(self.args[0].flatten(order="F") - t * self.cone.direction, self.cone)

    def _value_at(self, x: Vector) -> float:
        return float(self.cone.eigenvalues(x)[-1])

    def _slope_at(self, x: Vector) -> Vector | None:
        """The barrier's gradient just inside the boundary is the normal there, or one of several."""
        eigenvalues, e = self.cone.eigenvalues(x), self.cone.direction
        depth = 1e-9 * (np.abs(eigenvalues).max() or 1.0)
        barrier = self.cone.barrier_cone().barrier_at(x - (eigenvalues[-1] - depth) * e)
        return None if barrier is None else barrier.gradient / (barrier.gradient @ e)
