"""Writes a self-contained C file and its header."""

from collections.abc import Iterable
from typing import Any

from slpc import limits
from slpc.backend.analysis import Analysis
from slpc.backend.definitions import CSource, check_name, definition, name_lines
from slpc.backend.listing import MOST_LANES
from slpc.backend.rendering import render
from slpc.backend.tables import Table
from slpc.backend.unrolled import Unroller
from slpc.ir import SLP


def emit_c(program: SLP, *, name: str = "poly", shape: str = "auto", passes: Iterable[str] | None = None) -> CSource:
    """Return the text of `name`.c and `name`.h. The source holds its own declarations, and so builds alone."""
    return emit_analysed(Analysis(program, shape, passes), name)


def emit_analysed(analysis: Analysis, name: str) -> CSource:
    check_name(name)
    program = analysis.program
    degree = int(analysis.schedule.degrees[analysis.schedule.circuit.outputs[0]])
    facts = {
        "name": name,
        "n_vars": program.n_vars,
        "n_nodes": program.n_nodes,
        "degree": degree,
        "has_line": degree <= limits.MAX_CONE_DEGREE,
        "variables": name_lines(program.variable_names),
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
        "tables": [definition(name, *table) for name, table in tables.items()],
        "workspace": workspace,
        "hessian_shared": n_ids + halves.n_weights + MOST_LANES,
        "hessian_private": width * halves.n_slots,
    }
