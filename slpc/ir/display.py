"""How a program shows itself, in a line of text or in a notebook. Only a short one is expanded."""

from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from itertools import groupby
from typing import Any

from slpc.ir.graph import Graph
from slpc.ir.opcodes import ONE, Op
from slpc.ir.table import Row
from slpc_runtime.errors import LimitError

_SIGNS = {Op.ADD: "+", Op.SUB: "-", Op.MUL: "*"}
_MOST_LINES_LISTED = 300
_MOST_KINDS_LISTED = 4
_MOST_NAMES_LISTED = 8


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def contents(graph: Graph) -> str:
    """Name the structured nodes, and count the scalar ones."""
    kinds = Counter(str(call.kind) for call in graph.calls)
    parts = [name if count == 1 else f"{name} ({count:,} times)" for name, count in kinds.items()]
    if len(parts) > _MOST_KINDS_LISTED:
        parts = [counted(len(graph.calls), "structured node")]
    if graph.n_scalar_rows:
        parts.append(counted(graph.n_scalar_rows, "scalar node" if parts else "node"))
    return ", ".join(parts)


def listed(names: Sequence[str]) -> str:
    """Count names, and give the first few and the last."""
    shown = names if len(names) <= _MOST_NAMES_LISTED else [*names[: _MOST_NAMES_LISTED - 2], "...", names[-1]]
    return f"{len(names):,}" + (f" ({', '.join(map(printable, shown))})" if names else "")


def facts(program: Any) -> list[tuple[str, str]]:
    """Return labels and values that describe an SLP."""
    graph = program.graph
    try:
        degree = f"{program.degree:,}"
    except LimitError as error:
        degree = f"unknown: {error}"
    return [
        ("variables", listed(program.variable_names)),
        ("degree", degree),
        ("nodes", contents(graph) if graph.calls else f"{graph.n_rows:,}"),
    ]


def node_list(graph: Graph, names: Sequence[str]) -> str:
    """One line for each f: its formula and, for an operation, the paper's four fields. A call takes one line."""
    lines = [(f"f{ONE} = 1", ""), *((f"f{i} = {printable(name)}", "") for i, name in enumerate(names, 1))]
    for start, end, call in graph.stretches():
        lines += (_described(node, row) for node, row in enumerate(graph.rows(start, end), start))
        if call:
            results, arguments = id_ranges(range(call.first, call.end)), id_ranges(call.arguments.tolist())
            lines.append((f"{results} = {call.kind} ({arguments})", ""))
    if graph.outputs.tolist() != [graph.n_ids - 1]:
        lines += ((f"p[{k}] = f{node}", "") for k, node in enumerate(graph.outputs.tolist()))
    width = max((len(formula) for formula, fields in lines if fields), default=0)
    return "\n".join(f"{formula:<{width}}   {fields}" if fields else formula for formula, fields in lines)


def _described(node: int, row: Row) -> tuple[str, str]:
    op, i, j, coefficient = row
    operation, scale = f"f{i}^{j}" if op == Op.POW else f"f{i} {_SIGNS[Op(op)]} f{j}", number(coefficient)
    formula = operation if coefficient == 1 else f"-({operation})" if coefficient == -1 else f"{scale} * ({operation})"
    return f"f{node} = {formula}", f"{{id = {node}, op = '{Op(op).name.lower()}', in = [{i}, {j}], coef = {scale}}}"


def id_ranges(ids: Iterable[int]) -> str:
    """Write ids as in f1..f4, f7."""
    runs = ([node for _, node in run] for _, run in groupby(enumerate(ids), lambda item: item[1] - item[0]))
    return ", ".join(f"f{run[0]}..f{run[-1]}" if len(run) > 1 else f"f{run[0]}" for run in runs)


def number(value: float) -> str:
    return repr(value).removesuffix(".0")


def printable(name: str) -> str:
    """Spell out line breaks and terminal controls, so that a name cannot pass for other output."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in name)


def is_short(graph: Graph) -> bool:
    return graph.n_vars + graph.expansion_size <= _MOST_LINES_LISTED


def program_html(program: Any) -> str:
    """A program's size, with its node list folded away below."""
    if is_short(program.graph):
        nodes = folded("Node list", node_list(program.graph.expanded(), program.variable_names))
    else:
        nodes = hint("The node list is long: <code>slpc.inspect(p).node_list</code> has it.")
    return card("Straight-line program", facts(program), nodes)


def card(title: str, rows: Sequence[tuple[str, str]], details: str) -> str:
    """`rows` are escaped here, and `details` is markup."""
    table = "".join(f"<tr>{cells('th', [label])}{cells('td', [value])}</tr>" for label, value in rows)
    # These classes stop Jupyter from reading a name between dollar signs as TeX.
    return f'<div class="tex2jax_ignore mathjax_ignore"><strong>{title}</strong><table>{table}</table>{details}</div>'


def cells(tag: str, texts: Sequence[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def folded(title: str, text: str) -> str:
    return f"<details><summary>{title}</summary><pre>{escape(text)}</pre></details>"


def hint(markup: str) -> str:
    return f"<p>{markup}</p>"
