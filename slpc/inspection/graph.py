"""Draws a program as a graph, in Graphviz's DOT language."""

from collections.abc import Iterator, Sequence

from slpc.ir import ONE, Call, Graph, Op
from slpc.ir.display import id_ranges, number, printable
from slpc.ir.opcodes import CALL

_SIGNS = {Op.ADD: "+", Op.SUB: "&minus;", Op.MUL: "&times;"}
_INPUT_STYLE = 'shape=box, style="filled,rounded", fillcolor="#dbe9f6"'
_CALL_STYLE = 'shape=box, fillcolor="#e3f1dc"'
_OUTPUT_STYLE = 'peripheries=2, fillcolor="#fde7c4"'


def to_dot(graph: Graph, names: Sequence[str]) -> str:
    """Inputs are at the bottom, and arrows lead up to the outputs. A subtracted operand's arrow is dashed."""
    boxes = list(range(graph.n_ids))  # All the results of a call are drawn as one box.
    for call in graph.calls:
        boxes[call.first : call.end] = [call.first] * call.kind.n_results
    lines = [
        "rankdir=BT",
        'node [fontname="Helvetica", shape=ellipse, style=filled, fillcolor=white]',
        "edge [arrowsize=0.7]",
        *_inputs(graph, names),
        *_operations(graph, boxes),
        *(line for call in graph.calls for line in _call(call, boxes)),
        *(f"f{boxes[node]} [{_OUTPUT_STYLE}]" for node in graph.outputs.tolist()),
    ]
    return "digraph slp {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _inputs(graph: Graph, names: Sequence[str]) -> Iterator[str]:
    labels = {i: _as_text(name) for i, name in enumerate(names, 1)}
    reads = [graph.left[graph.ops != CALL], graph.right[graph.ops < Op.POW], graph.outputs]
    if any((ids == ONE).any() for ids in (*reads, *(call.arguments for call in graph.calls))):
        labels = {ONE: "1", **labels}
    for node, label in labels.items():
        yield f'f{node} [label="{label}\\nf{node}", {_INPUT_STYLE}]'
    yield "{ rank=source; " + "".join(f"f{node}; " for node in labels) + "}"


def _operations(graph: Graph, boxes: list[int]) -> Iterator[str]:
    for node, (op, i, j, coefficient) in enumerate(graph.rows(), graph.first_node):
        if op == CALL:
            continue
        sign = f"^{j}" if op == Op.POW else _SIGNS[Op(op)]
        scale = "" if coefficient == 1 else f", coef {number(coefficient)}"
        yield f'f{node} [label="{sign}\\nf{node}{scale}"]'
        yield f"f{boxes[i]} -> f{node}"
        if op != Op.POW:
            yield f"f{boxes[j]} -> f{node}" + (" [style=dashed]" if op == Op.SUB else "")


def _call(call: Call, boxes: list[int]) -> Iterator[str]:
    yield f'f{call.first} [label="{call.kind}\\n{id_ranges(range(call.first, call.end))}", {_CALL_STYLE}]'
    for box in dict.fromkeys(boxes[node] for node in call.arguments.tolist()):
        yield f"f{box} -> f{call.first}"


def _as_text(name: str) -> str:
    """Escape a name for a quoted label."""
    return printable(name).replace("&", "&amp;").replace("\\", "\\\\").replace('"', '\\"')
