"""The pieces that every self-contained C file is made of."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slpc.backend.tables import Table, c_number
from slpc_runtime.errors import InputError

_MOST_LISTED_NAMES = 200
_MOST_NAME_CHARACTERS = 60
_NUMBERS_PER_LINE = 16
_COMMENT_WIDTH = 110


class CSource(NamedTuple):
    source: str
    header: str


def check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError(f"the name must be a C identifier that starts with a letter, not {name!r}")


def definition(name: str, struct: str, table: Table) -> dict[str, Any]:
    """Describe a table for templates/standalone/tables.c.j2."""
    arrays, fields = [], {}
    for field, value in table.items():
        if isinstance(value, np.ndarray):
            kind = "double" if value.dtype.kind == "f" else "int32_t"
            arrays.append({"type": kind, "field": field, "lines": number_lines(value)})
        fields[field] = f"{name}_{field}" if isinstance(value, np.ndarray) else value
    return {"name": name, "struct": struct, "arrays": arrays, "fields": fields}


def number_lines(array: NDArray[Any]) -> list[str]:
    """Return the lines of an array's initialiser. C has no empty arrays, so that gets one zero."""
    numbers = list(map(c_number, array.tolist())) or ["0"]
    return [", ".join(numbers[i : i + _NUMBERS_PER_LINE]) for i in range(0, len(numbers), _NUMBERS_PER_LINE)]


def name_lines(names: Sequence[str]) -> list[str]:
    """Return lines for a comment. Only harmless characters pass, so no name can end the comment."""
    shown = [
        re.sub(r"[^A-Za-z0-9_{}()^.+-]", lambda match: f"<U+{ord(match[0]):04X}>", name[:_MOST_NAME_CHARACTERS])
        for name in names[:_MOST_LISTED_NAMES]
    ]
    ending = ", ..." if len(names) > _MOST_LISTED_NAMES else ""
    return textwrap.wrap(", ".join(shown) + ending, _COMMENT_WIDTH, break_long_words=False, break_on_hyphens=False)
