"""Measures the front ends: the sizes of expansions, the time to build, the accuracy of determinants, and growth.

    python benchmarks/front_ends.py sizes
    python benchmarks/front_ends.py builds
    python benchmarks/front_ends.py accuracy
    python benchmarks/front_ends.py growth [NAME ...]

`growth` runs each job at a usual size and at ten times that, and exits 1 if a cost grew more than 20 times.
"""

import argparse
import gc
import sys
import tempfile
import time
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial, reduce
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import scipy.sparse
import sympy

import slpc

WORST_GROWTH = 20


def complete_graph(n: int) -> list[tuple[int, int]]:
    return list(combinations(range(n), 2))


def grid(rows: int, columns: int) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    across = [((i, j), (i, j + 1)) for i in range(rows) for j in range(columns - 1)]
    return across + [((i, j), (i + 1, j)) for i in range(rows - 1) for j in range(columns)]


def symmetric_pencil(order: int, n_vars: int) -> np.ndarray:
    matrices = np.random.default_rng(0).normal(size=(n_vars, order, order))
    return matrices + matrices.transpose(0, 2, 1)


def exponents_of(bases: list[tuple[int, ...]], n_vars: int) -> np.ndarray:
    exponents = np.zeros((len(bases), n_vars), dtype=np.int8)
    np.put_along_axis(exponents, np.array(bases), 1, axis=1)
    return exponents


def node_list(p: slpc.SLP) -> slpc.SLP:
    return slpc.SLP(p.n_vars, p.ops, p.left, p.right, p.coefficients)


def sizes() -> None:
    circuits = {(0, 1, 2, 3), (0, 1, 4, 5), (0, 1, 6, 7), (2, 3, 4, 5), (4, 5, 6, 7)}
    bases = [basis for basis in combinations(range(30), 4) if basis not in circuits]
    forms = np.random.default_rng(0).normal(size=(60, 60))
    esp, derivative = slpc.elementary_symmetric, partial(slpc.directional_derivative, direction=np.ones(60), order=25)
    programs = {
        "e_40 of 1,000 variables": lambda: esp(1000, 40),
        "its matroid dual": lambda: slpc.matroid_dual(esp(1000, 40)),
        "Vámos-like, 3,000 variables": lambda: slpc.vamos_like(1500),
        "e_4 of 30 variables less five terms, from 27,400 monomials": lambda: slpc.from_monomials(
            exponents_of(bases, 30), np.ones(len(bases))
        ),
        "the same from its bases, with the exchange axiom checked": lambda: slpc.from_bases(bases, check=True),
        "25th derivative of a product of 60 variables": lambda: derivative(esp(60, 60)),
        "25th derivative of a product of 60 dense forms": lambda: derivative(slpc.linear_forms(forms)),
        "symmetric determinant of order 30, 10 variables": lambda: slpc.determinant(symmetric_pencil(30, 10)),
        "spanning trees of K_20": lambda: slpc.spanning_trees(complete_graph(20)),
        "spanning trees of the 8 × 8 grid": lambda: slpc.spanning_trees(grid(8, 8)),
    }
    slpc.determinant([[[1]]])  # imports SciPy
    print("| Polynomial | Nodes | Seconds |\n|---|---:|---:|")
    for name, build in programs.items():
        start = time.process_time()
        print(f"| {name} | {build().n_nodes:,} | {time.process_time() - start:.2f} |")


def builds() -> None:
    """Print the cost of building large structured programs, and the seconds of some things done with each."""
    programs = {
        "e_20 of 100,000 variables": partial(slpc.elementary_symmetric, 100_000, 20),
        "e_20 of 1,000,000 variables": partial(slpc.elementary_symmetric, 1_000_000, 20),
        "spanning trees of the 10 × 10 grid": partial(slpc.spanning_trees, grid(10, 10)),
        "spanning trees of the 30 × 30 grid": partial(slpc.spanning_trees, grid(30, 30)),
        "symmetric determinant of order 100, 10 variables": partial(slpc.determinant, symmetric_pencil(100, 10)),
    }
    slpc.determinant([np.eye(2)]).degree  # noqa: B018 (imports FLINT)
    print("| Polynomial | Seconds | MB | Degree | Second derivative | Save and load | File, kB |\n|---|" + "---:|" * 6)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "p.json")
        for name, build in programs.items():
            (seconds, megabytes), p = cost(build), build()
            jobs = [
                lambda p=p: p.degree,
                lambda p=p: slpc.directional_derivative(p, np.ones(p.n_vars), 2),
                lambda p=p: slpc.save(p, path) or slpc.load(path),
            ]
            times = " | ".join(f"{timeit.timeit(job, number=1, timer=time.process_time):.3f}" for job in jobs)
            print(f"| {name} | {seconds:.3f} | {megabytes:.1f} | {times} | {path.stat().st_size / 1e3:,.1f} |")


