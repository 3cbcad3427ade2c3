"""The hyperbolicity cone that users name in a constraint."""

from functools import cached_property
from typing import Any

from slpc.ir import SLP
from slpc_runtime.arrays import Vector, as_vector
from slpc_runtime.sets.base import Cone, ConicForm, ConvexSet


class HyperbolicCone(ConvexSet):
    """The closed hyperbolicity cone of p."""

    def __init__(self, p: Any, direction: Any) -> None:
        from slpc.frontends import from_sympy

        self.polynomial: SLP = p if isinstance(p, SLP) else from_sympy(p)
        self.dimension = self.polynomial.n_vars
        self.direction: Vector = as_vector(direction, "direction", self.dimension).copy()
        self.degree = self.polynomial.degree

    def __reduce__(self) -> tuple[Any, ...]:
        return HyperbolicCone, (self.polynomial, self.direction)

    def conic_form(self) -> ConicForm:
        return ConicForm([self._compiled])

    @cached_property
    def _compiled(self) -> Cone:
        from slpc.jit.kernel import compile
        from slpc.jit.polynomial import CompiledPolynomial
        from slpc_runtime.sets.hyperbolic import HyperbolicityCone

        return HyperbolicityCone(CompiledPolynomial(compile(self.polynomial), self.degree), self.direction)
