"""Turns a file's values into the numbers that a problem needs, with messages in MATLAB's terms."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import scipy.sparse

from slpc.formats.problems.mat.values import Value, describe, is_cell, is_empty, is_numeric
from slpc.limits import MAX_BLOCK_CONSTRAINTS, MAX_PROBLEM_ROWS
from slpc_runtime.arrays import Matrix, Sparse, Vector
from slpc_runtime.errors import InputError, LimitError


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put `place` before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def unwrapped(value: Value) -> Value:
    """Return the content of a cell array of one cell, and anything else as it is."""
    return value.flat[0] if is_cell(value) and value.size == 1 else value


def text(value: Value, name: str) -> str:
    value = unwrapped(value)
    if not isinstance(value, str):
        raise InputError(f"{name} must be text in single quotes, not {describe(value)}")
    return value.strip()


def numbers(value: Value, name: str, *, allow_infinite: bool = False) -> Matrix | Sparse:
    """Return a real matrix, dense or sparse as it was stored."""
    value = unwrapped(value)
    if not is_numeric(value) or value.ndim > 2:
        raise InputError(f"{name} must be a matrix of numbers, not {describe(value)}")
    if value.dtype.kind == "c":
        raise InputError(f"{name} has complex entries, and only real problems are supported")
    entries = value.data if scipy.sparse.issparse(value) else value
    if (np.isnan(entries) if allow_infinite else ~np.isfinite(entries)).any():
        stored = scipy.sparse.coo_array(value.reshape(value.shape[0], -1))
        k = np.argmax(np.isnan(stored.data) if allow_infinite else ~np.isfinite(stored.data))
        raise InputError(f"{name}({stored.row[k] + 1},{stored.col[k] + 1}) is {stored.data[k]}, not a finite number")
    return value


def dense(value: Value, name: str, *, allow_infinite: bool = False) -> Matrix:
    matrix = numbers(value, name, allow_infinite=allow_infinite)
    if isinstance(matrix, np.ndarray):
        return matrix
    if math.prod(matrix.shape) > MAX_PROBLEM_ROWS:
        raise LimitError(f"{name} is {describe(matrix)}, and the limit is {MAX_PROBLEM_ROWS:,} entries")
    return matrix.toarray()


def vector(value: Value, name: str, length: int | None = None, *, allow_infinite: bool = False) -> Vector:
    """Return a row or a column as a flat vector."""
    matrix = dense(value, name, allow_infinite=allow_infinite)
    if matrix.ndim == 2 and min(matrix.shape) > 1:
        raise InputError(f"{name} must be a row or a column, not {describe(matrix)}")
    if length is not None and matrix.size != length:
        raise InputError(f"{name} must have {length} entries, but has {matrix.size}")
    return matrix.ravel()


def counts(value: Value, name: str) -> list[int]:
    """Return sizes as Python integers, which do not overflow when they are squared."""
    sizes = vector(value, name)
    if len(sizes) > MAX_BLOCK_CONSTRAINTS:
        raise LimitError(f"{name} holds {len(sizes):,} sizes, and the limit is {MAX_BLOCK_CONSTRAINTS:,}")
    faulty = (sizes < 0) | (sizes != np.floor(sizes))
    if faulty.any():
        raise InputError(f"{name} must hold whole numbers from 0 up, not {sizes[faulty][0]:g}")
    if sizes.max(initial=0) > MAX_PROBLEM_ROWS:
        raise LimitError(f"{name} holds the size {sizes.max():g}, and the limit is {MAX_PROBLEM_ROWS:,} rows")
    return sizes.astype(np.int64).tolist()


def cell_list(value: Value, name: str) -> list[Value]:
    """Return the cells of a cell array. Any other value stands for a cell array that holds it alone."""
    if is_empty(value) and (is_cell(value) or value.shape == (0, 0)):
        return []
    if not is_cell(value):
        return [value]
    if value.size != max(value.shape):
        raise InputError(f"{name} must be a row or a column of cells, not {describe(value)}")
    return list(value.flat)
