"""Writes a program as text, in the notation of Karimi and Tunçel's paper."""

from collections.abc import Iterator, Sequence

from slpc.ir import ONE, SLP, Op
from slpc_runtime.errors import LimitError

_SIGNS = {Op.ADD: "+", Op.SUB: "-", Op.MUL: "*"}


def facts(program: SLP) -> list[tuple[str, str]]:
    names = f" ({_abridged(program.variable_names)})" if program.n_vars else ""
    return [
        ("variables", f"{program.n_vars:,}{names}"),
        ("degree", _degree(program)),
        ("nodes", f"{program.n_nodes:,}"),
    ]


def node_list(program: SLP) -> str:
    """One line for each f: its formula and, for an operation, the paper's four fields."""
    inputs = [f"f{ONE} = 1", *(f"f{i} = {printable(name)}" for i, name in enumerate(program.variable_names, 1))]
    lines = list(formulas(program))
    width = max(map(len, lines))
    nodes = (f"{line:<{width}}   {fields}" for line, fields in zip(lines, _struct_fields(program), strict=True))
    return "\n".join([*inputs, *nodes])


def formulas(program: SLP) -> Iterator[str]:
    for node, (op, i, j, coefficient) in numbered_rows(program):
        operation = f"f{i}^{j}" if op == Op.POW else f"f{i} {_SIGNS[Op(op)]} f{j}"
        if coefficient == 1:
            yield f"f{node} = {operation}"
        elif coefficient == -1:
            yield f"f{node} = -({operation})"
        else:
            yield f"f{node} = {number(coefficient)} * ({operation})"


def _struct_fields(program: SLP) -> Iterator[str]:
    for node, (op, i, j, coefficient) in numbered_rows(program):
        yield f"{{id = {node}, op = '{Op(op).name.lower()}', in = [{i}, {j}], coef = {number(coefficient)}}}"


def numbered_rows(program: SLP) -> Iterator[tuple[int, tuple[int, int, int, float]]]:
    return enumerate(program.rows(), program.n_vars + 1)


def number(value: float) -> str:
    return repr(value).removesuffix(".0")


def printable(name: str) -> str:
    """Spell out line breaks and terminal controls, so that a name cannot pass for other output."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in name)


def _abridged(names: Sequence[str], most: int = 8) -> str:
    shown = names if len(names) <= most else [*names[: most - 2], "...", names[-1]]
    return ", ".join(map(printable, shown))


def _degree(program: SLP) -> str:
    try:
        return f"{program.degree:,}"
    except LimitError as error:
        return f"unknown: {error}"
