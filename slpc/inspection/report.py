"""The report that `slpc.inspect` returns."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from slpc.frontends.systems import System, as_system
from slpc.inspection.graph import to_dot
from slpc.inspection.stages import Stage, pass_report
from slpc.ir import Graph, display
from slpc.ir.variable_order import default_names
from slpc.passes import chosen_passes, chosen_search, programs_of, steps

_MOST_NODES_EXPANDED = 100_000


class Inspection:
    """What a program holds. Printing it gives its size, its cost after each pass, and what each one saved.

    >>> report = slpc.inspect(slpc.from_text("x^2 - y^2"))
    >>> print(str(report).splitlines()[0])
    variables  2 (x, y)
    """

    def __init__(self, system: System, passes: tuple[str, ...], effort: int, seed: int) -> None:
        self._system, self._passes, self._search = system, passes, (effort, seed)

    @property
    def node_list(self) -> str:
        """The nodes as given, one a line, in the paper's notation. A large structured node stays one line.

        >>> print(slpc.inspect(slpc.from_nodes([(2, "pow", (1, 3), 5)], 1)).node_list)
        f0 = 1
        f1 = x1
        f2 = 5 * (f1^3)   {id = 2, op = 'pow', in = [1, 3], coef = 5}
        """
        return display.node_list(*self._shown)

    @property
    def dot(self) -> str:
        """The graph, in Graphviz's DOT language.

        >>> slpc.inspect(slpc.from_text("x*y")).dot.splitlines()[0]
        'digraph slp {'
        """
        return to_dot(*self._shown)

    @property
    def simplified(self) -> Any:
        """The `SLP` after the passes up to "prune", or a tuple of them for a system. Later passes leave no program.

        >>> slpc.inspect(slpc.from_text("x^8")).simplified
        <SLP: 1 variable, 3 nodes>
        """
        graph = self._steps[-1][1] if self._steps else self._system.graph
        programs = programs_of(graph, self._names if self._system.complex_constants else self._system.names)
        return programs[0] if self._system.is_single else programs

    def __repr__(self) -> str:
        facts = [f"{label:<11}{value}" for label, value in self._system.facts()]
        return "\n".join([*facts, "", *_aligned(self._cost_table)])

    def _repr_html_(self) -> str:
        heading, *body = self._cost_table
        rows = [display.cells("th", heading), *(display.cells("td", row) for row in body)]
        table = "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
        return display.card("Cost after each pass", self._system.facts(), table)

    @cached_property
    def _steps(self) -> list[tuple[str, Graph]]:
        return list(steps(self._system.graph, self._passes, *self._search))

    @cached_property
    def _cost_table(self) -> list[list[str]]:
        stages = pass_report(self._system.graph, self._steps, self._passes)
        return [["stage", *Stage._fields[1:], "saved"], *map(_cost_row, stages, [stages[0], *stages])]

    @property
    def _names(self) -> tuple[str, ...]:
        system = self._system
        constants = (f"({complex(*parts)})" for parts in system.complex_constants)
        return (*(system.names or default_names(system.n_vars + system.n_parameters)), *constants)

    @property
    def _shown(self) -> tuple[Graph, tuple[str, ...]]:
        graph = self._system.graph
        return graph.expanded() if graph.expansion_size <= _MOST_NODES_EXPANDED else graph, self._names


def inspect(p: Any, *, passes: Sequence[str] | None = None, effort: int = 1, seed: int = 0) -> Inspection:
    """Look inside an SLP, a SymPy expression, a list of them, a kernel or a hyperbolic cone.

    `passes` names the passes to run. `effort` and `seed` are those of `optimize`.

    >>> slpc.inspect(slpc.from_text("x^3 + 2*x^2*y"), passes=["factor"])
    variables  2 (x, y)
    degree     3
    nodes      4
    <BLANKLINE>
    stage   nodes  additions  multiplications  powers  slots  operations  saved
    input       4          1                2       2      4           6      0
    factor      4          1                2       1      4           4      2
    """
    return Inspection(as_system(getattr(p, "polynomial", p)), chosen_passes(passes), *chosen_search(effort, seed))


def _cost_row(stage: Stage, previous: Stage) -> list[str]:
    return [stage.name, *(f"{count:,}" for count in (*stage[1:], previous.operations - stage.operations))]


def _aligned(rows: list[list[str]]) -> list[str]:
    name_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([name.ljust(name_width), *map(str.rjust, cells, widths)]) for name, *cells in rows]
