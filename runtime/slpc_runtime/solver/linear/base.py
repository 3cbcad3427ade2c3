"""What the Newton step asks of a linear solver, direct or iterative."""

from collections.abc import Sequence
from typing import Protocol, TypeAlias

from slpc_runtime.arrays import Indices, Vector
from slpc_runtime.sets.base import HessianTerms
from slpc_runtime.solver.product import ProductHessian

Terms: TypeAlias = Sequence[tuple[Indices, HessianTerms]]
"""Each cone's part of N, with the columns that it covers."""

SOLVE_GOAL = 1e-3
"""A solve is exact enough if it misses q by this, and e by this times μ. The path's residuals are of order μ."""


class FactorisationError(ArithmeticError):
    """N is too far from positive semidefinite, or not finite, or a solve has failed."""


class Factor(Protocol):
    """The system at one point, ready for right-hand sides."""

    def solve(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        """Return v and λ, approximately. A singular system is regularised, which magnifies its null space."""

    def rough_solve(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        """Return a guess at v and λ, at the least cost."""


class LinearSolver(Protocol):
    def factor(self, hessian: ProductHessian, keep: Factor | None = None) -> Factor:
        """Prepare the system at a point. This may overwrite any earlier factor but `keep`."""

    def sharpen(self) -> bool:
        """Factor in another way from now on, because solves were too rough. Return False if none is left to try."""
