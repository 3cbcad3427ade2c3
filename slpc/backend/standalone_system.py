"""Writes self-contained C for a system, for a polynomial with parameters, or in another scalar type."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from slpc.autodiff.derivatives import Nonzeros
from slpc.autodiff.function import Function
from slpc.backend.counts import Count
from slpc.backend.definitions import CSource, array_definition, assemble, check_name, chosen_functions, table_definition
from slpc.backend.listing import Body
from slpc.backend.rendering import render
from slpc.backend.slot_table import lay_out_slots
from slpc.backend.statements import unroll
from slpc.backend.summary import local_names, summary
from slpc.backend.system_analysis import SystemAnalysis
from slpc_runtime.errors import InputError

_BY_ROWS = {"jacobian": "gradient", "hessian": "hessian_product"}
"""Each matrix, and the function that gives one of its rows."""


class _Code(NamedTuple):
    """A C function, which has either a `body` or a `table`. A body calls the inputs by the names in `arrays`."""

    inputs: dict[str, int]
    arrays: dict[str, int]
    body: Body | None
    table: str
    workspace: int
    operations: Count


class _Matrix(NamedTuple):
    """A dense matrix, which is filled from its nonzeros if it has a pattern, and else a row at a time."""

    inputs: list[str]
    height: int
    has_pattern: bool
    operations: Count


def emit_system(analysis: SystemAnalysis, name: str, functions: Iterable[str] | None = None) -> CSource:
    """Return the text of `name`.c and `name`.h. A dense matrix brings with it the function that it is filled from."""
    check_name(name)
    system, scalar = analysis.system, analysis.scalar
    heights = (
        {"hessian": system.n_vars} if system.is_single else {"jacobian": system.n_outputs, "hessian": system.n_vars}
    )
    plain = ["value", "gradient", "hessian_product"]
    chosen = chosen_functions(functions, [*plain, *heights, *(f"sparse_{title}" for title in heights)])
    wanted = [title for title in heights if title in chosen or f"sparse_{title}" in chosen]
    nonzeros: dict[str, Nonzeros] = {title: found for title in wanted if (found := getattr(analysis, title))}
    for title in wanted:
        if title not in nonzeros and title not in chosen:
            raise InputError(f"this program's sparse_{title} is too long to write out: emit {title} instead")
    needed = [*chosen, *(_BY_ROWS[title] for title in wanted if title not in nonzeros)]
    codes = {title: _code(analysis, title, getattr(analysis, title)) for title in plain if title in needed}
    codes |= {
        f"sparse_{title}": _code(analysis, f"sparse_{title}", found.function) for title, found in nonzeros.items()
    }
    matrices = {title: _matrix(title, heights[title], codes) for title in heights if title in chosen}
    n_nonzeros = {title: len(found.rows) for title, found in nonzeros.items()}
    set_aside = max((n_nonzeros.get(title, heights[title]) for title in matrices), default=0)
    workspace = max(1, scalar.entry * set_aside + max(code.workspace for code in codes.values()))

    facts = {"name": name, "system": system, "codes": codes, "matrices": matrices, "n_nonzeros": n_nonzeros}
    tables = [code.table for code in codes.values() if code.table]
    tables += [_pattern(f"{name}_{title}", heights[title], found) for title, found in nonzeros.items()]
    text = render("system/source.c.j2", scalar=scalar, workspace=workspace, **facts)
    return assemble(name, summary(name, system, scalar), render("system/declarations.h.j2", **facts), text, tables)


def _code(analysis: SystemAnalysis, title: str, function: Function) -> _Code:
    inputs, system, scalar = {"x": function.n_vars} | function.given, analysis.system, analysis.scalar
    if not analysis.is_unrolled(function, scalar):
        table = lay_out_slots(function, 1, reuse_slots=analysis.reuse_slots)
        text, count = table_definition(f"{title}_table", table), Count.of_circuit(function.circuit)
        return _Code(inputs, inputs, None, text, scalar.parts * table.n_slots, count)
    aliases = local_names(system.variable_names + system.parameter_names)
    arrays = {"point" if "x" in aliases else "x": function.n_vars} | function.given
    body = unroll(function, scalar, title, arrays, aliases, reuse_slots=analysis.reuse_slots)
    return _Code(inputs, arrays, body, "", scalar.parts * body.workspace, body.count)


def _matrix(title: str, height: int, codes: dict[str, _Code]) -> _Matrix:
    if sparse := codes.get(f"sparse_{title}"):
        return _Matrix(list(sparse.inputs), height, True, sparse.operations)
    row = codes[_BY_ROWS[title]]
    return _Matrix(list(row.inputs)[:-1], height, False, Count().plus(row.operations, height))


def _pattern(prefix: str, height: int, entries: Nonzeros) -> str:
    starts = np.searchsorted(entries.rows, np.arange(height + 1))
    arrays = {
        "starts": (starts, "The first entry of each row."),
        "columns": (entries.columns, "The column of each entry."),
    }
    return "\n".join(array_definition(f"{prefix}_{field}", *array, storage="") for field, array in arrays.items())
