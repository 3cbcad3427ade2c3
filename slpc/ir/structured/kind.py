"""What every kind of structured node supplies, and what it inherits."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from slpc.ir.assembler import Assembler
from slpc.ir.evaluation import evaluate_graph, value_and_gradient
from slpc.ir.rings import Ring
from slpc.ir.table import Table, digest_of, frozen
from slpc.ir.terms import Term
from slpc_runtime.arrays import Vector
from slpc_runtime.errors import InputError

Positions: TypeAlias = NDArray[np.signedinteger[Any]]
"""The type of a field of integers. They are stored in 32 bits."""


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Kind(ABC):
    """A homogeneous polynomial map. Its fields, which are numbers, flat arrays or kinds, are compared and saved.

    A kind must give its sizes and `expand`. Everything else falls back on that expansion.
    """

    name: ClassVar[str]
    """The name in saved programs, and of the kind's template."""

    def __post_init__(self) -> None:
        for name, value in self.parameters().items():
            if isinstance(value, np.ndarray):
                object.__setattr__(self, name, frozen(value, "f8" if value.dtype.kind == "f" else "i4"))

    @property
    @abstractmethod
    def n_arguments(self) -> int: ...

    @property
    def n_results(self) -> int:
        return 1

    @property
    @abstractmethod
    def degree(self) -> int: ...

    @property
    @abstractmethod
    def expansion_size(self) -> int:
        """An estimate of the number of nodes that `expand` makes."""

    @property
    def cost(self) -> int:
        """About how many operations one evaluation takes."""
        return self.expansion_size

    @property
    def has_no_minus(self) -> bool:
        """Whether no term of the polynomial is negative, and it is not zero."""
        return False

    @property
    def is_lowered(self) -> bool:
        """Whether the back end should take the kind as it is. It needs a template then."""
        return False

    @property
    def expands_stably(self) -> bool:
        """Whether the expansion is as accurate as the kind's own code, so that either can stand for the other."""
        return True

    @abstractmethod
    def check(self) -> None:
        """Raise an InputError if the fields, which may come from a file, make no sense."""

    @abstractmethod
    def expand(self, builder: Assembler, arguments: list[Term]) -> list[Term]:
        """Return the results in scalar nodes."""

    def apply(self, builder: Assembler, arguments: Sequence[Term]) -> Sequence[Term]:
        """Add the call to `builder`, or a simpler one that these arguments allow."""
        return builder.record(self, arguments)

    def unfold(self, ring: Ring, arguments: Any) -> Sequence[Any] | None:
        """Return the results by calls of other kinds, exactly, or None if the kind is not short for others."""
        return None

    def lower(self, builder: Assembler, arguments: Sequence[Term]) -> Sequence[Term]:
        """Return the results by kinds that are nearer to the back end. This may round."""
        return self.unfold(builder, arguments) or self.expand(builder, list(arguments))

    def evaluate(self, ring: Ring, arguments: Any) -> Sequence[Any]:
        return self.unfold(ring, arguments) or evaluate_graph(self.expansion, arguments, ring)

    def pull_back(self, ring: Ring, arguments: Any, weights: Any) -> Sequence[Any]:
        """Return the gradient of `weights[0]` times the result."""
        builder = Assembler(self.n_arguments)
        results = self.unfold(builder, builder.inputs())
        table = builder.table(results) if results else self.expansion
        return [ring.multiply(weights[0], part) for part in value_and_gradient(table, arguments, ring)[1]]

    def exact_derivative(self, ring: Ring, arguments: Any, direction: Vector, order: int) -> Any:
        """Return the coefficient of t^order at `arguments + t·direction` in a closed form, or None if there is none."""
        return None

    def rounded_derivative(self, builder: Assembler, arguments: Any, direction: Vector, order: int) -> Term | None:
        """The same, for a closed form whose constants are rounded."""
        return None

    @cached_property
    def expansion(self) -> Table:
        """The scalar program of a kind with one result, in a variable for each argument."""
        builder = Assembler(self.n_arguments)
        return builder.program_table(self.expand(builder, builder.variables())[0])

    def parameters(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @property
    def size(self) -> int:
        return sum(getattr(value, "size", 1) for value in self.parameters().values())

    def constants(self) -> Vector:
        """Return the kind's coefficients. A kind that has any holds them in one array."""
        return next((value for value in self.parameters().values() if _is_real(value)), np.empty(0))

    def with_constants(self, values: Vector) -> Self:
        changes: Any = {name: values for name, value in self.parameters().items() if _is_real(value)}
        return dataclasses.replace(self, **changes)

    @cached_property
    def digest(self) -> str:
        return digest_of([self.name, *(getattr(value, "digest", value) for value in self.parameters().values())])

    def __eq__(self, other: object) -> bool:
        return self.digest == other.digest if isinstance(other, Kind) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self.parameters().values())

    def __repr__(self) -> str:
        return f"<{self}>"

    @abstractmethod
    def __str__(self) -> str:
        """A few words for a reader, such as "determinant of order 30"."""


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise InputError(fault)


def _is_real(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "f"
