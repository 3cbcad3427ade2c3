"""The straight-line program."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from types import ModuleType
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slpc.ir.degrees import Degrees
from slpc.ir.opcodes import ONE, Op
from slpc.ir.validation import as_names, as_variable_count, checked_columns
from slpc_runtime.arrays import Sparse
from slpc_runtime.errors import InputError

__all__ = ["ONE", "SLP", "Op", "renamed", "with_pencil"]


class SLP:
    """An immutable straight-line program for a polynomial. The front ends, such as `from_sympy`, build one.

    Id 0 is the constant 1, and ids 1 to `n_vars` are the variables. Node k has the id `first_node + k` and the value
    `coefficients[k] * (f[left[k]] ops[k] f[right[k]])`, where operations 0 to 3 are add, sub, mul and pow. For a
    power, `right[k]` is the exponent itself. Operands precede their use, and the last node is the output.

    Programs combine with each other and with numbers by `+`, `-`, `*` and `**`, and divide by numbers. Variables
    are matched by name. Two programs are equal when their nodes and their variables' names are.

    >>> p = slpc.elementary_symmetric(3, 2)
    >>> p
    <SLP: 3 variables, 4 nodes>
    >>> (p**2 / 2 - p).degree
    4
    """

    n_vars: int
    ops: NDArray[np.uint8]
    left: NDArray[np.int32]
    right: NDArray[np.int32]
    coefficients: NDArray[np.float64]
    _pencil: Sparse | None = None  # See with_pencil.

    def __init__(
        self,
        n_vars: int,
        ops: ArrayLike,
        left: ArrayLike,
        right: ArrayLike,
        coefficients: ArrayLike,
        variable_names: Sequence[str] | None = None,
    ) -> None:
        n_vars = as_variable_count(n_vars)
        ops, left, right, coefficients = checked_columns(n_vars, ops, left, right, coefficients)
        vars(self).update(n_vars=n_vars, ops=ops, left=left, right=right, coefficients=coefficients)
        if variable_names is not None:
            vars(self)["variable_names"] = as_names(variable_names, n_vars)

    @cached_property
    def variable_names(self) -> tuple[str, ...]:
        """The variables' names, by default x1, x2 and so on.

        >>> slpc.elementary_symmetric(3, 2).variable_names
        ('x1', 'x2', 'x3')
        """
        return tuple(f"x{i + 1}" for i in range(self.n_vars))

    @property
    def n_nodes(self) -> int:
        """The number of operations, at least 1.

        >>> slpc.elementary_symmetric(20, 10).n_nodes
        199
        """
        return len(self.ops)

    @property
    def first_node(self) -> int:
        """The id of the first operation.

        >>> slpc.elementary_symmetric(3, 2).first_node
        4
        """
        return self.n_vars + 1

    @property
    def output(self) -> int:
        """The id of the last operation, whose value is the polynomial's.

        >>> slpc.elementary_symmetric(3, 2).output
        7
        """
        return self.n_vars + self.n_nodes

    @property
    def degree(self) -> int:
        """The total degree, not counting terms that cancel. The zero polynomial has degree 0.

        >>> slpc.from_text("(x + 1)^2 - x^2").degree
        1
        """
        return self._degrees.highest

    @property
    def is_homogeneous(self) -> bool:
        """Whether all terms have one degree, not counting those that cancel up to the coefficients' rounding.

        >>> slpc.from_text("(x + 0.1)^2 - 0.2*x - 0.01").is_homogeneous
        True
        """
        return self._degrees.lowest == self._degrees.highest

    def rows(self) -> Iterator[tuple[int, int, int, float]]:
        """Yield each node as plain numbers: (op, left, right, coefficient).

        >>> list(slpc.from_text("3*x*y").rows())
        [(2, 1, 2, 3.0)]
        """
        return zip(self.ops.tolist(), self.left.tolist(), self.right.tolist(), self.coefficients.tolist(), strict=True)

    @cached_property
    def _degrees(self) -> Degrees:
        return Degrees(self.n_vars, self.ops, self.left, self.right, self.coefficients)

    def _content(self) -> tuple[Any, ...]:
        columns = self.ops, self.left, self.right, self.coefficients
        return self.n_vars, *(column.base for column in columns)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SLP):
            return NotImplemented
        return self._content() == other._content() and self.variable_names == other.variable_names

    def __hash__(self) -> int:
        return hash(self._content())

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self.n_vars, self.ops, self.left, self.right, self.coefficients, self.variable_names
        return SLP, arguments, None if self._pencil is None else {"_pencil": self._pencil}

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("an SLP is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("an SLP is immutable")

    def __repr__(self) -> str:
        counts = (self.n_vars, "variable"), (self.n_nodes, "node")
        return "<SLP: " + ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for count, noun in counts) + ">"

    def _repr_html_(self) -> str:
        from slpc.inspection import program_html

        return program_html(self)

    def __add__(self, other: "SLP | float") -> "SLP":
        return _arithmetic().add(self, other)

    __radd__ = __add__

    def __sub__(self, other: "SLP | float") -> "SLP":
        return _arithmetic().subtract(self, other)

    def __rsub__(self, other: float) -> "SLP":
        return _arithmetic().subtract(other, self)

    def __mul__(self, other: "SLP | float") -> "SLP":
        return _arithmetic().multiply(self, other)

    __rmul__ = __mul__

    def __truediv__(self, other: float) -> "SLP":
        return _arithmetic().divide(self, other)

    def __rtruediv__(self, other: float) -> NoReturn:
        raise InputError("the quotient by an SLP is not a polynomial")

    def __pow__(self, exponent: int) -> "SLP":
        return _arithmetic().power(self, exponent)

    def __neg__(self) -> "SLP":
        return self * -1

    def __pos__(self) -> "SLP":
        return self


def renamed(program: SLP, names: Sequence[str]) -> SLP:
    copy = SLP(program.n_vars, program.ops, program.left, program.right, program.coefficients, names)
    return with_pencil(copy, program._pencil)


def with_pencil(program: SLP, pencil: Sparse | None) -> SLP:
    """Note on a new program that it equals det((pencil @ x).reshape(order, order)).

    Near a singular matrix, a factorisation keeps digits that no program without division can, so cones use one.
    """
    vars(program)["_pencil"] = pencil
    return program


def _arithmetic() -> ModuleType:
    """Import the operators late, because they build programs and so need this module."""
    from slpc.ir import arithmetic

    return arithmetic
