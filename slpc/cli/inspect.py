"""`slpc inspect`."""

import argparse

from slpc.cli import arguments

SUMMARY = "Show a polynomial's size and cost at each pass, or its nodes, C or graph."


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_polynomial(parser)
    view = parser.add_mutually_exclusive_group()
    view.add_argument("--nodes", action="store_true", help="print the node list, in the paper's notation")
    view.add_argument("--c", action="store_true", help="print the generated C")
    view.add_argument("--dot", action="store_true", help="print the graph in Graphviz's DOT language")
    arguments.add_code_options(parser)


def run(options: argparse.Namespace) -> int:
    from slpc.backend import emit_c
    from slpc.formats.source import read_polynomial
    from slpc.inspection import inspect

    passes = arguments.chosen_passes(options)
    program = read_polynomial(options.polynomial).program
    report = inspect(program, passes=passes)
    if options.c:
        text = emit_c(program, name=arguments.c_name(options.polynomial), shape=options.shape, passes=passes).source
    elif options.nodes:
        text = report.node_list
    elif options.dot:
        text = report.dot
    else:
        text = str(report)
    print(text.rstrip("\n"))
    return 0
