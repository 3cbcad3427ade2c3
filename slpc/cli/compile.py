"""`slpc compile`."""

import argparse
from pathlib import Path

from slpc.cli import arguments
from slpc.formats.atomic import write_together
from slpc_runtime.errors import InputError

SUMMARY = "Write C for a polynomial's value and derivatives."


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_polynomial(parser)
    parser.add_argument(
        "-o", "--output", metavar="DIR", type=Path, default=Path(), help="the folder to write to (default: this one)"
    )
    parser.add_argument(
        "--name", help="the name of the files and the prefix of the functions (default: the input's name, or poly)"
    )
    arguments.add_code_options(parser)


def run(options: argparse.Namespace) -> int:
    from slpc.backend import emit_c
    from slpc.formats.source import read_polynomial

    name = arguments.c_name(options.polynomial) if options.name is None else options.name
    if not arguments.is_c_name(name):
        raise InputError(f"--name must be a C identifier that starts with a letter and is no system header: {name!r}")
    if not options.output.is_dir() and (options.output.exists() or options.output.suffix in (".c", ".h")):
        raise InputError(f"-o takes a folder, but {options.output} is a file; --name sets the files' name")

    program = read_polynomial(options.polynomial).program
    code = emit_c(program, name=name, shape=options.shape, passes=options.passes)

    source_path, header_path = options.output / f"{name}.c", options.output / f"{name}.h"
    options.output.mkdir(parents=True, exist_ok=True)
    write_together({source_path: code.source, header_path: code.header})
    print(f"Wrote {source_path} and {header_path}")
    return 0
