"""The hyperbolicity cone that users name in a constraint."""

import copy
import math
from functools import cached_property
from numbers import Real
from typing import Any

from slpc.exact.lines import exact_seconds
from slpc.hyperbolic.checking.counterexample import refusal
from slpc.hyperbolic.checking.definition import check_degree, is_kernel, plain_fault, program_of
from slpc.hyperbolic.checking.search import screen
from slpc.hyperbolic.geometry import Geometry
from slpc.hyperbolic.spectrum import Spectrum
from slpc.ir import SLP
from slpc_runtime.arrays import Vector, as_vector
from slpc_runtime.errors import InputError, NotHyperbolicError
from slpc_runtime.scales import binary_scale
from slpc_runtime.sets.base import Cone, ConicForm, ConvexSet

_DEFAULT_TOL = 1e-8
# Where exact arithmetic would take longer than this, another way goes first: for matrices, and for the rest.
_MATRIX_SECONDS, _SLOW_SECONDS = 0.02, 0.1
_VERY_SLOW_SECONDS = 2
# A compiled line takes about this long for each operation and degree.
_LINE_SECONDS = 1e-9
_LIFTS = (0, *(2.0**power for power in range(-4, 4)))


class HyperbolicCone(ConvexSet):
    """The closed hyperbolicity cone of p: the points x at which every root λ of p(x − λe) is nonnegative.

    `p` is an SLP, a kernel or a SymPy expression, and `direction` is e. The polynomial is compiled when a solve first
    needs it. `NotHyperbolicError` is raised if p is not homogeneous, if it is zero at e, or if a short search finds
    complex eigenvalues. `slpc.check` searches for longer.

    >>> cone = slpc.HyperbolicCone(slpc.from_text("x^2 - y^2 - z^2"), [1, 0, 0])
    >>> cone.eigenvalues([6, 3, 4])
    array([11.,  1.])
    """

    def __init__(self, p: Any, direction: Any) -> None:
        self._adopt(program_of(p), direction, p if is_kernel(p) else None)
        if (suspect := self._suspect) is None:
            return
        if fault := plain_fault(suspect.program, self.direction):
            raise NotHyperbolicError(fault)
        if found := screen(suspect.program, self.direction):
            raise refusal(found, self.direction)

    def _adopt(self, program: SLP, direction: Any, kernel: Any = None) -> None:
        self.dimension = program.n_vars
        self._program = program
        self._direction = as_vector(direction, "direction", self.dimension).copy()
        self._direction.flags.writeable = False
        check_degree(program)
        self._spectrum = Spectrum(program, self._direction)
        self._geometry = Geometry(program, self._direction, kernel)
        # The part of p, if any, whose structure does not prove it hyperbolic.
        self._suspect = None if self._geometry.is_proven else self._geometry.rest

    def __getstate__(self) -> tuple[SLP, Vector]:
        return self.polynomial, self.direction

    def __setstate__(self, state: tuple[SLP, Vector]) -> None:
        self._adopt(*state)

    def __repr__(self) -> str:
        return f"<HyperbolicCone: {self.dimension} variables, degree {self.degree}>"

    @property
    def polynomial(self) -> SLP:
        """The polynomial p, as an SLP.

        >>> slpc.HyperbolicCone(slpc.vamos_like(4), np.ones(8)).polynomial.n_vars
        8
        """
        return self._program

    @property
    def direction(self) -> Vector:
        """The direction e, read-only.

        >>> slpc.HyperbolicCone(slpc.elementary_symmetric(3, 2), [1, 1, 1]).direction
        array([1., 1., 1.])
        """
        return self._direction

    @property
    def degree(self) -> int:
        """The degree of p, which is the number of eigenvalues.

        >>> slpc.HyperbolicCone(slpc.vamos_like(4), np.ones(8)).degree
        4
        """
        return self._program.degree

    def eigenvalues(self, x: Any) -> Vector:
        """Return the roots λ of p(x − λe), largest first, each as often as its multiplicity.

        Multiple and clustered ones are as accurate as the rest.

        >>> slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1]).eigenvalues([2, -1, 2])
        array([ 2.,  2., -1.])
        """
        point = as_vector(x, "x", self.dimension)
        if self._seconds_along_e > self._patience and (eigenvalues := self._geometry.eigenvalues(point)) is not None:
            return eigenvalues
        return self._spectrum.eigenvalues(point)

    def contains(self, x: Any, *, tol: float = _DEFAULT_TOL) -> bool:
        """Tell whether x is in the closed cone.

        An eigenvalue may be negative by `tol` times the Euclidean norm of the eigenvalues. With `tol=0` the answer
        is exact.

        >>> cone = slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1])
        >>> cone.contains([1, 0, 2]), cone.contains([1, -1, -2])
        (True, False)
        """
        if not (isinstance(tol, Real) and 0 <= float(tol) < math.inf):
            raise InputError(f"tol must be a nonnegative number, not {tol!r}")
        point = as_vector(x, "x", self.dimension)
        line_seconds = _LINE_SECONDS * self._program.graph.cost * self.degree if self._geometry.rest else 0
        is_slow = self._seconds_along_e > max(self._patience, line_seconds)
        if is_slow and (verdict := self._geometry.contains(point, float(tol))) is not None:
            return verdict
        return self._spectrum.contains(point, float(tol))

    def max_step(self, x: Any, direction: Any) -> float:
        """Return the largest t with x + t · direction in the cone, or inf. The cone must contain x.

        >>> cone = slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1])
        >>> cone.max_step([1, 2, 3], [1, -4, -1]), cone.max_step([1, 2, 3], [1, 0, 0])
        (0.5, inf)
        """
        point, heading = as_vector(x, "x", self.dimension), as_vector(direction, "direction", self.dimension)
        seconds = exact_seconds(self._program)
        if seconds <= self._patience:
            step = self._spectrum.max_step(point, heading, _DEFAULT_TOL)
        else:
            step = self._long_step(point, heading, may_lift=seconds > _VERY_SLOW_SECONDS)
        if step is None:
            raise InputError("x is outside the cone, so no step from it stays inside")
        return step

    def barrier_cone(self) -> Cone:
        """Return the cone in its own variables, with the barrier −log |p|, for the sets and tools built on that."""
        if self._suspect:
            self._suspect.auditor.screen()
        return self._geometry.cone

    def conic_form(self) -> ConicForm:
        return self.barrier_cone().conic_form()

    def audit(self, point: Vector) -> None:
        if self._suspect:
            self._suspect.auditor.audit(point)

    def moved_inside(self, point: Vector, miss: float) -> Vector:
        unit = self._direction / binary_scale(self._direction)
        for share in _LIFTS:
            if self._geometry.cone.barrier_at(lifted := point + share * miss * unit) is not None:
                return lifted
        return point

    def more_precise(self, point: Vector, tol: float) -> "HyperbolicCone | None":
        if (geometry := self._geometry.more_precise(point, tol)) is None:
            return None
        twin = copy.copy(self)
        twin._geometry = geometry
        return twin

    def __copy__(self) -> "HyperbolicCone":
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    @cached_property
    def _seconds_along_e(self) -> float:
        return exact_seconds(self._program, self._direction)

    @property
    def _patience(self) -> float:
        return _SLOW_SECONDS if self._geometry.rest else _MATRIX_SECONDS

    def _long_step(self, point: Vector, heading: Vector, *, may_lift: bool) -> float | None:
        if (step := self._geometry.max_step(point, heading, may_lift=False)) is not None:
            return step
        if not self.contains(point):
            return None
        if self._geometry.rest and self.contains(heading, tol=0):
            return math.inf
        if may_lift and (step := self._geometry.max_step(point, heading, may_lift=True)) is not None:
            return step
        return self._spectrum.max_step(point, heading, _DEFAULT_TOL)


def geometry_of(cone: HyperbolicCone) -> Geometry:
    """Return what the proofs about a cone work from."""
    return cone._geometry


def require_hyperbolic(cone: Any) -> HyperbolicCone:
    if not isinstance(cone, HyperbolicCone):
        raise InputError(f"cone must be a slpc.HyperbolicCone, not {type(cone).__name__}")
    return cone
