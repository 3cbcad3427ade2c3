"""`slpc inspect`."""

import argparse

from slpc.cli import arguments, terminal
from slpc_runtime.errors import InputError

SUMMARY = "Show a polynomial's size and cost at each pass, or its nodes, C or graph."


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_polynomial(parser)
    view = parser.add_mutually_exclusive_group()
    view.add_argument("--nodes", action="store_true", help="print the node list, in the paper's notation")
    view.add_argument("--c", action="store_true", help="print the generated C")
    view.add_argument("--dot", action="store_true", help="print the graph in Graphviz's DOT language")
    parser.add_argument("--simplified", action="store_true", help="show the nodes or the graph after the passes")
    arguments.add_code_options(parser)


def run(options: argparse.Namespace) -> int:
    from slpc.formats.source import read_polynomial
    from slpc.inspection import inspect

    if options.simplified and not (options.nodes or options.dot):
        raise InputError("--simplified goes with --nodes or --dot")
    program = read_polynomial(options.polynomial).program
    if options.c:
        from slpc.backend import emit_c

        name = arguments.c_name(options.polynomial)
        text = emit_c(program, name=name, shape=options.shape, passes=options.passes).source
    else:
        report = inspect(program, passes=options.passes)
        if options.simplified:
            report = inspect(report.simplified)
        text = report.node_list if options.nodes else report.dot if options.dot else str(report)
    if options.c or options.dot:
        terminal.use_utf8()
    print(text.rstrip("\n"))
    return 0
