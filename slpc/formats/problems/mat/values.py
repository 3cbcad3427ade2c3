"""MATLAB values as both container versions deliver them.

Numbers are arrays of doubles, dense or CSC, whatever type the file stored; complex ones stay complex.
Text is a `str`, and a cell array is an array of objects.
"""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from slpc.limits import MAX_FILE_ARRAYS, MAX_FILE_BYTES, MAX_PROBLEM_ROWS
from slpc_runtime.arrays import Sparse
from slpc_runtime.errors import InputError, LimitError

Value: TypeAlias = Any

MAX_DIMENSIONS = 32
WIDEST_STACKED_ITEM = 16


@dataclass(frozen=True)
class Struct:
    """A struct array. Each field is an array with one item for each element.

    The items are values, or, where they are all alike, rows of numbers or NumPy strings.
    """

    length: int
    fields: dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Unreadable:
    """An object or a function handle. Its content is never looked at."""

    description: str


class Budget:
    """Counts what a file unpacks to, so that a small file cannot exhaust memory or time."""

    def __init__(self) -> None:
        self._bytes = 0
        self._arrays = 0

    def spend(self, *, n_bytes: int = 0, n_arrays: int = 0) -> None:
        self._bytes += n_bytes
        self._arrays += n_arrays
        if self._bytes > MAX_FILE_BYTES:
            raise LimitError(f"it unpacks to more than the limit of {MAX_FILE_BYTES:,} bytes")
        if self._arrays > MAX_FILE_ARRAYS:
            raise LimitError(f"it holds more than the limit of {MAX_FILE_ARRAYS:,} separate arrays")


def damaged(cause: str) -> InputError:
    return InputError(f"the file is damaged: {cause}")


def as_doubles(real: NDArray[Any], imaginary: NDArray[Any] | None = None) -> NDArray[Any]:
    with np.errstate(invalid="ignore"):  # a signalling NaN is reported later, with its position
        if imaginary is None:
            return real.astype(np.float64)
        if imaginary.shape != real.shape:
            raise damaged("the real and imaginary parts of an array differ in size")
        return real + 1j * imaginary.astype(np.float64) if imaginary.any() else real.astype(np.float64)


def as_strings(codes: NDArray[np.float64]) -> NDArray[np.str_] | None:
    """Return each row of character codes as a string, or None unless all are ASCII."""
    if not ((codes > 0) & (codes < 128)).all():
        return None
    return codes.astype(np.uint32).view(f"U{codes.shape[1]}")[:, 0]


def checked_sparse(n_rows: int, entries: NDArray[Any], rows: NDArray[Any], starts: NDArray[Any]) -> Sparse:
    """Return a CSC array, after the checks on which SciPy's C code relies."""
    if n_rows > MAX_PROBLEM_ROWS:
        raise LimitError(f"a sparse matrix has {n_rows:,} rows, and the limit is {MAX_PROBLEM_ROWS:,}")
    if rows.dtype.kind not in "iu" or starts.dtype.kind not in "iu" or n_rows < 0:
        raise damaged("a sparse matrix has indices that are not integers")
    starts = starts.astype(np.int64)
    if not len(starts) or starts[0] != 0 or starts.min() < 0 or (np.diff(starts) < 0).any():
        raise damaged("the columns of a sparse matrix are out of order")
    count = int(starts[-1])
    if count > min(len(entries), len(rows)):
        raise damaged("a sparse matrix has fewer entries than it declares")
    rows = rows[:count].astype(np.int64)
    if count and not 0 <= rows.min() <= rows.max() < n_rows:
        raise damaged("a sparse matrix has an entry outside its rows")
    parts = (entries[:count], rows.astype(np.int32), starts.astype(np.int32))
    return scipy.sparse.csc_array(parts, shape=(n_rows, len(starts) - 1))


def is_cell(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == object


def is_numeric(value: Value) -> bool:
    return scipy.sparse.issparse(value) or (isinstance(value, np.ndarray) and value.dtype.kind in "fc")


def is_empty(value: Value) -> bool:
    return 0 in getattr(value, "shape", ())


def describe(value: Value) -> str:
    """Name a value as a MATLAB user would."""
    if isinstance(value, str):
        return f"the text {value[:40]!r}"
    if isinstance(value, Struct):
        return "a struct"
    if isinstance(value, Unreadable):
        return value.description
    return f"a {'×'.join(map(str, value.shape))} {'cell array' if is_cell(value) else 'matrix'}"
