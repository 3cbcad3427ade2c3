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
_DIGITS = "[0-9]+(?:_[0-9]+)*"
_COMMENT = r"\#[^\n\r]*"
_NUMBER = rf"(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+−]?{_DIGITS})?|[{_FRACTIONS}]"
_NAME = (
    rf"[^\W\d{_NOT_IN_NAMES}](?:[^\W{_NOT_IN_NAMES}]|[\u0300-\u036f])*"
    rf"(?:(?<=_)\{{[\w,]+\}}|\[[0-9]+(?:,\ ?[0-9]+)*\]|[{_SUBSCRIPTS}]+)?"
)
_TOKEN = re.compile(
    rf"""
    (?P<space>[\s\u200b-\u200f\u2060\ufeff]+|{_COMMENT})
    |(?P<sign>\*\*|\\cdot|\\times|[{re.escape("".join(_SPELLINGS.values()))}])
    |(?P<number>{_NUMBER})
    |(?P<name>{_NAME})
    |(?P<superscript>[{_SUPERSCRIPTS}]+)
    |(?P<stray>.)
    """,
    re.VERBOSE | re.DOTALL,
)
_NAME_ALONE = re.compile(rf"({_NAME})|{_NUMBER}|{_COMMENT}|\\cdot|\\times")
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


def names_in(text: str) -> set[str]:
    """Return the names among the tokens, many times faster than `tokens` would."""
    spellings = set(_NAME_ALONE.findall(text if text.isascii() else text.translate(_FULL_WIDTH))) - {""}
    return spellings if text.isascii() and "{" not in text else set(map(plain_name, spellings))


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
    number = number.replace("_", "")
    return number if number.isascii() else unicodedata.normalize("NFKC", number).replace("−", "-").replace("⁄", "/")
