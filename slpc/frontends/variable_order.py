"""The order of variables that a user names but does not list."""

import re
import unicodedata
from collections.abc import Iterable

_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def natural_order(names: Iterable[str]) -> list[str]:
    """Sort names alphabetically, but runs of digits by their value: x2 before x10."""
    return sorted(names, key=_key)


def _key(name: str) -> tuple[list[tuple[int, str]], str]:
    parts = re.split(r"([0-9]+)", unicodedata.normalize("NFC", name).translate(_SUBSCRIPTS))
    numbers = [part.lstrip("0") for part in parts]
    return [(len(numbers[k]), numbers[k]) if k % 2 else (0, part) for k, part in enumerate(parts)], name
