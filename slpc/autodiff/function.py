"""A circuit together with the meaning of its inputs."""

from dataclasses import dataclass, field, replace

import numpy as np

from slpc.autodiff.circuit import Circuit
from slpc_runtime.arrays import Indices, Matrix


@dataclass(frozen=True, eq=False)
class Function:
    """The circuit's inputs are `n_vars` variables, the arrays whose lengths are in `given`, and the constants.

    Only the variables are differentiated. A constant is a row of its real and imaginary parts, each with its tail.
    """

    circuit: Circuit
    n_vars: int
    given: dict[str, int] = field(default_factory=dict)
    constants: Matrix = field(default_factory=lambda: np.empty((0, 4)))

    @property
    def n_given(self) -> int:
        return sum(self.given.values())

    @property
    def n_outputs(self) -> int:
        return len(self.circuit.outputs)

    def with_input(self, name: str, length: int) -> tuple["Function", Indices]:
        """Return the function with one more array given, which it does not read yet, and the ids of its entries."""
        old, first = self.circuit, 1 + self.n_vars + self.n_given
        owners, left, right, outputs = (
            ids + length * (ids >= first) for ids in (old.owners, old.left, old.right, old.outputs)
        )
        circuit = Circuit(old.n_vars + length, old.n_ids + length, owners, old.coefficients, left, right, outputs)
        return replace(self, circuit=circuit, given=self.given | {name: length}), first + np.arange(length)
