"""Systems and parameters in a .py file."""

import ctypes
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support.commands import STRICT_C

PRELUDE = "import slpc, sympy\nx, y, a = sympy.symbols('x y a')\n"


def written(command, text, *options):
    Path("poly.py").write_text(PRELUDE + text)
    finished = command("compile", "poly.py", *options)
    assert finished.status == 0, finished.errors
    return Path("poly.h").read_text()


@pytest.mark.parametrize(
    ("p", "dtype"),
    [
        ("[a*x**2, x*y]", float),
        ("sympy.Matrix([a*x**2, x*y])", complex),
        ("('a*x^2', slpc.from_text('x*y'))", float),
    ],
)
def test_a_system_gets_c_for_its_jacobian(command, p, dtype):
    written(command, f"p = {p}\nvariables = [y, x]\nparameters = [a]", "--dtype", dtype.__name__)
    subprocess.run(["cc", *STRICT_C, "-shared", "-fPIC", "poly.c", "-o", "poly.so"], check=True)
    library, out = ctypes.CDLL(str(Path("poly.so").resolve())), np.empty((2, 2), dtype)
    arrays = np.array([2, 3], dtype), np.array([10], dtype), out, np.empty(library.poly_workspace_size())
    library.poly_jacobian(*(array.ctypes for array in arrays))
    assert out.tolist() == [[0, 60], [3, 2]]


@pytest.mark.parametrize("p", ["a*x*y", "'a*x*y'", "slpc.from_text('a*x*y')"])
def test_one_polynomial_may_have_parameters(command, p):
    assert "poly_gradient(const double *x, const double *parameters," in written(command, f"p = {p}\nparameters = [a]")


@pytest.mark.parametrize(
    "text",
    [
        "p = x*y\nparameters = {'x': 5}",
        "p = x*y\nparameters = [1.5, 2]",
        "p = x*y\nparameters = 3",
        "parameters = [a]\np = (a*x*y).subs(a, 1)",
        "p = a*x\nvariables = [x, a]\nparameters = [a]",
    ],
)
def test_a_file_may_use_the_name_parameters_for_something_else(command, text):
    assert "double poly_gradient(const double *x, double *out, double *work);" in written(command, text)


def test_a_system_is_refused_where_it_does_not_fit(refusal):
    Path("poly.py").write_text(PRELUDE + "p = [x*y, a]\nvariables = [x, y]")
    assert "only compile and inspect take a system" in refusal("check", "poly.py")
    assert "a is missing from variables" in refusal("compile", "poly.py")
