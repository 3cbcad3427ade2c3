"""The self-contained C of a system, built alone and through ctypes."""

import ctypes
import subprocess

import numpy as np
import pytest

import slpc
from slpc.backend import system_analysis
from support.commands import STRICT_C
from support.kernels_standalone import require
from support.systems import MIXED, A, B, X, answers, assert_close, draw

GUARD = 12345.0


def check_library(library, dtype, *, has_patterns=True):
    rng, m, n = np.random.default_rng(0), len(MIXED), len(X)
    x, given, weights, direction = (draw(rng, size, dtype) for size in (n, 2, m, n))
    values, jacobian, hessian = answers(MIXED, X, [A, B], x, given, weights)
    library.poly_workspace_size.restype = ctypes.c_size_t

    def call(name, shape, *others):
        out, work = np.full(shape, np.nan, dtype), np.append(np.full(library.poly_workspace_size(), np.nan), GUARD)
        getattr(library, f"poly_{name}")(*(array.ctypes for array in (x, given, *others, out, work)))
        assert work[-1] == GUARD
        return out

    assert_close(call("value", m), values)
    assert_close(call("gradient", n, weights), weights @ jacobian)
    assert_close(call("hessian_product", n, weights, direction), hessian @ direction)
    for name, expected, others in (("jacobian", jacobian, ()), ("hessian", hessian, (weights,))):
        assert_close(call(name, expected.shape, *others), expected)
        if has_patterns:
            starts = (ctypes.c_int32 * (len(expected) + 1)).in_dll(library, f"poly_{name}_starts")[:]
            columns = (ctypes.c_int32 * starts[-1]).in_dll(library, f"poly_{name}_columns")[:]
            rows = np.repeat(np.arange(len(expected)), np.diff(starts))
            assert len(columns) == np.count_nonzero(expected)
            assert_close(call(f"sparse_{name}", len(columns), *others), expected[rows, columns])


def built(source, folder, compiler="cc"):
    require(compiler)
    (folder / "poly.c").write_text(source)
    subprocess.run([compiler, *STRICT_C, "-shared", "-fPIC", "poly.c", "-o", "poly.so", "-lm"], cwd=folder, check=True)
    return ctypes.CDLL(str(folder / "poly.so"))


@pytest.mark.parametrize(
    ("compiler", "shape", "dtype", "precision"),
    [
        ("gcc", "unrolled", float, "double"),
        ("clang", "rolled", float, "double"),
        ("clang", "unrolled", complex, "double"),
        ("gcc", "rolled", complex, "double-double"),
    ],
)
def test_every_function_of_a_system(compiler, shape, dtype, precision, tmp_path):
    source = slpc.compile(MIXED, X, [A, B], dtype, precision, shape=shape).source
    check_library(built(source, tmp_path, compiler), dtype)


def test_matrices_too_long_to_write_out_are_filled_by_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(system_analysis, "_budget", lambda _: 0)
    source = slpc.compile(MIXED, X, [A, B], complex, shape="rolled").source
    check_library(built(source, tmp_path), complex, has_patterns=False)


def test_numba_calls_a_kernel():
    numba = pytest.importorskip("numba")
    kernel = slpc.compile([slpc.from_text("a*x^2"), slpc.from_text("x*y")], parameters="a")
    value, size = kernel.c_function("value"), kernel.c_function("workspace_size")()

    @numba.njit
    def total(points, parameters):
        out, work, result = np.empty(2), np.empty(size), 0.0
        for x in points:
            value(x.ctypes, parameters.ctypes, out.ctypes, work.ctypes)
            result += out.sum()
        return result

    assert total(np.array([[3.0, 2.0], [1.0, 5.0]]), np.array([10.0])) == 111


def test_an_unknown_c_function_is_refused():
    with pytest.raises(slpc.InputError, match="choose from workspace_size, value"):
        slpc.compile(slpc.from_text("x*y")).c_function("jacobian")
