"""`slpc solve`."""

import argparse
import os
from pathlib import Path

from slpc.cli import arguments
from slpc_runtime.errors import InputError

SUMMARY = "Solve DDS or SeDuMi problem files."

_OTHER_FORMATS = (".json", ".jsonl", ".npz", ".npy", ".csv", ".txt", ".pkl", ".h5")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", help="a .mat file, or a folder of them")
    add(
        "-o",
        "--output",
        metavar="PATH",
        type=Path,
        help="write the solution to a .mat file, or each solution to a folder, from which a later run resumes",
    )
    add("--json", action="store_true", help="print each result as one line of JSON, and nothing else")
    add("--tol", type=float, default=1e-8, help="the relative residuals and gap to reach (default: 1e-8)")
    add("--max-iterations", metavar="N", type=arguments.natural_number, default=300, help="(default: 300)")
    add("--time-limit", metavar="SECONDS", type=float, help="for each problem")
    add("-q", "--quiet", action="store_true", help="show no iteration log and no progress bar")
    workers = parser.add_mutually_exclusive_group()
    workers.add_argument("-j", "--jobs", metavar="N", type=arguments.natural_number, help="solve in N processes")
    workers.add_argument("--scheduler", metavar="ADDRESS", help="solve on the Dask cluster with this scheduler")
    parser.epilog = (
        "Exits 2 if a file could not be solved, 1 if a solve was inaccurate or hit a limit, and otherwise 0."
    )


def run(options: argparse.Namespace) -> int:
    from contextlib import ExitStack, closing

    from slpc.batch.executors import chosen_executor, dask_client
    from slpc.batch.store import Store
    from slpc.batch.sweep import run_sweep
    from slpc.cli.solve_report import Report
    from slpc.formats.problems import write_result
    from slpc_runtime.result import Result
    from slpc_runtime.solver.settings import Settings

    files = [file for argument in options.files for file in _problem_files(argument)]
    is_local = options.scheduler is None and options.jobs in (None, 1)
    shows_log = len(files) == 1 and is_local and not (options.json or options.quiet)
    settings = Settings(options.tol, options.max_iterations, options.time_limit, shows_log, None)
    output_file = _output_file(options.output, files)
    store = Store(options.output, settings) if options.output and not output_file else None
    with ExitStack() as stack:
        client = None if options.scheduler is None else stack.enter_context(dask_client(options.scheduler))
        executor = stack.enter_context(chosen_executor(options.jobs, client))
        report = stack.enter_context(closing(Report(files, as_json=options.json, quiet=options.quiet)))
        outcomes = stack.enter_context(closing(run_sweep(((None, file) for file in files), settings, executor, store)))
        for outcome in outcomes:
            if output_file and isinstance(outcome.answer, Result):
                write_result(outcome.answer, output_file)
                outcome = outcome._replace(path=output_file)
            report.add(outcome)
    return report.finish()


def _problem_files(argument: str) -> list[str]:
    from slpc.batch.store import SUFFIX

    if not os.path.isdir(argument):
        return [argument]
    names = [name for name in sorted(os.listdir(argument)) if name.lower().endswith(".mat") and name[0] != "."]
    files = [os.path.join(argument, name) for name in names if not name.endswith(SUFFIX)]
    if not files:
        raise InputError(f"{argument}: the folder holds no problem in a .mat file")
    return files


def _output_file(output: Path | None, files: list[str]) -> Path | None:
    """Return the output if it is a single file and not a folder. Its faults are found before a long solve."""
    if output is None or output.is_dir():
        return None
    if output.suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"solutions are written as .mat files, not as {output.suffix}; --json prints JSON")
    if output.suffix.lower() != ".mat":
        return None
    if len(files) > 1:
        raise InputError(f"{output} can hold one solution, and there are {len(files)} problems; give --output a folder")
    if output.exists() and os.path.exists(files[0]) and output.samefile(files[0]):
        raise InputError(f"the solution would overwrite the problem in {output}")
    if not output.parent.is_dir():
        raise InputError(f"cannot write {output}: there is no folder {output.parent}")
    return output
