"""Reads what `compile` takes: one polynomial or several, with variables and parameters."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from slpc.frontends.sympy_input import Translated, as_program, scalar_expression, translated
from slpc.frontends.variables import flattened, is_sympy, split_names
from slpc.ir import SLP, Builder, Graph, display
from slpc.ir.arithmetic import is_number
from slpc.ir.program import given_names, program_of
from slpc.ir.variable_order import merged_names
from slpc_runtime.errors import InputError


@dataclass(frozen=True, eq=False)
class System:
    """The outputs of a graph whose inputs are the variables, the parameters, and then any complex coefficients.

    `names` are those of the variables and the parameters, or None for x1, x2 and so on. `is_single` says that one
    polynomial was given alone, and so has no axis of its own in results.
    """

    graph: Graph
    names: tuple[str, ...] | None
    is_single: bool
    n_parameters: int = 0
    complex_constants: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(cls, program: SLP) -> "System":
        system = cls(program.graph, given_names(program), is_single=True)
        vars(system)["programs"] = (program,)
        return system

    @property
    def n_vars(self) -> int:
        return self.graph.n_vars - self.n_parameters - len(self.complex_constants)

    @property
    def n_outputs(self) -> int:
        return len(self.graph.outputs)

    @property
    def variable_names(self) -> tuple[str, ...]:
        return self.programs[0].variable_names if self.names is None else self.names[: self.n_vars]

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return self.names[self.n_vars :] if self.names else ()

    @cached_property
    def programs(self) -> tuple[SLP, ...]:
        """Each polynomial alone, with the parameters as its last variables."""
        if self.complex_constants:
            raise InputError("an SLP has real coefficients, and some of these are complex")
        return tuple(program_of(self.graph.with_outputs([output]), self.names) for output in self.graph.outputs)

    def facts(self) -> list[tuple[str, str]]:
        """Return labels and values that describe the system."""
        if self.is_single and self.graph.n_vars == self.n_vars:
            return display.facts(self.programs[0])
        return [
            ("outputs", f"{self.n_outputs:,}"),
            ("variables", display.listed(self.variable_names)),
            ("parameters", display.listed(self.parameter_names)),
            ("nodes", display.contents(self.graph) if self.graph.calls else f"{self.graph.n_rows:,}"),
        ]

    def weighted_sum(self) -> SLP:
        """Return the sum of the polynomials, each times a weight. The weights are its last variables."""
        builder = Builder(self.graph.n_vars + self.n_outputs)
        inputs, count = builder.inputs(), self.graph.n_vars
        return builder.finish(builder.dot(inputs[count:], builder.inline_graph(self.graph, inputs[:count])))


def as_system(p: Any, variables: Any = None, parameters: Any = (), *, is_complex: bool = False) -> System:
    if isinstance(p, System):
        return p
    parameters = [] if parameters is None else flattened(parameters, "parameters")
    if isinstance(p, SLP) and variables is None and not parameters:
        return System.of(p)
    items = members(p)
    is_single = items is None
    if items is None:
        items = [p if is_sympy(p) or hasattr(p, "as_expr") else as_program(p)]
    if not items:
        raise InputError("p must hold at least one polynomial")
    for index, item in enumerate(items):
        if not (isinstance(item, SLP) or is_sympy(item) or hasattr(item, "as_expr") or is_number(item)):
            as_program(item, f"p[{index}]")

    programs = [item for item in items if isinstance(item, SLP)]
    known = merged_names(list(dict.fromkeys(program.variable_names for program in programs)))
    if len(programs) == len(items):
        names, n_parameters = split_names(known, variables, parameters, usual_order=known)
        read = Translated(Builder(len(names)), [], names, n_parameters, [])
    else:
        pairs = [scalar_expression(item) for item in items if not isinstance(item, SLP)]
        expressions, orders = zip(*pairs, strict=True)
        usual_order = known or (orders[0] if len(set(orders)) == 1 else None)
        read = translated(
            expressions, variables, parameters, known=known, usual_order=usual_order, is_complex=is_complex
        )
    builder, terms, names, n_parameters, constants = read
    inputs, others = dict(zip(names, builder.inputs(), strict=False)), iter(terms)
    outputs = [
        builder.inline(item, [inputs[name] for name in item.variable_names]) if isinstance(item, SLP) else next(others)
        for item in items
    ]
    if is_single and not constants:
        return System(builder.finish(outputs[0]).graph, names, is_single, n_parameters)
    return System(builder.graph(outputs), names, is_single, n_parameters, tuple(constants))


def members(p: Any) -> list[Any] | None:
    """Return the polynomials of a list, an array or a matrix, row by row, or None if p is not one of those."""
    if getattr(p, "is_Matrix", False):
        return list(p.as_explicit() if hasattr(p, "as_explicit") else p)
    if hasattr(p, "flat"):
        return list(p.flat)
    is_ordered = isinstance(p, Iterable) and not isinstance(p, str | bytes | Mapping | Set)
    return list(p) if is_ordered else None
