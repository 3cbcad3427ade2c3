"""The order of variables that a user names but does not list."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def natural_order(names: Iterable[str]) -> list[str]:
    """Sort names alphabetically, but runs of digits by their value: x2 before x10."""
    return sorted(names, key=_key)


def merged_names(lists: Sequence[tuple[str, ...]]) -> tuple[str, ...]:
    """Return the first list that includes all the others, or else all the names in natural order."""
    longest = max(lists, key=len, default=())
    union = set().union(*lists)
    return longest if len(longest) == len(union) else tuple(natural_order(union))


def _key(name: str) -> tuple[list[tuple[int, str]], str]:
    parts = re.split(r"([0-9]+)", unicodedata.normalize("NFC", name).translate(_SUBSCRIPTS))
    numbers = [part.lstrip("0") for part in parts]
    return [(len(numbers[k]), numbers[k]) if k % 2 else (0, part) for k, part in enumerate(parts)], name


def default_names(n_vars: int) -> tuple[str, ...]:
    return tuple(map("x{}".format, range(1, n_vars + 1)))