def accuracy() -> None:
    """Print the median relative error of a compiled determinant of a symmetric matrix, against LAPACK's."""
    spectra = {
        "uniform in [1, 10]": lambda rng, n: rng.uniform(1, 10, n),
        "uniform in [0, 1]": lambda rng, n: rng.uniform(0, 1, n),
        "uniform in [0, 1], but one of 1e-10": lambda rng, n: np.r_[1e-10, rng.uniform(0, 1, n - 1)],
        "of a random indefinite matrix": lambda rng, n: np.linalg.eigvalsh(rng.normal(size=(n, n))),
        "all 1, but one of 5": lambda rng, n: np.r_[5, np.ones(n - 1)],
        "log-normal": lambda rng, n: np.exp(rng.normal(size=n)),
    }
    orders, rng = (10, 20, 30), np.random.default_rng(0)
    errors: dict[str, list[str]] = {name: [] for name in spectra}
    for n in orders:
        rows, columns = np.triu_indices(n)
        units = np.zeros((len(rows), n, n))
        units[range(len(rows)), rows, columns] = units[range(len(rows)), columns, rows] = 1
        kernel = slpc.compile(slpc.determinant(units))
        for name, spectrum in spectra.items():
            rotations = np.linalg.qr(rng.normal(size=(21, n, n)))[0]
            points = np.array([(q * spectrum(rng, n) @ q.T)[rows, columns] for q in rotations])
            ratios = kernel.value(points) / np.linalg.det(np.tensordot(points, units, 1))
            errors[name].append(f"{np.median(abs(ratios - 1)):.0e}")
    print("| Eigenvalues |", " | ".join(f"Order {n}" for n in orders), "|\n|---|" + "---:|" * len(orders))
    for name, row in errors.items():
        print(f"| {name} |", " | ".join(row), "|")


def growth_jobs(folder: Path) -> dict[str, tuple[str, Callable[[int], Callable[[], object]]]]:
    """Each job's usual size, and a function that prepares the job at a multiple of that size."""

    def program(scale: int, n_vars: int = 2500) -> slpc.SLP:
        return node_list(slpc.elementary_symmetric(n_vars * scale, 40))

    def loading(scale: int) -> Callable[[], object]:
        slpc.save(program(scale, 1000), folder / "p.json")
        return partial(slpc.load, folder / "p.json")

    def degree(scale: int) -> Callable[[], object]:
        p = program(scale)
        return lambda: node_list(p).degree

    def terms(scale: int) -> tuple[np.ndarray, np.ndarray]:
        rng = np.random.default_rng(0)
        return rng.integers(3, size=(2000 * scale, 12)), rng.normal(size=2000 * scale)

    def text(scale: int) -> str:
        return " + ".join(f"{k % 97 + 1}*x{k}*(x{k + 1} - x{k + 2})^2" for k in range(2000 * scale))

    def expression(scale: int) -> sympy.Expr:
        x = sympy.symbols(f"x:{2000 * scale}")
        return sympy.Add(*(a * (a - b) ** 2 for a, b in pairwise(x)))

    def horner(x: np.ndarray) -> object:
        return reduce(lambda total, entry: total * x[0] + entry, x)

    def derivative(scale: int) -> Callable[[], object]:
        p = node_list(slpc.elementary_symmetric(100 * scale + 20, 10))
        return partial(slpc.directional_derivative, p, np.ones(p.n_vars), 3)

    def generating_c(scale: int) -> Callable[[], object]:
        p = program(scale, 300)
        return lambda: slpc.compile(p).source

    def reading_problem(scale: int) -> Callable[[], object]:
        cone = slpc.HyperbolicCone(node_list(slpc.elementary_symmetric(500 * scale, 10)), np.ones(500 * scale))
        constraint = scipy.sparse.identity(cone.dimension), np.zeros(cone.dimension), cone
        slpc.write_problem(slpc.Problem(np.ones(cone.dimension), [constraint]), folder / "problem.mat")
        return partial(slpc.read_problem, folder / "problem.mat")

    return {
        "from_nodes": ("194,000 nodes", lambda s: partial(slpc.from_nodes, slpc.to_nodes(program(s)), 2500 * s)),
        "degree": ("194,000 nodes", degree),
        "save": ("76,000 nodes", lambda s: partial(slpc.save, program(s, 1000), folder / "p.json")),
        "load": ("76,000 nodes", loading),
        "from_text": ("2,000 terms", lambda s: partial(slpc.from_text, text(s))),
        "from_sympy": ("2,000 terms", lambda s: partial(slpc.from_sympy, expression(s))),
        "from_monomials": ("2,000 terms", lambda s: partial(slpc.from_monomials, *terms(s))),
        "trace": ("20,000 operations", lambda s: partial(slpc.trace, horner, 10_000 * s)),
        "directional_derivative": ("2,000 nodes, order 3", derivative),
        "spanning_trees": ("a 3 × 200 grid", lambda s: partial(slpc.spanning_trees, grid(3, 200 * s))),
        "Kernel.source": ("21,000 nodes", generating_c),
        "read_problem": ("9,000 nodes", reading_problem),
    }


def cost(job: Callable[[], object]) -> tuple[float, float]:
    """Return the seconds of the faster of two runs, and the peak megabytes of a third."""
    seconds = []
    for _ in range(2):
        gc.collect()
        start = time.process_time()
        job()
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def growth(names: list[str]) -> int:
    worst = 0.0
    print("| Job | Usual size | Seconds | MB | Time at 10× | Memory at 10× |\n|---|---|---:|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        for name, (size, prepare) in growth_jobs(Path(folder)).items():
            if not names or name in names:
                usual = cost(prepare(1))
                ratios = np.divide(cost(prepare(10)), usual)
                worst = max(worst, *ratios)
                figures = f"{usual[0]:.3f} | {usual[1]:.0f} | {ratios[0]:.0f}× | {ratios[1]:.0f}×"
                print(f"| `{name}` | {size} | {figures} |", flush=True)
    return int(worst > WORST_GROWTH)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measure", choices=["sizes", "builds", "accuracy", "growth"])
    parser.add_argument("names", nargs="*", metavar="NAME")
    options = parser.parse_args()
    measures = {"sizes": sizes, "builds": builds, "accuracy": accuracy, "growth": partial(growth, options.names)}
    sys.exit(measures[options.measure]())
