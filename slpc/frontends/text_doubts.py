"""Text that parses, but that its writer may well have meant another way."""

import re
import reprlib
import warnings

from slpc.frontends.text_tokens import Token, place
from slpc_runtime.errors import InputError

_NOT_NUMBERS = {"nan", "inf", "infinity", "oo", "zoo"}
_FUNCTION = re.compile(
    r"(a|ar|arc)?(sin|cos|tan|cot|sec|csc)h?|atan2|sinc|exp(2|m1)?|ln|log(2|10|1p)?|cbrt|root|pow(er)?|f?abs|sign|sgn|"
    r"floor|ceil(ing)?|round|mod|min|max|conj(ugate)?|erfc?|factorial|binomial|det|sum|prod",
    re.IGNORECASE,
)
_ALSO_LETTERS = {"beta", "gamma", "zeta"}
_FORTRAN_EXPONENT = re.compile(r"[dD]([-+−]?[0-9]+)(?![\w.])")


def is_function(name: str) -> bool:
    return bool(_FUNCTION.fullmatch(name)) or name.lower() in _ALSO_LETTERS


def refuse_doubtful_names(names: tuple[str, ...]) -> None:
    """x1x2, or xy beside x or y, is far more often a product than a variable, and nan a failed computation."""
    letters = {name for name in names if len(name) == 1 and name.isalpha()}
    for name in names:
        if name.lower() in _NOT_NUMBERS:
            raise InputError(f"{name} is not a finite number; if it is a variable, list it among the variables")
        parts = re.findall(r"[^\W\d_](?:_?\d+)?", name)
        is_indexed = all(len(part) > 1 for part in parts)
        is_spelled = letters.issuperset(parts) or (len(name) == 2 and not letters.isdisjoint(parts))
        if len(parts) > 1 and "".join(parts) == name and (is_indexed or is_spelled):
            product = reprlib.repr("*".join(parts))
            raise InputError(f"{reprlib.repr(name)} is ambiguous: write {product}, or list it among the variables")


class Doubts:
    """Watches pairs of tokens for a product without a sign that may be no product. Each kind is reported once."""

    def __init__(self, text: str, has_listed_variables: bool) -> None:
        self._text, self._has_listed_variables = text, has_listed_variables
        self._found: dict[str, str] = {}

    def watch(self, first: Token, second: Token) -> None:
        if first.kind not in ("number", "name", ")") or second.kind not in ("name", "("):
            return
        between = self._text[first.start : second.start]
        if "\n" in between or "\r" in between:
            self._note("lines", second, "this line is read as a factor of the one before; for a sum, begin it with +")
        elif first.kind == "number" and not between[-1].isspace():
            exponent = _FORTRAN_EXPONENT.match(self._text, second.start)
            if exponent and ("." in first.text or not self._has_listed_variables):
                product = first.text + "*" + re.sub("([-+−])", r" \1 ", exponent[0])
                readings = f"read as {product}, not as Fortran's number; for that, write {first.text}e{exponent[1]}"
                self._note("exponent", first, f"{first.text}{exponent[0]} is {readings}")
        elif first.kind == "name" and not self._has_listed_variables and _FUNCTION.fullmatch(first.text):
            self._note("function", first, f"{first.text} is read as a variable, not as a function")

    def warn(self) -> None:
        for message in self._found.values():
            warnings.warn(message, stacklevel=3)

    def _note(self, kind: str, token: Token, message: str) -> None:
        if kind not in self._found:
            self._found[kind] = f"{place(self._text, token.start)}: {message}"
