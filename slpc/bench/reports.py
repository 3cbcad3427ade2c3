"""Measurements as CSV and as Markdown."""

import csv
import io
import re
import statistics
from collections.abc import Callable, Sequence
from itertools import groupby

from slpc.bench.catalogue import TABLES
from slpc.bench.timing import GENERATED, Measurement

_CAVEAT = (
    "Times are in seconds. slpc's were measured here, and leave out the set-up: reading or generating the problem, "
    "and compiling. DDS 3.0's were published by Karimi and Tunçel (arXiv:2602.23260) for MATLAB on a 1.7 GHz laptop, "
    "so a speed-up compares two machines as well as two solvers. The other methods' times are published ones too."
)
_CSV_COLUMNS: dict[str, Callable[[Measurement], object]] = {
    "table": lambda each: each.row.table,
    "sizes": lambda each: each.row.name,
    "source": lambda each: _csv_text(each.source),
    "samples": lambda each: each.samples,
    "status": lambda each: _csv_text(each.status),
    "expected_status": lambda each: each.row.expected_status,
    "objective": lambda each: each.objective,
    "binds": lambda each: each.binds,
    "iterations": lambda each: each.iterations,
    "seconds": lambda each: each.seconds,
    "seconds_deviation": lambda each: each.deviation,
    "setup_seconds": lambda each: each.setup_seconds,
    "dds_iterations": lambda each: each.row.dds_iterations,
    "dds_seconds": lambda each: each.row.dds_seconds,
    "speedup": lambda each: each.speedup,
}


def as_csv(measurements: Sequence[Measurement]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_CSV_COLUMNS)
    writer.writerows([column(each) for column in _CSV_COLUMNS.values()] for each in measurements)
    return text.getvalue()


def as_markdown(measurements: Sequence[Measurement], method: str) -> str:
    parts = ["# slpc beside DDS 3.0", method, _CAVEAT]
    for name, members in groupby(measurements, lambda each: each.row.table):
        group = list(members)
        parts += [f"## {TABLES[name].title}", _aligned([_cells(each) for each in group])]
        if speedups := [each.speedup for each in group if each.speedup]:
            least, mean = min(speedups), statistics.geometric_mean(speedups)
            parts.append(f"Speed-up: at least {least:,.0f}×, with a geometric mean of {mean:,.0f}×.")
    return "\n\n".join(parts) + "\n"


def _cells(each: Measurement) -> dict[str, str]:
    row = each.row
    return {
        TABLES[row.table].sizes: row.name,
        "file": "" if each.source == GENERATED else _markdown_text(each.source),
        "status": each.status if each.is_as_expected else f"**{_markdown_text(each.status)}**",
        "objective": _number(each.objective, ".7g"),
        "cone binds": {None: "", True: "yes", False: "no"}[each.binds],
        "set-up": _number(each.setup_seconds, ".2f"),
        "iterations": _number(each.iterations, ".3g"),
        "time": _number(each.seconds, ".4f") + (f" ± {each.deviation:.4f}" if each.deviation else ""),
        "DDS iterations": _number(row.dds_iterations, "g"),
        "DDS time": _number(row.dds_seconds, "g"),
        "speed-up": _number(each.speedup, ",.0f"),
        **row.rival_seconds,
    }


def _number(value: float | None, style: str) -> str:
    return "" if value is None else format(value, style)


def _aligned(rows: list[dict[str, str]]) -> str:
    """Lay out a table that also reads well in a terminal, without its empty columns."""
    names = [name for name in {name: None for row in rows for name in row} if any(row.get(name) for row in rows)]
    lines = [names, *([row.get(name, "") for name in names] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * (width - 1) + ":" for width in widths])
    return "\n".join("| " + " | ".join(map(str.rjust, line, widths)) + " |" for line in lines)


def _printable(text: str) -> str:
    """Escape line breaks, control characters, and the bytes of a path that are not UTF-8."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def _csv_text(text: str) -> str:
    """Keep a spreadsheet from running a folder's name as a formula."""
    text = _printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _printable(text))
