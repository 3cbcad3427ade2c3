"""Writes self-contained C for a system, for a polynomial with parameters, or in another scalar type."""

from typing import Any, NamedTuple

import numpy as np

from slpc.autodiff.derivatives import Nonzeros
from slpc.autodiff.function import Function
from slpc.backend.definitions import CSource, check_name, definition, name_lines, number_lines
from slpc.backend.listing import Body
from slpc.backend.rendering import render
from slpc.backend.slot_table import lay_out_slots
from slpc.backend.statements import unroll
from slpc.backend.system_analysis import SystemAnalysis


class _Code(NamedTuple):
    """A C function, which has either a `body` or a `table`. Its workspace is in doubles."""

    inputs: dict[str, int]
    body: Body | None
    table: dict[str, Any] | None
    workspace: int


class _Matrix(NamedTuple):
    """A dense matrix, which is filled from its nonzeros if it has a `pattern`, and else a row at a time."""

    height: int
    pattern: dict[str, list[str]] | None
    n_nonzeros: int


def emit_system(analysis: SystemAnalysis, name: str) -> CSource:
    """Return the text of `name`.c and `name`.h."""
    check_name(name)
    system, scalar = analysis.system, analysis.scalar
    functions = {"value": analysis.value, "gradient": analysis.gradient, "hessian_product": analysis.hessian_product}
    nonzeros = {"hessian": (system.n_vars, analysis.hessian)}
    if not system.is_single:
        nonzeros = {"jacobian": (system.n_outputs, analysis.jacobian)} | nonzeros
    functions |= {f"sparse_{matrix}": entries.function for matrix, (_, entries) in nonzeros.items() if entries}
    codes = {title: _code(analysis, title, function) for title, function in functions.items()}
    matrices = {title: _matrix(*found) for title, found in nonzeros.items()}
    set_aside = max(matrix.n_nonzeros if matrix.pattern else matrix.height for matrix in matrices.values())
    facts = {
        "name": name,
        "system": system,
        "scalar": scalar,
        "variables": name_lines(system.variable_names),
        "parameters": name_lines(system.parameter_names),
        "codes": codes,
        "matrices": matrices,
        "tables": [code.table for code in codes.values() if code.table],
        "workspace": max(1, scalar.entry * set_aside + max(code.workspace for code in codes.values())),
    }
    return CSource(render("system/source.c.j2", **facts), render("system/header.h.j2", **facts))


def _code(analysis: SystemAnalysis, title: str, function: Function) -> _Code:
    inputs, scalar = {"x": function.n_vars} | function.given, analysis.scalar
    if analysis.is_unrolled(function, scalar):
        body = unroll(function, scalar, title, inputs, reuse_slots=analysis.reuse_slots)
        return _Code(inputs, body, None, scalar.parts * body.workspace)
    table = lay_out_slots(function, 1, reuse_slots=analysis.reuse_slots)
    return _Code(inputs, None, definition(f"{title}_table", "slot_table", table), scalar.parts * table.n_slots)


def _matrix(height: int, entries: Nonzeros | None) -> _Matrix:
    if entries is None:
        return _Matrix(height, None, 0)
    starts = np.searchsorted(entries.rows, np.arange(height + 1))
    pattern = {"starts": number_lines(starts), "columns": number_lines(entries.columns)}
    return _Matrix(height, pattern, len(entries.rows))
