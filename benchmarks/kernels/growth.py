"""Measures how compiling grows with the nodes, and what a large Hessian gains from a second core."""

import argparse
import time
import tracemalloc
from functools import partial

import numpy as np
from families import random_graph, symmetric, vamos
from timing import best_times, figure, print_heading, print_row

import slpc

GROWING = {
    "ESP(n, 50)": lambda nodes: slpc.elementary_symmetric(nodes // 100 + 50, 50),
    "ESP(n, n/2)": lambda nodes: slpc.elementary_symmetric(n := round((2 * nodes) ** 0.5), n // 2),
    "random graph": lambda nodes: slpc.from_nodes(random_graph(100, nodes * 3 // 4).nodes, 100),
}
SHARED = {
    "ESP(1000, 40)": lambda: symmetric(1000, 40),
    "ESP(2000, 20)": lambda: symmetric(2000, 20),
    "Vámos-like, 1,000 variables": lambda: vamos(500),
    "Vámos-like, 3,000 variables": lambda: vamos(1500),
}


def compile_every_sweep(program: slpc.SLP) -> None:
    """Two columns need the same tables as a Hessian, whose own size would hide theirs."""
    kernel, x = slpc.compile(program), np.full(program.n_vars, 0.01)
    kernel.value(x), kernel.gradient(x), kernel.hessian_product(x, np.ones((len(x), 2)))


def growth() -> None:
    print_heading("compiling", "nodes", "seconds", "µs a node", "peak, MB", "bytes a node")
    compile_every_sweep(slpc.elementary_symmetric(100, 20))
    for name, build in GROWING.items():
        for nodes in (20_000, 200_000, 2_000_000):
            program = build(nodes)
            start = time.perf_counter()
            compile_every_sweep(program)
            seconds = time.perf_counter() - start
            tracemalloc.start()
            compile_every_sweep(program)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            figures = seconds, 1e6 * seconds / program.n_nodes, peak / 1e6, peak / program.n_nodes
            print_row([name, f"{program.n_nodes:,}", *map(figure, figures)])


def hessian_on(threads: int, kernel: slpc.Kernel, x: np.ndarray) -> None:
    slpc.set_threads(threads)
    kernel.hessian(x)


def threads() -> None:
    print_heading("Hessian", "one thread, ms", "two threads, ms", "gain")
    for name, build in SHARED.items():
        case = build()
        kernel, x = slpc.compile(slpc.from_nodes(case.nodes, case.n_vars)), case.points(1)[0]
        one, two = best_times({str(count): partial(hessian_on, count, kernel, x) for count in (1, 2)}).values()
        print_row([name, *map(figure, (1e3 * one, 1e3 * two, one / two))])


if __name__ == "__main__":
    measures = {"nodes": growth, "threads": threads}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=measures)
    measures[parser.parse_args().measure]()
