"""`slpc bench`."""

import argparse
import math
import os
import platform
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from slpc.bench import catalogue
from slpc.cli import arguments, terminal
from slpc.cli.parser import version
from slpc.formats.atomic import write_together
from slpc_runtime.errors import InputError, MissingExtraError

if TYPE_CHECKING:
    from slpc.bench.timing import Measurement, Plan

SUMMARY = "Rebuild the paper's tables and figure, beside DDS's published times."
UNEXPECTED_STATUS = 1
BAD_FILE = 2
_MAX_SAMPLES = 10_000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "tables", metavar="TABLE", nargs="*", type=_table, help="1 to 7, figure or binding (default: all)"
    )
    parser.add_argument("--full", action="store_true", help="run every row, not a few of each table")
    parser.add_argument(
        "--data", metavar="DIR", type=Path, help="a folder of the authors' .mat files (default: generate the problems)"
    )
    parser.add_argument(
        "-o", "--output", metavar="DIR", type=Path, default=Path("slpc-bench"), help="(default: %(default)s)"
    )
    parser.add_argument("--seed", metavar="N", type=arguments.natural_number, default=0, help="(default: 0)")
    parser.add_argument(
        "--samples",
        metavar="N",
        type=arguments.natural_number,
        help="problems to a row, where the paper gives a mean (default: 3, or 10 with --full)",
    )
    parser.add_argument("--tol", metavar="X", type=float, default=1e-8, help="(default: 1e-8)")
    parser.add_argument("--time-limit", metavar="SECONDS", type=float, help="for each solve")
    parser.epilog = "Exits 1 if a problem ends with another status than in the paper, and 2 if a file is bad."


def run(options: argparse.Namespace) -> int:
    from slpc.bench import reports

    rows = catalogue.rows(options.tables or catalogue.TABLES, full=options.full)
    plan = _plan(options, rows)
    _prepare_folder(options.output)
    measurements: list[Measurement] = []
    try:
        _measure_all(rows, plan, measurements)
    except KeyboardInterrupt:
        # Show what was measured, but keep the files of an earlier, complete run.
        if measurements:
            print(reports.as_markdown(measurements, _method(plan)), end="")
        raise
    markdown = reports.as_markdown(measurements, _method(plan))
    texts = {options.output / "results.csv": reports.as_csv(measurements), options.output / "results.md": markdown}
    try:
        write_together(texts)
        written = [*texts, *_plot(measurements, options.output)]
    finally:
        print(markdown, end="")
    terminal.complain(f"wrote {', '.join(map(str, written))}")
    if not options.full:
        terminal.complain("this was the short form; --full runs every row")
    if any(each.status.startswith("error") for each in measurements):
        return BAD_FILE
    return 0 if all(each.is_as_expected for each in measurements) else UNEXPECTED_STATUS


def _table(text: str) -> str:
    name = text.lower().removeprefix("table").strip()
    if name not in catalogue.TABLES:
        raise argparse.ArgumentTypeError(f"there is no table {text!r}: choose from {', '.join(catalogue.TABLES)}")
    return name


def _plan(options: argparse.Namespace, rows: list[catalogue.Row]) -> "Plan":
    from slpc.bench.library import Library, file_stem
    from slpc.bench.timing import Plan

    samples = (10 if options.full else 3) if options.samples is None else options.samples
    if not 1 <= samples <= _MAX_SAMPLES:
        raise InputError(f"--samples must be from 1 to {_MAX_SAMPLES:,}, not {samples}")
    if not 0 < options.tol < 1:
        raise InputError(f"--tol must be between 0 and 1, not {options.tol}")
    if options.time_limit is not None and not 0 <= options.time_limit <= math.inf:
        raise InputError(f"--time-limit must be a number of seconds, not {options.time_limit}")
    library = None if options.data is None else Library(options.data)
    wanted = [row for row in rows if file_stem(row)]
    if library and wanted and not any(map(library.find, wanted)):
        raise InputError(f"{options.data} has none of the files for these rows, such as {file_stem(wanted[0])}.mat")
    return Plan(options.seed, samples, options.tol, options.time_limit, library)


def _prepare_folder(folder: Path) -> None:
    """Fail now, and not after the last solve."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write to the folder {folder}: {error.strerror or error}") from None


def _measure_all(rows: list[catalogue.Row], plan: "Plan", measurements: "list[Measurement]") -> None:
    from tqdm import tqdm

    from slpc.bench.timing import measure

    with tqdm(rows, unit="row", leave=False, disable=None) as progress:
        for row in progress:
            label = f"{catalogue.TABLES[row.table].title.partition(':')[0]} ({row.name})"
            progress.set_description_str(label)
            measurements.append(measure(row, plan))
            if not measurements[-1].is_as_expected:
                progress.clear()
                terminal.complain(f"{label}: {measurements[-1].status}")


def _method(plan: "Plan") -> str:
    origin = "A row that names no file was" if plan.library else "The problems were"
    return (
        f"slpc {version()} on {platform.system()} {platform.machine()} with {os.cpu_count()} cores, at a tolerance of "
        f"{plan.tol:g}. {origin} generated with seed {plan.seed}, so DDS solved other data of the same kind and size. "
        f"A time with ± is a mean over up to {plan.samples} problems."
    )


def _plot(measurements: "list[Measurement]", folder: Path) -> list[Path]:
    from slpc.bench.plots import write_plots

    try:
        return write_plots(measurements, folder)
    except MissingExtraError as error:
        terminal.complain(f"no plots: {error}")
        return []
