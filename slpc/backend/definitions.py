"""The pieces that every self-contained C file is made of, and how they are put together."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slpc.backend.ctext import pruned, used_names
from slpc.backend.rendering import render
from slpc.backend.tables import Table, c_number
from slpc_runtime.errors import InputError

LINE_WIDTH = 116
_TABLES = "#pragma tables\n"
"""Where a template wants the tables. They are put in last, as they can be very long."""
_INCLUDE = re.compile(r"^#include <(\w+)\.h>\n", re.MULTILINE)
_HEADERS = {"stddef": "", "stdint": r"int(\d+|ptr)_t\b", "math": r"\b(ldexp|frexp|fma)\("}


class CSource(NamedTuple):
    source: str
    header: str


def check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError(f"the name must be a C identifier that starts with a letter, not {name!r}")


def chosen_functions(wanted: Iterable[str] | None, offered: Sequence[str]) -> list[str]:
    """Return the wanted functions, in the order of those `offered`. None wants them all."""
    if wanted is None:
        return list(offered)
    names = list(wanted)
    for name in names or [""]:
        if name not in offered:
            raise InputError(f"there is no function {name!r} to emit here: choose from {', '.join(offered)}")
    return [name for name in offered if name in names]


def assemble(name: str, summary: str, declarations: str, code: str, tables: Iterable[str]) -> CSource:
    """Return the two files. Of `code`, only what the declared functions reach is kept."""
    code = pruned(code, used_names(declarations)).replace(_TABLES, "\n".join(tables))
    code = re.sub(r"\n{3,}", "\n\n", _INCLUDE.sub("", code)).lstrip("\n")

    def includes(text: str) -> list[str]:
        return sorted(header for header, sign in _HEADERS.items() if re.search(sign, text))

    facts = {"name": name, "summary": summary, "declarations": declarations}
    source = render("standalone/source.c.j2", includes=includes(declarations + code), code=code, **facts)
    return CSource(source, render("standalone/header.h.j2", includes=includes(declarations), **facts))


def table_definition(name: str, table: Table) -> str:
    """Return the C for a table and its arrays. An array of one number over and over is not listed."""
    arrays, counts, pointers = [], [], []
    for field, value in table.items():
        if not isinstance(value, np.ndarray):
            counts.append(f".{field}\0=\0{int(value)},")
        elif len(value) < 2 or (value == value[0]).all():
            pointers.append(f".{field} = {_constant_array(value)},")
        else:
            pointers.append(f".{field} = {name}_{field},")
            arrays.append(array_definition(f"{name}_{field}", value, table.CONTENTS[field]))
    lines = [line.replace("\0", " ") for line in textwrap.wrap(" ".join(counts), LINE_WIDTH)] + pointers
    fields = "".join(f"    {line}\n" for line in lines)
    return "\n".join([*arrays, f"static const struct {table.c_name()} {name} = {{\n{fields}}};\n"])


def array_definition(name: str, array: NDArray[Any], contents: str | tuple[str, ...], storage: str = "static ") -> str:
    """`contents` is a sentence on a plain list, or the fields of a record. Each record gets a line."""
    numbers = list(map(c_number, array.tolist())) or ["0"]
    if isinstance(contents, tuple):
        comment, count = f"Each line is: {'; '.join(contents)}.", len(contents)
    else:
        comment, count = contents, max(1, min(16, LINE_WIDTH // (max(map(len, numbers)) + 2)))
    lines = "".join(f"    {', '.join(numbers[i : i + count])},\n" for i in range(0, len(numbers), count))
    comment = "\n   ".join(textwrap.wrap(comment, LINE_WIDTH - 2))
    return f"/* {comment} */\n{storage}const {_c_type(array)} {name}[] = {{\n{lines}}};\n"


def _constant_array(array: NDArray[Any]) -> str:
    number, literal = c_number(array[0].item()) if len(array) else "0", f"(const {_c_type(array)}[])"
    if len(array) < 2:
        return f"{literal}{{{number}}}"
    return f"__extension__ {literal}{{[0 ... {len(array) - 1}] = {number}}}"


def _c_type(array: NDArray[Any]) -> str:
    return "double" if array.dtype.kind == "f" else "int32_t"
