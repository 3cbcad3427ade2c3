"""The comment that opens generated C, and the user's names inside it."""

import re
import textwrap
from collections.abc import Sequence

from slpc.backend.definitions import LINE_WIDTH
from slpc.backend.rendering import render
from slpc.backend.scalars import Scalar
from slpc.frontends.systems import System
from slpc.ir import ONE, Graph, display
from slpc.ir.opcodes import ADD, CALL, MUL, POW
from slpc.ir.structured import ElementarySymmetric

_MOST_LISTED_NAMES = 200
_MOST_NAME_CHARACTERS = 60
_MOST_FORMULA_NODES = 300
_LONGEST_FORMULAS = 1200
_MOST_LISTED_ARGUMENTS = 4
_MOST_LOCAL_NAMES = 64
_SUM, _PRODUCT, _POWER, _ATOM = range(4)

_KEYWORDS = (
    "alignas|alignof|asm|auto|bool|break|case|char|const|constexpr|continue|default|do|double|else|enum|extern|false|"
    "float|for|goto|if|inline|int|long|nullptr|register|restrict|return|short|signed|sizeof|static|static_assert|struct|"
    "switch|thread_local|true|typedef|typeof|typeof_unqual|union|unsigned|void|volatile|while"
)
_SYSTEM_MACROS = "linux|unix|i386|sun|mips|sparc|offsetof|unreachable|errno|complex|I|math_errhandling"
_OUR_NAMES = (
    r"point|v|out|work|n|i|j|count|first|used|lane|hessian|directions?|products|parameters|weights|vector|real|"
    r"(\w+_)?number\w*|t\d+"
)
_TAKEN = re.compile(rf"{_KEYWORDS}|{_SYSTEM_MACROS}|{_OUR_NAMES}|\w+_t|[A-Z]{{2}}\w*|[A-Z]_[A-Z]\w*")


def local_names(names: Sequence[str]) -> list[str | None]:
    """Return a C variable for each name that allows one. A name that C or our code has taken gets an underscore."""
    if len(names) > _MOST_LOCAL_NAMES:
        return []
    is_plain = re.compile(rf"[A-Za-z][A-Za-z0-9_]{{0,{_MOST_NAME_CHARACTERS}}}(?<!_)").fullmatch
    return [name + "_" * bool(_TAKEN.fullmatch(name)) if is_plain(name) else None for name in names]


def summary(name: str, system: System, scalar: Scalar) -> str:
    n, names = system.n_vars, _Names(system)
    return render(
        "standalone/summary.j2",
        name=name,
        system=system,
        scalar=scalar,
        formulas=_formula_lines(system, names),
        has_symmetric=any(isinstance(call.kind, ElementarySymmetric) for call in system.graph.calls),
        contents=_wrapped(display.contents(system.graph).replace("×", "by") or "no nodes"),
        variables=names.listed(0, n),
        parameters=names.listed(n, n + system.n_parameters),
    )


class _Names:
    """The inputs' names. Only harmless characters pass, so no name can end a comment."""

    def __init__(self, system: System) -> None:
        self._system = system

    def __getitem__(self, index: int) -> str:
        system = self._system
        if (place := index - system.n_vars - system.n_parameters) >= 0:
            return "({:.17g}{:+.17g}i)".format(*system.complex_constants[place])
        name = system.names[index][:_MOST_NAME_CHARACTERS] if system.names else f"x{index + 1}"
        return re.sub(r"[^A-Za-z0-9_{}()^.+-]", lambda match: f"<U+{ord(match[0]):04X}>", name)

    def listed(self, first: int, end: int) -> list[str]:
        most = _MOST_LISTED_NAMES if self._system.names else 2 * _MOST_LISTED_ARGUMENTS
        if end - first <= most:
            return _wrapped(", ".join(self[index] for index in range(first, end)))
        return _wrapped(", ".join([*(self[first + index] for index in range(most - 2)), "...", self[end - 1]]))


def _formula_lines(system: System, names: _Names) -> list[str]:
    """Return the polynomials as they were written, or nothing if they are long."""
    graph = system.graph
    if any(not isinstance(call.kind, ElementarySymmetric) for call in graph.calls):
        if graph.expansion_size > _MOST_FORMULA_NODES:
            return []
        graph = graph.expanded(lambda kind: isinstance(kind, ElementarySymmetric))
    formulas = _formulas(graph, names) if graph.n_rows + system.n_outputs <= _MOST_FORMULA_NODES else []
    if sum(map(len, formulas)) > _LONGEST_FORMULAS:
        return []
    titles = ["p"] if system.is_single else [f"p[{index}]" for index in range(system.n_outputs)]
    return [line for title, text in zip(titles, formulas, strict=False) for line in _wrapped(f"{title} = {text}", 4)]


def _formulas(graph: Graph, names: _Names) -> list[str]:
    """Write out each output. Shared nodes can make a formula exponentially long, so each is cut off past the limit."""
    texts: dict[int, tuple[str, int]] = {ONE: ("1", _ATOM)}
    calls = {call.first: call for call in graph.calls}

    def operand(node: int, least: int) -> str:
        text, rank = texts.get(node) or (names[node - 1], _ATOM)
        return text if rank >= least else f"({text})"

    for node, (op, i, j, coefficient) in enumerate(graph.rows(), graph.first_node):
        if op == CALL:
            ids = calls[node].arguments
            is_run = len(ids) > _MOST_LISTED_ARGUMENTS and ids[-1] <= graph.n_vars and (ids[1:] == ids[:-1] + 1).all()
            arguments = [operand(int(each), _SUM) for each in (ids[[0, -1]] if is_run else ids[:_LONGEST_FORMULAS])]
            text, rank = f"e_{calls[node].kind.k}({(', ..., ' if is_run else ', ').join(arguments)})", _ATOM
        elif op == POW:
            text, rank = f"{operand(i, _ATOM)}^{j}", _POWER
        elif op == MUL and ONE in (i, j):
            text, rank = texts.get(i + j) or (names[i + j - 1], _ATOM)
        elif op == MUL:
            text, rank = f"{operand(i, _PRODUCT)}*{operand(j, _PRODUCT)}", _PRODUCT
        else:
            right = operand(j, _SUM if op == ADD else _PRODUCT)
            text = f"{operand(i, _SUM)} {'+' if op == ADD else '-'} {right}".replace("+ -", "- ")
            rank = _SUM
        if coefficient != 1:
            size, factor = display.number(abs(float(coefficient))), text if rank >= _PRODUCT else f"({text})"
            text = size if text == "1" else factor if size == "1" else f"{size}*{factor}"
            text, rank = ("-" + text, _SUM) if coefficient < 0 else (text, _PRODUCT)
        texts[node] = text[: _LONGEST_FORMULAS + 1], rank
    return [operand(output, _SUM) for output in graph.outputs.tolist()]


def _wrapped(text: str, indent: int = 0) -> list[str]:
    options = {"break_long_words": False, "break_on_hyphens": False}
    return textwrap.wrap(text, LINE_WIDTH - 6, subsequent_indent=" " * indent, **options)  # type: ignore[arg-type]
