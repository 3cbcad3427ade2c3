"""`slpc inspect`."""

import argparse
from dataclasses import replace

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
    arguments.add_effort(parser)


def run(options: argparse.Namespace) -> int:
    from slpc.formats.source import read_system
    from slpc.inspection import inspect
    from slpc.passes import simplify

    if options.simplified and not (options.nodes or options.dot):
        raise InputError("--simplified goes with --nodes or --dot")
    system = read_system(options.polynomial)
    if options.simplified or (options.effort > 1 and (options.c or options.nodes or options.dot)):
        system = replace(system, graph=simplify(system.graph, options.passes, options.effort, options.seed))
    if options.c:
        from slpc.backend.options import chosen_options
        from slpc.jit.driver import Driver

        driver = Driver(system, chosen_options(options.shape, options.passes))
        text = driver.standalone(arguments.c_name(options.polynomial)).source
    else:
        report = inspect(system, passes=options.passes, effort=options.effort, seed=options.seed)
        text = report.node_list if options.nodes else report.dot if options.dot else str(report)
    if options.c or options.dot:
        terminal.use_utf8()
    print(text.rstrip("\n"))
    return 0
