"""Times the way from a bare node list to the first value, gradient and Hessian, each run in a fresh process.

The clock starts after `import slpc` or `import jax`. slpc runs with a cold cache, and then with a warm one.
The peak memory is read from /proc, so this needs Linux.
"""

import argparse
import os
import pickle
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import peers
from families import LARGE, SMALL
from timing import figure, print_heading, print_row

_RUNS = 3
# This imports nothing that a user would not have, so slpc pays for loading its own modules.
_SLPC_RUN = """
import pickle, sys, time
import numpy, slpc
nodes, x = pickle.load(open(sys.argv[1], "rb"))
start = time.perf_counter()
kernel = slpc.compile(slpc.from_nodes(nodes, len(x)))
kernel.value(x), kernel.gradient(x), kernel.hessian(x)
print(time.perf_counter() - start, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def time_jax(name: str) -> None:
    case = (SMALL | LARGE)[name]()
    peers.load_jax().device_put(0.0).block_until_ready()
    start = time.perf_counter()
    for function in peers.FUNCTIONS:
        peers.jax_call(case, function, case.points(1)[0])()
    print(time.perf_counter() - start)


def run(*arguments: str, cache: Path) -> list[float]:
    variables = {**os.environ, "SLPC_CACHE_DIR": str(cache)}
    output = subprocess.check_output([sys.executable, *arguments], env=variables)
    return [float(word) for word in output.split()]


def measure(name: str, folder: Path) -> list[str]:
    case, inputs, runs = (SMALL | LARGE)[name](), folder / "case.pickle", []
    inputs.write_bytes(pickle.dumps((case.nodes, case.points(1)[0])))
    for _ in range(_RUNS):
        cache = Path(tempfile.mkdtemp(dir=folder))
        cold, kilobytes = run("-c", _SLPC_RUN, str(inputs), cache=cache)
        warm, _ = run("-c", _SLPC_RUN, str(inputs), cache=cache)
        [jax] = run(__file__, "--jax", name, cache=cache)
        runs.append((cold, warm, jax, jax / cold, kilobytes * 1024 / 1e6))
    return [name, f"{len(case.nodes):,}", *(figure(statistics.median(column)) for column in zip(*runs, strict=True))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the cases whose names hold one of these")
    parser.add_argument("--jax", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.jax:
        return time_jax(options.jax)
    print_heading("first calls", "nodes", "slpc cold, s", "slpc warm, s", "JAX, s", "× JAX, cold", "slpc's peak, MB")
    with tempfile.TemporaryDirectory() as folder:
        for name in SMALL | LARGE:
            if any(word in name for word in options.words or [""]):
                print_row(measure(name, Path(folder)))


if __name__ == "__main__":
    main()
