"""HTML for notebooks. Every piece of text is escaped here, and nothing is compiled."""

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from slpc.inspection import notation
from slpc.ir import SLP

if TYPE_CHECKING:
    from slpc.jit.kernel import Kernel

_MOST_LINES_LISTED = 300
_MOST_CHARACTERS_OF_C = 20_000
_KERNEL_CALLS = ("value(x)", "gradient(x)", "hessian(x)", "hessian_product(x, V)")


def program_html(program: SLP) -> str:
    """A program's size, with its node list folded away below."""
    if _is_short(program):
        nodes = _folded("Node list", notation.node_list(program))
    else:
        nodes = _hint("The node list is long: <code>slpc.inspect(p).node_list</code> has it.")
    return _card("Straight-line program", program, nodes)


def kernel_html(kernel: "Kernel") -> str:
    """A kernel's size and methods, with the start of its C folded away below."""
    methods = _hint(", ".join(f"<code>{call}</code>" for call in _KERNEL_CALLS))
    if _is_short(kernel.polynomial):
        shown, rest = kernel.source[:_MOST_CHARACTERS_OF_C], kernel.source[_MOST_CHARACTERS_OF_C:]
        source = _folded("C source", f"{shown}\n... (kernel.source has the rest)" if rest else shown)
    else:
        source = _hint("The C is long: <code>kernel.source</code> has it.")
    return _card("Compiled kernel", kernel.polynomial, methods + source)


def inspection_html(program: SLP, cost_table: Sequence[Sequence[str]]) -> str:
    """A program's size, and its cost after each pass."""
    heading, *body = cost_table
    lines = [_cells("th", heading), *(_cells("td", row) for row in body)]
    return _card(
        "Cost after each pass", program, "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
    )


def _is_short(program: SLP) -> bool:
    return program.n_vars + program.n_nodes <= _MOST_LINES_LISTED


def _card(title: str, program: SLP, details: str) -> str:
    facts = "".join(
        f"<tr>{_cells('th', [label])}{_cells('td', [value])}</tr>" for label, value in notation.facts(program)
    )
    # These classes stop Jupyter from reading a name between dollar signs as TeX.
    return f'<div class="tex2jax_ignore mathjax_ignore"><strong>{title}</strong><table>{facts}</table>{details}</div>'


def _cells(tag: str, texts: Sequence[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def _folded(title: str, text: str) -> str:
    return f"<details><summary>{title}</summary><pre>{escape(text)}</pre></details>"


def _hint(markup: str) -> str:
    return f"<p>{markup}</p>"
