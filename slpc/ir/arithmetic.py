"""Arithmetic on programs, whose variables are matched by name. Parts that both operands have are computed once."""

import numbers
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from slpc.ir.assembler import Assembler
from slpc.ir.graph import Graph
from slpc.ir.terms import Term, Terms, constant
from slpc.ir.variable_order import default_names, merged_names

Names = tuple[str, ...] | None
"""None stands for x1, x2 and so on, which are not made until someone asks for them."""


class Operand(NamedTuple):
    graph: Graph
    names: Names

    def listed_names(self) -> tuple[str, ...]:
        return self.names or default_names(self.graph.n_vars)


def combine(operation: Callable[..., Term], operands: Sequence[Operand | float]) -> Operand:
    """Return `operation(builder, *terms)` of programs and numbers."""
    programs = [operand for operand in operands if isinstance(operand, Operand)]
    n_vars, names = max(program.graph.n_vars for program in programs), programs[0].names
    if any(program.names != names for program in programs):
        names = merged_names([program.listed_names() for program in programs])
    builder = Assembler(len(names) if names else n_vars)
    terms = [inline_by_name(builder, names, operand) for operand in operands]
    return Operand(Graph.of(builder.program_table(operation(builder, *terms))), names)


def inline_by_name(builder: Assembler, names: Names, operand: Operand | float) -> Term:
    """Return an operand's term in a builder whose variables have `names`, which include the operand's."""
    if not isinstance(operand, Operand):
        return constant(operand)
    arguments = builder.inputs()[: operand.graph.n_vars]
    if operand.names != names:
        ids = dict(zip(names or default_names(builder.n_vars), range(1, builder.n_vars + 1), strict=True))
        arguments = Terms(np.fromiter(map(ids.__getitem__, operand.listed_names()), np.int32))
    return builder.inline_graph(operand.graph, arguments)[0]


def is_number(value: Any) -> bool:
    """Whether `value` is one number, of Python, NumPy or SymPy."""
    return isinstance(value, numbers.Number) or getattr(value, "is_number", False) is True
