"""Writes a self-contained C file and its header."""

import re
import textwrap
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from slpc import limits
from slpc.backend.analysis import Analysis
from slpc.backend.listing import MOST_LANES
from slpc.backend.rendering import render
from slpc.backend.tables import Table, c_number
from slpc.backend.unrolled import Unroller
from slpc.ir import SLP
from slpc_runtime.errors import InputError

_MOST_LISTED_NAMES = 200
_MOST_NAME_CHARACTERS = 60
_NUMBERS_PER_LINE = 16
_COMMENT_WIDTH = 110


class CSource(NamedTuple):
    source: str
    header: str


def emit_c(program: SLP, *, name: str = "poly", shape: str = "auto", passes: Iterable[str] | None = None) -> CSource:
    """Return the text of `name`.c and `name`.h. The source holds its own declarations, and so builds alone."""
    return emit_analysed(Analysis(program, shape, passes), name)


def emit_analysed(analysis: Analysis, name: str) -> CSource:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError(f"the name must be a C identifier that starts with a letter, not {name!r}")
    program = analysis.program
    degree = int(analysis.schedule.degrees[analysis.schedule.circuit.outputs[0]])
    facts = {
        "name": name,
        "n_vars": program.n_vars,
        "n_nodes": program.n_nodes,
        "degree": degree,
        "has_line": degree <= limits.MAX_CONE_DEGREE,
        "variables": _variable_list(program),
    }
    template, describe = ("unrolled", _unrolled) if analysis.is_unrolled else ("rolled", _rolled)
    source = render(f"standalone/{template}.c.j2", **facts, **describe(analysis, degree if facts["has_line"] else None))
    return CSource(source, render("standalone/header.h.j2", **facts))


def _unrolled(analysis: Analysis, degree: int | None) -> dict[str, Any]:
    unroller = Unroller(analysis)
    scalar_hessian = unroller.scalar_hessian()
    bodies = {
        "value": unroller.value(),
        "gradient": unroller.gradient(),
        "hessian": scalar_hessian or unroller.block(whole=False),
        "product": unroller.block(whole=True),
        "third_order": unroller.third_order(),
    }
    if degree is not None:
        bodies["line"] = unroller.line(degree)
    panels = 2 * MOST_LANES * analysis.program.n_vars
    workspace = max(1, panels + max(body.workspace for body in bodies.values()))
    return {**bodies, "has_scalar_hessian": scalar_hessian is not None, "workspace": workspace}


def _rolled(analysis: Analysis, degree: int | None) -> dict[str, Any]:
    # The vector width is not known yet. This suits the widest, and fits the registers of the narrowest.
    halves = analysis.unit_blocks(MOST_LANES, most_vectors=2).table
    width = halves.width
    products = analysis.dense_blocks(width, whole=True).table
    tables: dict[str, tuple[str, Table]] = {
        "value_tape": ("tape", analysis.value_tape),
        "gradient_tape": ("tape", analysis.gradient_tape),
        "hessian_table": ("blocks", halves),
        "product_table": ("blocks", products),
    }
    n_ids = analysis.gradient_tape.n_ids
    workspace = max(3 * n_ids, n_ids + products.n_weights + MOST_LANES + width * products.n_slots)
    if degree is not None:
        series = analysis.series(degree)
        tables["line_table"] = "series", series
        workspace = max(workspace, series.size)
    return {
        "width": width,
        "tables": [_definition(name, *table) for name, table in tables.items()],
        "workspace": workspace,
        "hessian_shared": n_ids + halves.n_weights + MOST_LANES,
        "hessian_private": width * halves.n_slots,
    }


def _definition(name: str, struct: str, table: Table) -> dict[str, Any]:
    arrays, fields = [], {}
    for field, value in table.items():
        if isinstance(value, np.ndarray):
            numbers = list(map(c_number, value.tolist())) or ["0"]
            lines = [", ".join(numbers[i : i + _NUMBERS_PER_LINE]) for i in range(0, len(numbers), _NUMBERS_PER_LINE)]
            arrays.append({"type": "double" if value.dtype.kind == "f" else "int32_t", "field": field, "lines": lines})
        fields[field] = f"{name}_{field}" if isinstance(value, np.ndarray) else value
    return {"name": name, "struct": struct, "arrays": arrays, "fields": fields}


def _variable_list(program: SLP) -> list[str]:
    """Return lines for a comment. Only harmless characters pass, so no name can end the comment."""
    names = [
        re.sub(r"[^A-Za-z0-9_{}()^.+-]", lambda match: f"<U+{ord(match[0]):04X}>", name[:_MOST_NAME_CHARACTERS])
        for name in program.variable_names[:_MOST_LISTED_NAMES]
    ]
    ending = ", ..." if program.n_vars > _MOST_LISTED_NAMES else ""
    return textwrap.wrap(", ".join(names) + ending, _COMMENT_WIDTH, break_long_words=False, break_on_hyphens=False)
