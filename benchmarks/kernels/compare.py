"""Times slpc's kernels beside JAX and CasADi, called from Python, after checking that the answers agree."""

import argparse
import csv
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import peers
from families import LARGE, SMALL, Case
from timing import best_times, figure, print_heading, print_row

import slpc

TOOLS = ("slpc", "JAX", "CasADi", "CasADi compiled")
BATCH = 10_000


def measure(case: Case, kernel: slpc.Kernel, function: str, x: np.ndarray, folder: Path) -> dict[str, float]:
    import casadi

    calls = {"slpc": partial(getattr(kernel, function), x), "JAX": peers.jax_call(case, function, x)}
    answers = {"JAX": peers.in_shuffled_order(case, function, calls["JAX"]())}
    interpreted = peers.casadi_function(case, function, folder) if x.ndim == 1 else None
    library = peers.casadi_library(interpreted, folder)
    compiled = casadi.external(interpreted.name(), str(library)) if library else None
    variants = {"CasADi": interpreted, "CasADi compiled": compiled}
    buffers = {tool: peers.BufferCall(variant, x) for tool, variant in variants.items() if variant is not None}
    for tool, buffer in buffers.items():
        buffer.run()
        calls[tool], answers[tool] = buffer.run, buffer.result
    ours = np.ravel(calls["slpc"]())
    for tool, answer in answers.items():
        np.testing.assert_allclose(np.ravel(answer), ours, rtol=0, atol=1e-8 * np.abs(ours).max(), err_msg=tool)
    return best_times(calls)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the cases whose names hold one of these")
    parser.add_argument("--functions", nargs="+", choices=peers.FUNCTIONS, default=peers.FUNCTIONS[::-1])
    parser.add_argument("--batch", action="store_true", help=f"time {BATCH:,} points at once, on the small programs")
    parser.add_argument("--csv", type=Path, help="append the seconds to this file, for plot.py")
    parser.add_argument("--keep", type=Path, help="keep CasADi's functions, which are slow to build, in this folder")
    options = parser.parse_args()
    builders = SMALL if options.batch else SMALL | LARGE
    cases = {name: build() for name, build in builders.items() if any(word in name for word in options.words or [""])}
    kernels = {name: slpc.compile(slpc.from_nodes(case.nodes, case.n_vars)) for name, case in cases.items()}

    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        for function in options.functions:
            print_heading(function, "nodes", *(f"{tool}, µs" for tool in TOOLS), "× JAX", "× CasADi")
            for name, case in cases.items():
                x = case.points(BATCH) if options.batch else case.points(1)[0]
                seconds = measure(case, kernels[name], function, x, folder)
                times = [seconds[tool] * 1e6 if tool in seconds else None for tool in TOOLS]
                ratios = [seconds[tool] / seconds["slpc"] if tool in seconds else None for tool in ("JAX", "CasADi")]
                print_row([name, f"{len(case.nodes):,}", *map(figure, times + ratios)])
                if options.csv:
                    with options.csv.open("a", newline="", encoding="utf-8") as file:
                        csv.writer(file).writerows((function, name, *item) for item in seconds.items())


if __name__ == "__main__":
    main()
