"""The functions of a system, and the scalar type and the shape to write them in. Each is made when first needed."""

from functools import cached_property

import numpy as np

from slpc import limits
from slpc.autodiff import derivatives
from slpc.autodiff.derivatives import Nonzeros
from slpc.autodiff.function import Function
from slpc.autodiff.lifting import lift_coefficients
from slpc.autodiff.lowering import optimised_circuit
from slpc.backend.options import Options
from slpc.backend.scalars import Scalar
from slpc.frontends.systems import System
from slpc.ir.coefficients import tail_of
from slpc.ir.structured import Characteristic
from slpc_runtime.errors import LimitError

_PASSES_THAT_NEVER_ROUND = ("powers", "cse", "prune", "fuse")
_MOST_UNROLLED_COST = 4000
_LARGEST_ORDER_IN_DOUBLES = 6
"""The expansion of a larger determinant cancels too much for doubles."""
_LONGEST_WELCOME_EXPANSION = 1_000_000
_MOST_ROWS_FUSED_WITH_CARE = 100_000
_LEAST_BUDGET, _MOST_BUDGET = 100_000, 10_000_000


class SystemAnalysis:
    def __init__(self, system: System, options: Options) -> None:
        self.system = system
        self.options = options
        self.reuse_slots = "slots" in options.passes

    @property
    def has_large_determinant(self) -> bool:
        return self._largest_order > _LARGEST_ORDER_IN_DOUBLES

    @cached_property
    def suits_circuits(self) -> bool:
        """Whether the structured nodes can be expanded without losing digits or much time."""
        graph = self.system.graph
        is_long = graph.expansion_size > max(_LONGEST_WELCOME_EXPANSION, 10 * graph.size)
        return self.options.shape == "unrolled" or not (is_long or self.has_large_determinant)

    @cached_property
    def scalar(self) -> Scalar:
        if self._largest_order > limits.MAX_EXPANDED_ORDER and self.options.shape != "unrolled":
            raise LimitError(
                f"a determinant of order {self._largest_order} would lose too many digits here: above order "
                f"{limits.MAX_EXPANDED_ORDER}, only real doubles are supported, and for a system only in Python"
            )
        needs_digits = self.has_large_determinant and self.options.shape != "unrolled"
        is_long = needs_digits or self.options.precision == "double-double"
        return Scalar(("double_double",) * is_long + ("complex",) * self.options.is_complex)

    def is_unrolled(self, function: Function, scalar: Scalar) -> bool:
        if self.options.shape != "auto":
            return self.options.shape == "unrolled"
        circuit = function.circuit
        return (circuit.n_terms + circuit.n_vars) * scalar.cost + function.n_outputs <= _MOST_UNROLLED_COST

    @cached_property
    def value(self) -> Function:
        return self._exact_value if "double_double" in self.scalar.layers else self._lowered(lifts=False)

    @cached_property
    def gradient(self) -> Function:
        """For a system, this and the second derivatives are those of a weighted sum."""
        return derivatives.gradient(self.value, weighted=not self.system.is_single)

    @cached_property
    def hessian_product(self) -> Function:
        return derivatives.directional(self.gradient)

    @cached_property
    def jacobian(self) -> Nonzeros | None:
        """None if one sweep for each row, or for each column, would be better than so long a circuit."""
        return derivatives.jacobian(self.value, _budget(self.value))

    @cached_property
    def hessian(self) -> Nonzeros | None:
        return derivatives.hessian(self.gradient, _budget(self.gradient))

    @cached_property
    def error(self) -> tuple[Function, Scalar]:
        """The exact values less the computed ones, which are its last input, and the type that encloses them."""
        layers = ("double_double", *("complex",) * self.options.is_complex, "ball")
        return derivatives.residual(self._exact_value), Scalar(layers)

    @cached_property
    def _exact_value(self) -> Function:
        return self._lowered(lifts=True)

    def _lowered(self, *, lifts: bool) -> Function:
        system, passes = self.system, self.options.passes
        graph = system.graph.expanded()
        constants = np.array([[re, tail_of(re), im, tail_of(im)] for re, im in system.complex_constants]).reshape(-1, 4)
        if lifts:
            graph, reals = lift_coefficients(graph)
            constants = np.concatenate([constants, np.pad(reals, ((0, 0), (0, 2)))])
            passes = tuple(name for name in passes if name in _PASSES_THAT_NEVER_ROUND)
        given = {"parameters": system.n_parameters} if system.n_parameters else {}
        circuit = optimised_circuit(graph, passes, eagerly=graph.n_rows > _MOST_ROWS_FUSED_WITH_CARE)
        return Function(circuit, system.n_vars, given, constants)

    @cached_property
    def _largest_order(self) -> int:
        kinds = (call.kind for call in self.system.graph.lowered.calls)
        return max((kind.order for kind in kinds if isinstance(kind, Characteristic) and kind.k > 2), default=0)


def _budget(function: Function) -> float:
    """Sweeps take many directions at once, so they beat a circuit that is not much shorter than all of them."""
    size = function.circuit.n_terms + function.n_vars + function.n_outputs
    n_sweeps = min(function.n_vars, function.n_outputs)
    return max(_LEAST_BUDGET, 8 * size, min(size * n_sweeps / 32, _MOST_BUDGET))
