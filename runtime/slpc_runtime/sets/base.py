"""The interface between the solver and the sets that it can impose.

A `ConvexSet` is what a user names in a constraint. It restates itself over cones, and a `Cone` supplies a
logarithmically homogeneous self-concordant barrier F. A `Barrier` is F at one interior point.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector
from slpc_runtime.rows import Rows


@dataclass(frozen=True)
class ConicForm:
    """z is in the set exactly when `matrix @ z + hidden @ h + offset` is in the product of `cones` for some h.

    None stands for the identity, for no hidden variables, and for zero.
    """

    cones: Sequence["Cone | Origin"]
    matrix: Sparse | None = None
    hidden: Sparse | None = None
    offset: Vector | None = None


@dataclass(frozen=True)
class Origin:
    """The cone {0}. It has no barrier: the solver treats its rows as equations."""

    dimension: int


class ConvexSet(ABC):
    """A closed convex set of vectors with `dimension` entries. Sets are immutable and picklable."""

    dimension: int

    @abstractmethod
    def conic_form(self) -> ConicForm:
        """Restate the set over cones."""

    def conic_form_for(self, offset: Vector) -> ConicForm:
        """Restate the set for a constraint whose b is `offset`, which may hint at a better scaled form."""
        return self.conic_form()

    def check_rows(self, matrix: Sparse, offset: Vector) -> None:  # noqa: B027 - most sets accept any rows
        """Raise InputError if `matrix @ x + offset` leaves the set's space, as an unsymmetric matrix would."""

    def audit(self, point: Vector) -> None:  # noqa: B027 - most sets are convex by construction
        """Raise InputError if `point`, where a solve ended, shows that the set is not what it claims to be."""

    def moved_inside(self, point: Vector, miss: float) -> Vector:
        """Return a point of the set near `point`, which a projection left outside by about `miss`, if that is easy."""
        return point

    def more_precise(self, point: Vector, tol: float) -> "ConvexSet | None":
        """Return the same set with a slower, more accurate barrier, if rounding spoils its own at `point`.

        The solver asks where it has stalled short of `tol`, and starts again with the answer.
        """
        return None


@dataclass(frozen=True)
class HessianTerms:
    """AᵀF″A = dense + sparse + diag(diagonal) + rootᵀ root + spikesᵀ spikes − dipsᵀ dips, over the k columns of `Rows`.

    Near the boundary the largest terms would round the others away, so the solver adds them up itself.
    """

    dense: Matrix | None = None
    """(k, k) and symmetric. Only the entries [i, j] with i ≥ j are read. It may be overwritten by the next call."""
    sparse: Sparse | None = None
    """(k, k) and symmetric, with both triangles."""
    diagonal: Vector | None = None
    root: Matrix | Sparse | None = None
    """(any, k), for cones whose Hessian has a sparse square root."""
    spikes: Matrix | None = None
    """(a few, k): the rank-one terms that grow fastest near the boundary."""
    dips: Matrix | None = None
    """(a few, k): rank-one terms to subtract. The sum should be semidefinite even without the spikes, unless dense."""


class Hessian(ABC):
    """A cone's block H of Newton's equations: F″ at some interior point."""

    @abstractmethod
    def hessian_product(self, direction: Vector) -> Vector:
        """Return Hv."""

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        """Return AᵀHA, where A is `rows`. A cone that knows nothing quicker takes a product for each column."""
        products = np.array([self.hessian_product(column) for column in np.ascontiguousarray(rows.dense.T)])
        return HessianTerms(dense=rows.transpose_product(products.T))


class Scaling(Hessian):
    """Nesterov and Todd's scaling of a symmetric cone at s and z: F″ at the one point where Hs = z.

    Newton's equations with this H are those of s∘z = e in the cone's Jordan algebra, and hold far from the path.
    """

    @abstractmethod
    def second_order(self, ds: Vector, dz: Vector) -> Vector:
        """Return what the product ds∘dz adds to the right side of dz + H ds."""

    @abstractmethod
    def shrinkage(self, ds: Vector, dz: Vector) -> float:
        """Return the least r for which both rs + ds and rz + dz are in the cone. The longest step is 1/r."""


class Barrier(Hessian):
    """A cone's barrier F at one interior point s. Several may be alive at once.

    The line search builds many and uses few, so anything beyond the gradient should be computed on demand.
    """

    gradient: Vector
    value: float
    """F(s). Only a barrier that is −log of a polynomial needs it."""

    @abstractmethod
    def third_order(self, direction: Vector) -> Vector:
        """Return F‴(s)[v, v]. It only bends the search curve, so a few digits suffice."""

    def dual_norm(self, residual: Vector) -> float | None:
        """Return the largest √(rᵀF″(s)⁻¹r) over the cone's factors, or None if that is not cheap.

        Without it the solver measures with AᵀF″A, and treats the cone as a single factor.
        """
        return None

    def distance(self, dual: Vector) -> float | None:
        """Return how far z is from −F′(s), on a scale where less than 1 proves that z is in the dual cone."""
        return self.dual_norm(dual + self.gradient)

    def scaling(self, dual: Vector) -> Hessian | None:
        """Return the H for s and the dual point z. A symmetric cone gives its `Scaling`, or None if z is outside."""
        return self


class Cone(ConvexSet):
    """A closed convex cone with an interior. It may be a product of factors, and may contain lines."""

    parameter: float
    """ν, with F(ts) = F(s) − ν log t."""
    multiple: float = 1.0
    """The ω ≥ 1 by which a self-concordant barrier was multiplied to give F."""
    has_sparse_terms = False
    """Whether `hessian_terms` stays sparse at any size. If not, a large cone is asked only for Hessian products."""
    column_cost = 0.0
    """The share of a Hessian product that each column of dense terms is known to cost."""

    @cached_property
    def product_cost(self) -> float:
        """Rough nanoseconds for a Hessian product. For eₖ and matrices, that is a few for each row and unit of ν."""
        return 2 * self.dimension * self.parameter

    @abstractmethod
    def interior_point(self) -> Vector:
        """Return a well-centred point with entries of order one."""

    @abstractmethod
    def barrier_at(self, point: Vector) -> Barrier | None:
        """Return the barrier at `point`, which nobody will modify, or None if the point is not interior."""

    def factor_sizes(self) -> Indices:
        """Return the lengths of the consecutive runs of rows that may each be scaled by a positive number."""
        return np.array([self.dimension])

    def balanced(self, other_parameter: float) -> "Cone":
        """Return the cone with its barrier weighted to suit a problem whose other cones have this total ν."""
        return self

    def stack_key(self) -> Hashable | None:
        """Return a key shared by the cones that `stack` can join, or None if this one stands alone."""
        return None

    @classmethod
    def stack(cls, cones: Sequence[Self]) -> "Cone":
        """Return the product of cones with one `stack_key`, as a single cone that works on arrays."""
        raise NotImplementedError(f"{cls.__name__} has a stack_key but no stack")

    def conic_form(self) -> ConicForm:
        return ConicForm([self])
