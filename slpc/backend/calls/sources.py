"""The C of the routines that scripts call."""

from collections.abc import Callable
from functools import cache

from slpc.backend.calls.characteristic import CharacteristicTable
from slpc.backend.calls.elementary_symmetric import BLOCK, ElementaryTable
from slpc.backend.calls.lanes import POINTS_IN_A_GROUP
from slpc.backend.calls.linear_map import DenseMap, SparseMap
from slpc.backend.calls.stage import SeriesTerms
from slpc.backend.ctext import prefixed
from slpc.backend.rendering import render
from slpc.backend.tables import Table

_TABLES = CharacteristicTable, ElementaryTable, DenseMap, SparseMap, SeriesTerms


@cache
def routine_source(template: str) -> str:
    """Return a template of templates/structured with all that it includes, which may repeat definitions."""
    tables = {table.__name__: table for table in _TABLES}
    values = {
        "c_struct": _struct,
        "prefixed": _prefixed,
        "ELEMENTARY_BLOCK": BLOCK,
        "POINTS_IN_A_GROUP": POINTS_IN_A_GROUP,
    }
    return render(f"structured/{template}.c.j2", **tables, **values)


def _struct(table: type[Table]) -> str:
    """The counts come first, and share a line."""
    counts = [field.removeprefix("ptrdiff_t ") for field in table.c_fields() if field.startswith("ptrdiff_t ")]
    fields = [f"ptrdiff_t {', '.join(counts)}", *table.c_fields()[len(counts) :]]
    return "".join([f"struct {table.c_name()} {{\n", *(f"    {field};\n" for field in fields), "};"])


def _prefixed(prefix: str, caller: Callable[[], str]) -> str:
    return prefixed(caller(), prefix)
