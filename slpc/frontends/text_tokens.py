"""Splits a typed expression into tokens, reading typeset signs as their plain equivalents."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

from slpc_runtime.errors import InputError

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"
_FRACTIONS = "¼-¾⅐-⅞"
_SPELLINGS = {"+": "+", "-": "-−‐‑‒–—", "*": "*×·⋅∙∗•", "/": "/÷∕⁄", "^": "^ˆ", "(": "([{", ")": ")]}"}
_SIGNS = {"**": "^", r"\cdot": "*", r"\times": "*"} | {
    spelling: sign for sign, spellings in _SPELLINGS.items() for spelling in spellings
}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}

_NOT_IN_NAMES = f"{_SUPERSCRIPTS}{_SUBSCRIPTS}{_FRACTIONS}ˆ"
_TOKEN = re.compile(
    rf"""
    (?P<space>[\s\u200b-\u200f\u2060\ufeff]+|\#[^\n\r]*)
    |(?P<sign>\*\*|\\cdot|\\times|[{re.escape("".join(_SPELLINGS.values()))}])
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?|[{_FRACTIONS}])
    |(?P<name>[^\W\d{_NOT_IN_NAMES}](?:[^\W{_NOT_IN_NAMES}]|[\u0300-\u036f])*
        (?:(?<=_)\{{[\w,]+\}}|\[[0-9]+(?:,\ ?[0-9]+)*\]|[{_SUBSCRIPTS}]+)?)
    |(?P<superscript>[{_SUPERSCRIPTS}]+)
    |(?P<stray>.)
    """,
    re.VERBOSE | re.DOTALL,
)
_ADVICE = {
    "=": "give only the polynomial, with no equation",
    ",": "a number takes a decimal point, and no separators",
    "\\": "LaTeX commands are not read",
}
_CONTEXT = 20


class Token(NamedTuple):
    kind: Literal["number", "name", "+", "-", "*", "/", "^", "(", ")", "end"]
    text: str
    start: int


def tokens(text: str) -> Iterator[Token]:
    """Yield the tokens of `text`, and then one of the kind "end"."""
    for match in _TOKEN.finditer(text if text.isascii() else text.translate(_FULL_WIDTH)):
        kind, spelling, start = match.lastgroup, match[0], match.start()
        if kind == "sign":
            yield Token(_SIGNS[spelling], spelling, start)  # type: ignore[arg-type]
        elif kind == "name":
            yield Token("name", plain_name(spelling), start)
        elif kind == "number":
            yield Token("number", _plain_number(spelling), start)
        elif kind == "superscript":
            if not re.fullmatch(r"[-+]?[0-9]+", exponent := _plain_number(spelling)):
                raise InputError(f"{place(text, start)}: the exponent {spelling[:_CONTEXT]} is not a number")
            yield Token("^", "^", start)
            yield Token("number", exponent, start)
        elif kind == "stray":
            advice = f"; {_ADVICE[spelling]}" if spelling in _ADVICE else ""
            raise InputError(f"{place(text, start)}: {spelling!r} has no meaning in a polynomial{advice}")
    yield Token("end", "", len(text.rstrip()))


def plain_name(name: str) -> str:
    """Return x1 for x₁ or 𝑥1, and x_1 for x_{1}."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name)
    return name[:-1].replace("_{", "_") if name.endswith("}") else name


def place(text: str, position: int) -> str:
    """Describe a position by its column, its line if there are several, and the text around it."""
    lines = re.split(r"\r\n?|\n", text[:position])
    before, after = lines[-1], re.split(r"[\r\n]", text[position : position + _CONTEXT + 1])[0]
    excerpt = "…" * (len(before) > _CONTEXT) + before[-_CONTEXT:] + after[:_CONTEXT] + "…" * (len(after) > _CONTEXT)
    line = f"line {len(lines)}, " if re.search(r"[\r\n]", text.rstrip()) else ""
    return f"{line}column {len(before) + 1}, in {excerpt.strip()!r}"


def _plain_number(number: str) -> str:
    return number if number.isascii() else unicodedata.normalize("NFKC", number).replace("−", "-").replace("⁄", "/")
