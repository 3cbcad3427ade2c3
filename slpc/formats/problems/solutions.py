"""Solution files: a result's fields as the variables of a .mat file."""

import dataclasses
import os
from collections.abc import Mapping
from typing import cast, get_args

import numpy as np

from slpc.formats.problems import fields
from slpc.formats.problems.mat import encoding, read_bytes, read_variables
from slpc.formats.problems.mat.values import Value
from slpc.formats.problems.reading import reading
from slpc_runtime.errors import InputError
from slpc_runtime.result import Progress, Result, Status

_SCALARS = ("objective", "iterations", "solve_time", "primal_residual", "dual_residual", "gap")
_VARIABLES = ("status", "x", "y", "history", *_SCALARS)
_HISTORY_COLUMNS = len(dataclasses.fields(Progress))


def write_result(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a result as a .mat file, with a variable for each field.

    `x` is a column, `y` a cell array of columns, and `history` has a row for each `Progress`.

    >>> import pathlib, tempfile, scipy.io
    >>> result = slpc.solve([1], [([[1]], [-2], slpc.Nonnegative(1))])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     slpc.write_result(result, pathlib.Path(folder, "answer.mat"))
    ...     scipy.io.loadmat(pathlib.Path(folder, "answer.mat"))["x"].round(6)
    array([[2.]])
    """
    if not isinstance(result, Result):
        raise InputError(f"write_result takes a result and then a path, not a {type(result).__name__}")
    write_solution(result, path, {})


def read_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that `write_result`, `solve_batch` or `slpc solve` wrote.

    >>> import pathlib, tempfile
    >>> result = slpc.solve([1], [([[1]], [-2], slpc.Nonnegative(1))])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     slpc.write_result(result, pathlib.Path(folder, "answer.mat"))
    ...     slpc.read_result(pathlib.Path(folder, "answer.mat")).status
    'optimal'
    """
    with reading(path):
        return parse_solution(read_bytes(path))


def write_solution(result: Result, path: str | os.PathLike[str], notes: Mapping[str, str]) -> None:
    """Write a result, with further variables of text."""
    history = np.reshape([dataclasses.astuple(step) for step in result.history], (-1, _HISTORY_COLUMNS))
    variables = {name: encoding.text(note) for name, note in notes.items()}
    variables["status"] = encoding.text(result.status)
    variables |= {name: encoding.numbers(getattr(result, name)) for name in (*_SCALARS, "x")}
    variables["y"] = encoding.cells([encoding.numbers(dual) for dual in result.y])
    variables["history"] = encoding.numbers(history)
    encoding.write_variables(path, variables)


def parse_solution(data: bytes) -> Result:
    """Return the result that `write_solution` wrote."""
    stored = read_variables(data, _VARIABLES)
    try:
        status = stored["status"]
        duals = fields.cell_list(stored["y"], "y")
        arrays = [*duals, *(stored[name] for name in (*_SCALARS, "x", "history"))]
        if not isinstance(status, str) or status not in get_args(Status) or not all(map(_is_real_matrix, arrays)):
            raise ValueError(status)
        scalars = {name: stored[name].item() for name in _SCALARS}
        scalars["iterations"] = int(scalars["iterations"])
        history = tuple(Progress(int(step[0]), *step[1:]) for step in stored["history"].tolist())
        return Result(
            cast(Status, status), x=stored["x"].ravel(), y=[dual.ravel() for dual in duals], history=history, **scalars
        )
    except (KeyError, ValueError, TypeError, AttributeError, OverflowError):
        raise InputError("the file is not a solution that slpc wrote") from None


def _is_real_matrix(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == np.float64 and value.ndim == 2
