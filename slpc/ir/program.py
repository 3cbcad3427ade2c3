"""The straight-line program: a graph with one output, and names for its variables."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slpc.ir import display
from slpc.ir.arithmetic import Names, Operand, combine, inline_by_name, is_number
from slpc.ir.assembler import Assembler
from slpc.ir.degrees import Degrees
from slpc.ir.equality import are_equal, hash_of
from slpc.ir.graph import Graph
from slpc.ir.terms import Term
from slpc.ir.validation import as_coefficient, as_exponent, as_names, as_variable_count, checked_columns, tails_of
from slpc.ir.variable_order import default_names
from slpc_runtime.errors import InputError


class SLP:
    """An immutable straight-line program for a polynomial. The front ends, such as `from_sympy`, build one.

    A program may hold structured nodes, such as a determinant. The arrays below, `rows` and `n_nodes` give its
    expansion into scalar nodes, which is made when one of them is first read.

    Id 0 is the constant 1, and ids 1 to `n_vars` are the variables. Node k has the id `first_node + k` and the value
    `coefficients[k] * (f[left[k]] ops[k] f[right[k]])`, where operations 0 to 3 are add, sub, mul and pow. For a
    power, `right[k]` is the exponent itself. Operands precede their use, and the last node is the output.

    Programs combine with each other and with numbers by `+`, `-`, `*` and `**`, and divide by numbers. Variables
    are matched by name. Two programs are equal when their nodes and their variables' names are.

    >>> p = slpc.from_text("x*y + z")
    >>> p
    <SLP: 3 variables, 2 nodes>
    >>> (p**2 / 2 - p).degree
    4
    """

    n_vars: int
    graph: Graph
    _names: Names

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
        columns = checked_columns(n_vars, ops, left, right, coefficients)
        graph = Graph(n_vars, *columns, tails=tails_of(coefficients, columns[3]))
        vars(self).update(vars(program_of(graph, variable_names)))

    @cached_property
    def variable_names(self) -> tuple[str, ...]:
        """The variables' names, by default x1, x2 and so on.

        >>> slpc.elementary_symmetric(3, 2).variable_names
        ('x1', 'x2', 'x3')
        """
        return self._names or default_names(self.n_vars)

    @property
    def ops(self) -> NDArray[np.uint8]:
        """Each node's operation.

        >>> slpc.from_text("3*x*y").ops.tolist()
        [2]
        """
        return self.graph.expanded().ops

    @property
    def left(self) -> NDArray[np.int32]:
        """Each node's first operand.

        >>> slpc.from_text("3*x*y").left.tolist()
        [1]
        """
        return self.graph.expanded().left

    @property
    def right(self) -> NDArray[np.int32]:
        """Each node's second operand, or its exponent.

        >>> slpc.from_text("3*x*y").right.tolist()
        [2]
        """
        return self.graph.expanded().right

    @property
    def coefficients(self) -> NDArray[np.float64]:
        """Each node's coefficient.

        >>> slpc.from_text("3*x*y").coefficients.tolist()
        [3.0]
        """
        return self.graph.expanded().coefficients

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
        return Degrees(self.graph)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SLP):
            return NotImplemented
        return self._names == other._names and are_equal(self.graph, other.graph)

    def __hash__(self) -> int:
        return hash_of(self.graph)

    def __reduce__(self) -> tuple[Any, ...]:
        return program_of, (self.graph, self._names)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("an SLP is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("an SLP is immutable")

    def __repr__(self) -> str:
        return f"<SLP: {display.counted(self.n_vars, 'variable')}, {display.contents(self.graph)}>"

    def _repr_html_(self) -> str:
        return display.program_html(self)

    def __add__(self, other: "SLP | float") -> "SLP":
        return _combine(Assembler.add, self, other)

    __radd__ = __add__

    def __sub__(self, other: "SLP | float") -> "SLP":
        return _combine(Assembler.subtract, self, other)

    def __rsub__(self, other: float) -> "SLP":
        return _combine(Assembler.subtract, other, self)

    def __mul__(self, other: "SLP | float") -> "SLP":
        return _combine(Assembler.multiply, self, other)

    __rmul__ = __mul__

    def __truediv__(self, other: float) -> "SLP":
        if isinstance(other, SLP):
            raise InputError("the quotient by an SLP is not a polynomial")
        divisor = as_coefficient(other, "the divisor")
        return _combine(lambda builder, term: builder.divide(term, divisor), self)

    def __rtruediv__(self, other: float) -> NoReturn:
        raise InputError("the quotient by an SLP is not a polynomial")

    def __pow__(self, exponent: int) -> "SLP":
        count = as_exponent(exponent, "the exponent")
        return _combine(lambda builder, term: builder.power(term, count), self)

    def __neg__(self) -> "SLP":
        return self * -1

    def __pos__(self) -> "SLP":
        return self


def program_of(graph: Graph, names: Sequence[str] | None = None) -> SLP:
    """Return the program of a graph with one output. With no names, the variables are x1, x2 and so on."""
    if not graph.n_rows or graph.outputs.tolist() != [graph.n_ids - 1]:
        builder = Assembler(graph.n_vars)
        graph = Graph.of(builder.program_table(*builder.inline_graph(graph, builder.inputs())))
    listed = None if names is None else as_names(names, graph.n_vars)
    is_default = not listed or (listed[-1] == f"x{len(listed)}" and listed == default_names(len(listed)))
    program = SLP.__new__(SLP)
    vars(program).update(n_vars=graph.n_vars, graph=graph, _names=None if is_default else listed)
    return program


def given_names(program: SLP) -> Names:
    """Return the variables' names, or None if they are the default ones, which are then never made."""
    return program._names


def renamed(program: SLP, names: Sequence[str]) -> SLP:
    return program_of(program.graph, names)


def with_variables(program: SLP, names: Sequence[str]) -> SLP:
    """Return the same polynomial in the variables `names`, which include its own."""
    builder = Assembler(len(names))
    term = inline_by_name(builder, tuple(names), as_operand(program))
    return program_of(Graph.of(builder.program_table(term)), names)


def as_operand(value: Any, name: str = "a constant") -> Operand | float:
    return Operand(value.graph, value._names) if isinstance(value, SLP) else as_coefficient(value, name)


def _combine(operation: Callable[..., Term], *operands: Any) -> SLP:
    if not all(isinstance(operand, SLP) or is_number(operand) for operand in operands):
        return NotImplemented
    return program_of(*combine(operation, list(map(as_operand, operands))))
