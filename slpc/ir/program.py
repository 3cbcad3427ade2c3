"""The straight-line program."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slpc_runtime.errors import InputError

ONE = 0
"""The id of the constant 1. Variable i, counted from 0, has id i + 1, and the nodes follow."""


class Op(IntEnum):
    ADD = 0
    SUB = 1
    MUL = 2
    POW = 3


class SLP:
    """An immutable straight-line program.

    Node k has id `n_vars + 1 + k` and the value `coefficients[k] * (f[left[k]] ops[k] f[right[k]])`.
    For a power, `right[k]` is the exponent itself. Operands precede their use, and the last node is the output.
    """

    def __init__(
        self,
        n_vars: int,
        ops: ArrayLike,
        left: ArrayLike,
        right: ArrayLike,
        coefficients: ArrayLike,
        variable_names: Sequence[str] | None = None,
    ) -> None:
        self.n_vars = n_vars
        self.ops: NDArray[np.uint8] = _frozen(ops, np.uint8)
        self.left: NDArray[np.int32] = _frozen(left, np.int32)
        self.right: NDArray[np.int32] = _frozen(right, np.int32)
        self.coefficients: NDArray[np.float64] = _frozen(coefficients, np.float64)
        self.variable_names = tuple(variable_names or (f"x{i + 1}" for i in range(n_vars)))
        ids = np.arange(self.first_node, self.output + 1)
        faulty = (self.left < 0) | (self.left >= ids) | (self.right < 0) | ((self.right >= ids) & (self.ops != Op.POW))
        if faulty.any():
            raise InputError(f"node {ids[faulty][0]} refers to a node that does not precede it")

    @property
    def n_nodes(self) -> int:
        """The number of operations, at least 1."""
        return len(self.ops)

    @property
    def first_node(self) -> int:
        return self.n_vars + 1

    @property
    def output(self) -> int:
        return self.n_vars + self.n_nodes

    @cached_property
    def degree(self) -> int:
        """The total degree. The zero polynomial has degree 0."""
        zero = -1
        degrees = [0] + [1] * self.n_vars
        for op, i, j, coefficient in self.rows():
            if coefficient == 0:
                degrees.append(zero)
            elif op == Op.POW:
                degrees.append(max(degrees[i] * j, zero))
            elif op == Op.MUL:
                degrees.append(zero if zero in (degrees[i], degrees[j]) else degrees[i] + degrees[j])
            else:
                degrees.append(max(degrees[i], degrees[j]))
        return max(degrees[-1], 0)

    def rows(self) -> Iterator[tuple[int, int, int, float]]:
        """Yield each node as plain numbers: (op, left, right, coefficient)."""
        return zip(self.ops.tolist(), self.left.tolist(), self.right.tolist(), self.coefficients.tolist(), strict=True)


def _frozen(values: ArrayLike, dtype: type) -> NDArray[Any]:
    array: NDArray[Any] = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array
