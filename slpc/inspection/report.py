"""The report that `slpc.inspect` returns."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from slpc.frontends.sympy_input import as_program
from slpc.inspection import notation, notebook
from slpc.inspection.graph import to_dot
from slpc.inspection.stages import Stage, pass_report
from slpc.ir import SLP
from slpc.ir.program import given_names
from slpc.passes import as_written, chosen_passes, simplify, steps

_COUNTS = ("nodes", "additions", "multiplications", "powers", "slots")


class Inspection:
    """What a program holds. Printing it gives its size, and its cost before and after each pass.

    >>> report = slpc.inspect(slpc.from_text("x^2 - y^2"))
    >>> print(str(report).splitlines()[0])
    variables  2 (x, y)
    """

    def __init__(self, program: SLP, passes: tuple[str, ...]) -> None:
        self._program = program
        self._passes = passes

    @property
    def node_list(self) -> str:
        """The nodes as given, one a line, in the paper's notation.

        >>> print(slpc.inspect(slpc.from_nodes([(2, "pow", (1, 3), 5)], 1)).node_list)
        f0 = 1
        f1 = x1
        f2 = 5 * (f1^3)   {id = 2, op = 'pow', in = [1, 3], coef = 5}
        """
        return notation.node_list(self._program)

    @property
    def dot(self) -> str:
        """The graph, in Graphviz's DOT language.

        >>> slpc.inspect(slpc.from_text("x*y")).dot.splitlines()[0]
        'digraph slp {'
        """
        return to_dot(self._program)

    @property
    def simplified(self) -> SLP:
        """The program after the passes up to "prune". The later ones leave something that is no longer a program.

        >>> slpc.inspect(slpc.from_text("x^8")).simplified
        <SLP: 1 variable, 3 nodes>
        """
        return as_written(simplify(self._program.graph, self._passes), given_names(self._program))

    def __repr__(self) -> str:
        facts = [f"{label:<11}{value}" for label, value in notation.facts(self._program)]
        return "\n".join([*facts, "", *_aligned(self._cost_table)])

    def _repr_html_(self) -> str:
        return notebook.inspection_html(self._program, self._cost_table)

    @cached_property
    def _cost_table(self) -> list[list[str]]:
        graph = self._program.graph
        return [["stage", *_COUNTS], *map(_cost_row, pass_report(graph, steps(graph, self._passes), self._passes))]


def inspect(p: Any, *, passes: Sequence[str] | None = None) -> Inspection:
    """Look inside an SLP, a SymPy expression, a kernel or a hyperbolic cone. `passes` names the passes to run.

    >>> slpc.inspect(slpc.from_text("(x + y)^4"), passes=["powers"])
    variables  2 (x, y)
    degree     4
    nodes      2
    <BLANKLINE>
    stage   nodes  additions  multiplications  powers  slots
    input       2          1                0       1      2
    powers      3          1                2       0      3
    """
    return Inspection(as_program(getattr(p, "polynomial", p)), chosen_passes(passes))


def _cost_row(stage: Stage) -> list[str]:
    return [stage.name, *(f"{getattr(stage, count):,}" for count in _COUNTS)]


def _aligned(rows: list[list[str]]) -> list[str]:
    name_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([name.ljust(name_width), *map(str.rjust, cells, widths)]) for name, *cells in rows]
