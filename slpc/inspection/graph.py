"""Draws a program as a graph, in Graphviz's DOT language."""

from collections.abc import Iterator

from slpc.inspection.notation import number, numbered_rows, printable
from slpc.ir import ONE, SLP, Op

_SIGNS = {Op.ADD: "+", Op.SUB: "&minus;", Op.MUL: "&times;"}
_INPUT_STYLE = 'shape=box, style="filled,rounded", fillcolor="#dbe9f6"'
_OUTPUT_STYLE = 'peripheries=2, fillcolor="#fde7c4"'


def to_dot(program: SLP) -> str:
    """Inputs are at the bottom, and arrows lead up to the output. A subtracted operand's arrow is dashed."""
    lines = [
        "rankdir=BT",
        'node [fontname="Helvetica", shape=ellipse, style=filled, fillcolor=white]',
        "edge [arrowsize=0.7]",
        *_inputs(program),
        *_operations(program),
        f"f{program.n_vars + program.n_nodes} [{_OUTPUT_STYLE}]",
    ]
    return "digraph slp {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _inputs(program: SLP) -> Iterator[str]:
    labels = {i: _as_text(name) for i, name in enumerate(program.variable_names, 1)}
    if any(i == ONE or (j == ONE and op != Op.POW) for op, i, j, _ in program.rows()):
        labels = {ONE: "1", **labels}
    for node, label in labels.items():
        yield f'f{node} [label="{label}\\nf{node}", {_INPUT_STYLE}]'
    yield "{ rank=source; " + "".join(f"f{node}; " for node in labels) + "}"


def _operations(program: SLP) -> Iterator[str]:
    for node, (op, i, j, coefficient) in numbered_rows(program):
        sign = f"^{j}" if op == Op.POW else _SIGNS[Op(op)]
        scale = "" if coefficient == 1 else f", coef {number(coefficient)}"
        yield f'f{node} [label="{sign}\\nf{node}{scale}"]'
        yield f"f{i} -> f{node}"
        if op != Op.POW:
            yield f"f{j} -> f{node}" + (" [style=dashed]" if op == Op.SUB else "")


def _as_text(name: str) -> str:
    """Escape a name for a quoted label."""
    return printable(name).replace("&", "&amp;").replace("\\", "\\\\").replace('"', '\\"')
