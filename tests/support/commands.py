"""Helpers for tests of the command line."""

import subprocess
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"
STRICT_C = ["-std=c99", "-Wall", "-Wextra", "-Werror"]

CALLER_OUTPUT = """\
value     4
gradient  6 -2 -4
hessian   2 0 0
          0 -2 0
          0 0 -2
"""
"""x1^2 - x2^2 - x3^2 at (3, 1, 2)."""


def run_c_caller(folder, compiler="cc"):
    """Build the example's C program against the poly.c in `folder`, and return what it prints."""
    build = [compiler, *STRICT_C, "-I.", EXAMPLES / "call_poly.c", "poly.c", "-o", "call_poly"]
    subprocess.run(build, cwd=folder, check=True)
    return subprocess.run([folder / "call_poly"], check=True, capture_output=True, text=True).stdout
