"""Builds a program's standalone C with a driver, runs it, and checks what it writes."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from slpc.backend.standalone import emit_c
from support.commands import STRICT_C
from support.kernels_exact import N_DIRECTIONS, samples

_DRIVER = Path(__file__).parents[1] / "kernels" / "driver.c"
_N_ROUNDS = 8
"""One for each place in a cache line at which the workspace may start."""


def require(*tools):
    for tool in tools:
        if not shutil.which(tool):
            pytest.skip(f"{tool} is not installed")


def require_working(compiler, folder):
    """Skip unless an empty program builds and runs. A compiler may come without its sanitizers or OpenMP."""
    require(compiler[0])
    (folder / "empty.c").write_text("int main(void) { return 0; }")
    for command in ([*compiler, "empty.c", "-o", "empty"], [folder / "empty"]):
        if _run(command, folder).returncode:
            pytest.skip(f"{' '.join(compiler)} does not work here")


def build(p, folder, compiler, **options):
    """Leave the C in poly.c, its assembly in poly.s, and the program in driver."""
    source, header = emit_c(p, **options)
    (folder / "poly.c").write_text(source)
    (folder / "poly.h").write_text(header)
    sizes = f"-DN_DIRECTIONS={N_DIRECTIONS}", f"-DN_ROUNDS={_N_ROUNDS}"
    _succeed([*compiler, *STRICT_C, "-S", "poly.c"], folder)
    _succeed([*compiler, *STRICT_C, "-O0", "-I.", *sizes, _DRIVER, "poly.s", "-o", "driver"], folder)


def check_driver(p, folder, emulator=(), pair=None):
    """Check every function against a `pair` of exact samples, and return the bytes that the driver wrote."""
    rounds, n = (pair or samples(p)) * (_N_ROUNDS // 2), p.n_vars
    given = b"".join(a.tobytes() for sample in rounds for a in (sample.x, sample.directions[:, 0], sample.directions))
    written = _succeed([*emulator, folder / "driver"], folder, given)
    for sample, results in zip(rounds, np.frombuffer(written).reshape(_N_ROUNDS, -1), strict=True):
        ends = np.cumsum([2, n, n * n, n, n * N_DIRECTIONS, n])
        values, gradient, hessian, product, products, third_order, line = np.split(results, ends)
        hessian = hessian.reshape(n, n)
        for value in values:
            sample.check("value", value)
        sample.check("gradient", gradient)
        sample.check("hessian", hessian)
        assert np.array_equal(hessian, hessian.T)
        sample.check("products", product, np.s_[:, 0])
        sample.check("products", products.reshape(n, -1))
        sample.check("third_order", third_order)
        sample.check("line", line)
    return written


def _run(command, folder, given=b""):
    # The generated C allocates nothing, and the leak checker cannot run in some containers.
    environment = {**os.environ, "ASAN_OPTIONS": "detect_leaks=0"}
    return subprocess.run(command, cwd=folder, input=given, capture_output=True, env=environment)


def _succeed(command, folder, given=b""):
    finished = _run(command, folder, given)
    assert finished.returncode == 0, finished.stderr.decode(errors="replace")
    return finished.stdout
