"""Opens a problem file, whichever layout it has."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from slpc.formats.problems.dds import dds_polynomials, dds_problem
from slpc.formats.problems.fields import naming
from slpc.formats.problems.mat import read_bytes, read_variables
from slpc.formats.problems.mat.values import is_cell, is_numeric
from slpc.formats.problems.sedumi import sedumi_problem
from slpc.ir import SLP
from slpc_runtime.arrays import Vector
from slpc_runtime.errors import InputError, LimitError
from slpc_runtime.problem import Problem


def read_problem(path: str | os.PathLike[str]) -> Problem:
    """Read a DDS or SeDuMi problem from a .mat file of version 5 to 7.3.

    Each DDS constraint becomes one constraint, and so does each whole LP or EQ block.
    A SeDuMi problem is read as its dual, whose optimum is minus SeDuMi's.

    >>> import pathlib, tempfile, scipy.io
    >>> sedumi = {"A": [[1.0, 1.0]], "b": [1.0], "c": [2.0, 3.0], "K": {"l": 2}}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     scipy.io.savemat(pathlib.Path(folder, "simplex.mat"), sedumi)
    ...     round(slpc.read_problem(pathlib.Path(folder, "simplex.mat")).solve().objective, 6)
    -2.0
    """
    with reading(path):
        return parse_problem(read_bytes(path))


def parse_problem(data: bytes) -> Problem:
    """Return the problem in the content of a .mat file."""
    variables = read_variables(data, ("c", "A", "At", "b", "cons", "K", "status"))
    with np.errstate(over="ignore", invalid="ignore"):  # the problem refuses whatever is not finite
        if "cons" in variables:
            return dds_problem(variables)
        if "K" in variables or ("c" in variables and any(is_numeric(variables.get(name)) for name in ("A", "At"))):
            return sedumi_problem(variables)
    if "status" in variables:
        raise InputError("the file holds a solution, not a problem")
    if is_cell(variables.get("A")):
        raise InputError("the file holds no problem: A is a cell array, as in DDS, but there is no cons")
    raise InputError("the file holds no problem: DDS needs c, A, b and cons, and SeDuMi needs A or At, b and c")


def read_mat_polynomial(path: str | os.PathLike[str]) -> tuple[SLP, Vector]:
    """Return the first polynomial of a DDS file, and its direction."""
    with reading(path):
        variables = read_variables(read_bytes(path), ("cons",))
        found = dds_polynomials(variables["cons"]) if variables else []
        if not found:
            raise InputError("the file holds no polynomial: it has no HB block in a variable named cons")
        name, entry = found[0]
        if len(found) > 1:
            warnings.warn(f"{os.fspath(path)} holds {len(found)} polynomials; taking the first", stacklevel=2)
        with naming(name):
            return entry.to_program(), entry.direction


@contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[None]:
    """Name the file in any error."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not a {type(path).__name__}")
    with naming(os.fspath(path)):
        try:
            yield
        except MemoryError:
            raise LimitError("the problem does not fit in memory") from None
