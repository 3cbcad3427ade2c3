"""Writes a self-contained C file and its header, for one polynomial in real doubles."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from slpc import limits
from slpc.backend.analysis import Analysis
from slpc.backend.calls import scripts
from slpc.backend.calls.cutting import Plan, plan_of
from slpc.backend.calls.printing import Body, Printer
from slpc.backend.calls.script import Script
from slpc.backend.calls.sources import routine_source
from slpc.backend.counts import Count
from slpc.backend.definitions import CSource, assemble, check_name, chosen_functions, table_definition
from slpc.backend.listing import MOST_LANES
from slpc.backend.rendering import render
from slpc.backend.scalars import DOUBLE
from slpc.backend.summary import local_names, summary
from slpc.backend.tables import Table, c_number
from slpc.backend.unrolled import Unroller
from slpc.frontends.systems import System
from slpc.ir import SLP

FUNCTIONS = ("value", "gradient", "hessian", "hessian_product", "third_order", "line_coefficients")


class _Code(NamedTuple):
    """A template of templates/standalone, what it needs, and the definitions of its tables."""

    template: str
    values: dict[str, Any]
    tables: list[str]


def emit_c(program: SLP, *, name: str = "poly", shape: str = "auto", passes: Iterable[str] | None = None) -> CSource:
    """Return the text of `name`.c and `name`.h. The source holds its own declarations, and so builds alone."""
    return emit_analysed(Analysis(program, shape, passes), name)


def emit_analysed(analysis: Analysis, name: str, functions: Iterable[str] | None = None) -> CSource:
    check_name(name)
    program, plan = analysis.program, plan_of(analysis)
    degree = plan.function.degree if plan else int(analysis.schedule.degrees[analysis.schedule.circuit.outputs[0]])
    has_line = degree <= limits.MAX_CONE_DEGREE
    chosen = chosen_functions(functions, FUNCTIONS if has_line else FUNCTIONS[:-1])
    facts = {"name": name, "n_vars": program.n_vars, "degree": degree, "has_line": has_line, "functions": chosen}
    if plan:
        code = _structured(plan, chosen, degree)
    else:
        code = (_unrolled if analysis.is_unrolled else _rolled)(analysis, chosen, degree)
    text = render(f"standalone/{code.template}.c.j2", **facts, **code.values)
    declarations = render("standalone/declarations.h.j2", **facts)
    return assemble(name, summary(name, System.of(program), DOUBLE), declarations, text, code.tables)


def _unrolled(analysis: Analysis, functions: list[str], degree: int) -> _Code:
    n = analysis.program.n_vars
    unroller = Unroller(analysis, local_names(analysis.program.variable_names))
    scalar_hessian = unroller.scalar_hessian() if "hessian" in functions else None
    writers = {
        "value": ("value", unroller.value),
        "gradient": ("gradient", unroller.gradient),
        "hessian": ("hessian", lambda: scalar_hessian or unroller.block(whole=False)),
        "hessian_product": ("product", lambda: unroller.block(whole=True)),
        "third_order": ("third_order", unroller.third_order),
        "line_coefficients": ("line", lambda: unroller.line(degree)),
    }
    bodies = {title: write() for title, write in map(writers.__getitem__, functions)}
    panels = 2 * MOST_LANES * n * any(body.vector_lines for body in bodies.values())
    workspace = max(1, panels + max(body.workspace for body in bodies.values()))
    values = {"has_scalar_hessian": scalar_hessian is not None, "workspace": workspace, "point": unroller.point}
    return _Code("unrolled", {**bodies, "bodies": list(bodies), **values}, [])


def _rolled(analysis: Analysis, functions: list[str], degree: int) -> _Code:
    tables: dict[str, Table] = {}
    counts, sizes, values = dict[str, Count](), [1], dict[str, Any](width=MOST_LANES, hessian_shared=0)
    if "value" in functions:
        tables["value_tape"], counts["value"] = analysis.value_tape, Count.of_circuit(analysis.schedule.circuit)
        sizes.append(analysis.value_tape.n_ids)
    if not {"value", "line_coefficients"}.issuperset(functions):
        tables["gradient_tape"], n_ids = analysis.gradient_tape, analysis.gradient_tape.n_ids
        gradient, once, twice = (Count.of_circuit(analysis.adjoint.circuit, order) for order in range(3))
        counts |= {"gradient": gradient, "product": gradient.plus(once), "third_order": gradient.plus(once).plus(twice)}
        sizes.append(n_ids * (3 if "third_order" in functions else 2 if "hessian_product" in functions else 1))
    if "hessian" in functions:
        # The vector width is not known yet. This suits the widest, and fits the registers of the narrowest.
        tables["hessian_table"] = halves = analysis.unit_blocks(MOST_LANES, most_vectors=2).table
        counts["hessian"] = gradient.plus(Count.of_terms(halves.n_weights), analysis.program.n_vars)
        shared, private = n_ids + halves.n_weights + MOST_LANES, halves.width * halves.n_slots
        values = {"width": halves.width, "hessian_shared": shared, "hessian_private": private}
    if "hessian_product" in functions:
        tables["product_table"] = products = analysis.dense_blocks(values["width"], whole=True).table
        sizes.append(n_ids + products.n_weights + MOST_LANES + products.width * products.n_slots)
    if "line_coefficients" in functions:
        tables["line_table"] = series = analysis.series(degree)
        counts["line"] = Count.of_series(series)
        sizes.append(series.size)
    definitions = [table_definition(name, table) for name, table in tables.items()]
    return _Code("rolled", {**values, "counts": counts, "workspace": max(sizes)}, definitions)


def _structured(plan: Plan, functions: list[str], degree: int) -> _Code:
    writers: dict[str, Callable[[Plan], Script]] = {
        "value": scripts.value,
        "gradient": scripts.gradient,
        "hessian": scripts.hessian,
        "hessian_product": scripts.products,
        "third_order": scripts.third_order,
        "line_coefficients": lambda plan: scripts.line(plan, degree),
    }
    written, printer = {title: writers[title](plan) for title in functions}, Printer()
    arguments = {"hessian_product": {"v": "directions", "out": "products", "count": "(ptrdiff_t)count"}}
    bodies = {
        title: Body(script, printer, arguments.get(title, {}), is_shared=title == "hessian")
        for title, script in written.items()
    }
    hessian = bodies.get("hessian")
    templates = dict.fromkeys(call.template for script in written.values() for call in script.invocations())
    values = {
        "routines": "\n".join(map(routine_source, templates)),
        "bodies": bodies,
        "counts": {title: Count.of_terms(float(f"{script.operations / 2:.2g}")) for title, script in written.items()},
        "weight": "" if plan.weight == 1 else f"{c_number(plan.weight)} * ",
        "workspace": MOST_LANES + max(body.shared + body.private for body in bodies.values()),
        "hessian_shared": MOST_LANES + hessian.shared if hessian and hessian.private else 0,
        "hessian_private": hessian and hessian.private,
    }
    return _Code("structured", values, printer.tables)
