"""The hyperbolicity cone that users name in a constraint."""

import copy
import math
from functools import cached_property
from numbers import Real
from typing import Any

from slpc.exact.lines import MAX_EXACT_SECONDS, exact_seconds, has_short_cut
from slpc.hyperbolic.checking.audit import Auditor
from slpc.hyperbolic.checking.counterexample import refusal
from slpc.hyperbolic.checking.definition import is_kernel, plain_fault, program_of
from slpc.hyperbolic.checking.search import screen
from slpc.hyperbolic.doubles import CompiledLines
from slpc.hyperbolic.pencil import definite_pencil
from slpc.hyperbolic.precise import MAX_PRECISE_WORK, PrecisePolynomial, is_curable
from slpc.hyperbolic.spectrum import Spectrum
from slpc.ir import SLP
from slpc_runtime.arrays import Vector, as_vector
from slpc_runtime.errors import InputError, NotHyperbolicError
from slpc_runtime.polynomial import Polynomial
from slpc_runtime.scales import binary_scale
from slpc_runtime.sets.base import Cone, ConicForm, ConvexSet
from slpc_runtime.sets.hyperbolic import HyperbolicityCone

_DEFAULT_TOL = 1e-8
# Where exact arithmetic would take longer than this, compiling pays, and doubles get the first try.
_SLOW_SECONDS = 0.1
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
        self._adopt(program_of(p), direction)
        if is_kernel(p):
            self._kernel = p
        # A definite pencil proves all that the searches below look for.
        if self._pencil:
            return
        if fault := plain_fault(self.polynomial, self.direction):
            raise NotHyperbolicError(fault)
        if found := screen(self.polynomial, self.direction):
            raise refusal(found, self.direction)

    def _adopt(self, program: SLP, direction: Any) -> None:
        self.dimension = program.n_vars
        self._program = program
        self._direction = as_vector(direction, "direction", self.dimension).copy()
        self._direction.flags.writeable = False
        self._spectrum = Spectrum(program, self._direction)
        self._pencil = definite_pencil(program, self._direction)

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

        They come from exact arithmetic, so multiple and clustered ones are as accurate as the rest.

        >>> slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1]).eigenvalues([2, -1, 2])
        array([ 2.,  2., -1.])
        """
        return self._spectrum.eigenvalues(as_vector(x, "x", self.dimension))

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
        # For a huge program, one line in doubles takes longer than the short cut does.
        is_huge = exact_seconds(self._program) > MAX_EXACT_SECONDS
        suits_doubles = tol > 0 and self._is_large and not (is_huge and has_short_cut(self._program, self._direction))
        if suits_doubles and (verdict := self._lines.contains(point, float(tol))) is not None:
            return verdict
        return self._spectrum.contains(point, float(tol))

    def max_step(self, x: Any, direction: Any) -> float:
        """Return the largest t with x + t · direction in the cone, or inf. The cone must contain x.

        >>> cone = slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1])
        >>> cone.max_step([1, 2, 3], [1, -4, -1]), cone.max_step([1, 2, 3], [1, 0, 0])
        (0.5, inf)
        """
        point, heading = as_vector(x, "x", self.dimension), as_vector(direction, "direction", self.dimension)
        if self._is_large and (step := self._lines.max_step(point, heading)) is not None:
            return step
        step = self._spectrum.max_step(point, heading, _DEFAULT_TOL)
        if step is None:
            raise InputError("x is outside the cone, so no step from it stays inside")
        return step

    def barrier_cone(self) -> Cone:
        """Return the cone in its own variables, with the barrier −log |p|, for the sets and tools built on that."""
        return self._geometry

    def conic_form(self) -> ConicForm:
        return self._geometry.conic_form()

    def audit(self, point: Vector) -> None:
        if self._pencil is None:
            self._auditor.audit(point)

    def moved_inside(self, point: Vector, miss: float) -> Vector:
        unit = self._direction / binary_scale(self._direction)
        for share in _LIFTS:
            if self._geometry.barrier_at(lifted := point + share * miss * unit) is not None:
                return lifted
        return point

    def more_precise(self, point: Vector) -> "HyperbolicCone | None":
        is_affordable = self._program.n_nodes * self.dimension <= MAX_PRECISE_WORK
        if self._pencil or not (is_affordable and is_curable(self._program, self._compiled, point)):
            return None
        twin = copy.copy(self)
        twin._auditor = self._auditor
        precise = PrecisePolynomial(self._program, self._compiled, self._lines)
        twin._geometry = HyperbolicityCone(precise, self._direction)
        return twin

    @property
    def _is_large(self) -> bool:
        return exact_seconds(self._program) > _SLOW_SECONDS

    @cached_property
    def _geometry(self) -> Cone:
        if self._pencil:
            return self._pencil.cone(self._direction)
        self._auditor.screen()
        return HyperbolicityCone(self._compiled, self._direction)

    @cached_property
    def _kernel(self) -> Any:
        from slpc.jit.kernel import compile

        return compile(self._program)

    @cached_property
    def _compiled(self) -> Polynomial:
        from slpc.jit.polynomial import CompiledPolynomial

        return CompiledPolynomial(self._kernel, self.degree)

    @cached_property
    def _lines(self) -> CompiledLines:
        return CompiledLines(self._compiled, self._direction)

    @cached_property
    def _auditor(self) -> Auditor:
        return Auditor(self._program, self._lines)


def require_hyperbolic(cone: Any) -> HyperbolicCone:
    if not isinstance(cone, HyperbolicCone):
        raise InputError(f"cone must be a slpc.HyperbolicCone, not {type(cone).__name__}")
    return cone
