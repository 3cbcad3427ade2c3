"""Counts the operations that each effort leaves, and times it, beside FORM's optimiser if `form` is installed.

    python benchmarks/optimiser/counts.py [--efforts 1 3] [--levels 2 4] [CASE ...]

slpc gets the variables shuffled, and FORM gets them in their natural order. Times include reading the terms.
"""

import argparse
import re
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from cases import CASES, Terms, terms_of

import slpc
from slpc.passes.operations import operations


def by_slpc(terms: Terms, effort: int) -> tuple[int, float]:
    start = time.perf_counter()
    program = slpc.optimize(slpc.from_monomials(*terms), effort)
    return operations(program.graph), time.perf_counter() - start


def by_form(terms: Terms, level: int) -> tuple[int, float]:
    exponents, coefficients = terms
    products = ("".join(f"*x{i}^{e}" for i, e in enumerate(row) if e) for row in exponents.tolist())
    total = "\n".join(f"{int(c):+d}{product}" for c, product in zip(coefficients, products, strict=True))
    header = f"#-\nSymbols x0,...,x{exponents.shape[1]};\nFormat O{level},stats=on;\n"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.frm").write_text(f"{header}Local P = {total};\n.sort\n#optimize P\n.end\n")
        start = time.perf_counter()
        printed = subprocess.run(["form", "job.frm"], cwd=folder, capture_output=True, text=True, check=True).stdout
    return int(re.findall(r"optimized.*: (\d+)", printed)[0]), time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--efforts", nargs="*", type=int, default=[1, 2, 3])
    parser.add_argument("--levels", nargs="*", type=int, default=[2, 4] if shutil.which("form") else [])
    options = parser.parse_args()
    titles = [*(f"Effort {effort}" for effort in options.efforts), *(f"FORM O{level}" for level in options.levels)]
    print("| Polynomial | Terms |", " | ".join(titles), "|\n|---|" + "--:|" * (1 + len(titles)))
    slpc.optimize(slpc.from_text("x^2 + 2*x*y + y^2"))  # Imports are not timed.
    counts = []
    for name in options.cases:
        shuffled, natural = terms_of(name, shuffled=True), terms_of(name, shuffled=False)
        results = [by_slpc(shuffled, effort) for effort in options.efforts]
        results += [by_form(natural, level) for level in options.levels]
        counts.append([count for count, _ in results])
        cells = " | ".join(f"{count:,} in {seconds:.2f} s" for count, seconds in results)
        print(f"| {name} | {len(natural[1]):,} | {cells} |", flush=True)
    means = (f"{statistics.geometric_mean(column):,.0f}" for column in zip(*counts, strict=True))
    print("| Geometric mean | |", " | ".join(means), "|")


if __name__ == "__main__":
    main()
