"""What the Newton step asks of a factorisation."""

from collections.abc import Sequence
from typing import Protocol, TypeAlias

from slpc_runtime.arrays import Indices, Vector
from slpc_runtime.sets.base import HessianTerms

Terms: TypeAlias = Sequence[tuple[Indices, HessianTerms]]
"""Each cone's part of N, with the columns that it covers."""


class FactorisationError(ArithmeticError):
    """N is too far from positive semidefinite, or not finite."""


class Factor(Protocol):
    def solve(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        """Return v and λ. The answer is approximate where the system is singular."""

    def pivots(self) -> Vector:
        """Return the size of each variable's pivot, then each equation's, relative to its diagonal entry."""


class Factoriser(Protocol):
    def factor(self, terms: Terms, stiffening: Vector, keep: Factor | None) -> Factor:
        """Factor the system, with each variable's and equation's diagonal entry grown by its share in `stiffening`.

        This may overwrite any earlier factor but `keep`.
        """
