"""`slpc compile`."""

import argparse
from dataclasses import replace
from pathlib import Path

from slpc.cli import arguments
from slpc.formats.atomic import write_together
from slpc_runtime.errors import InputError

SUMMARY = "Write C for the values and derivatives of a polynomial or a system."


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_polynomial(parser)
    parser.add_argument(
        "-o", "--output", metavar="DIR", type=Path, default=Path(), help="the folder to write to (default: this one)"
    )
    parser.add_argument(
        "--name", help="the name of the files and the prefix of the functions (default: the input's name, or poly)"
    )
    parser.add_argument(
        "--emit",
        metavar="LIST",
        type=lambda text: text.lower().replace(",", " ").split(),
        help="write only these functions, such as value,gradient (default: all)",
    )
    arguments.add_effort(parser)
    arguments.add_code_options(parser)
    parser.add_argument("--dtype", choices=["float", "complex"], default="float", help="the type of points and results")
    parser.add_argument(
        "--precision", choices=["double", "double-double"], default="double", help="the precision of the work"
    )


def run(options: argparse.Namespace) -> int:
    from slpc.backend.options import chosen_options
    from slpc.formats.source import read_system
    from slpc.jit.driver import Driver
    from slpc.passes import simplify

    name = arguments.c_name(options.polynomial) if options.name is None else options.name
    if not arguments.is_c_name(name):
        raise InputError(f"--name must be a C identifier that starts with a letter and is no system header: {name!r}")
    if not options.output.is_dir() and (options.output.exists() or options.output.suffix in (".c", ".h")):
        raise InputError(f"-o takes a folder, but {options.output} is a file; --name sets the files' name")

    chosen = chosen_options(options.shape, options.passes, options.dtype, options.precision)
    system = read_system(options.polynomial, is_complex=chosen.is_complex)
    if options.effort > 1:
        system = replace(system, graph=simplify(system.graph, effort=options.effort, seed=options.seed))
    code = Driver(system, chosen).standalone(name, None if options.emit == ["all"] else options.emit)

    source_path, header_path = options.output / f"{name}.c", options.output / f"{name}.h"
    options.output.mkdir(parents=True, exist_ok=True)
    write_together({source_path: code.source, header_path: code.header})
    print(f"Wrote {source_path} and {header_path}")
    return 0
