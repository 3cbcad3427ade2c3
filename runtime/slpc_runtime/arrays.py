"""Array types, and the checks that turn a user's numbers into them."""

import operator
import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from slpc_runtime.errors import InputError

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Sparse: TypeAlias = Any
"""A SciPy sparse array."""


def as_count(value: Any, name: str, least: int = 0) -> int:
    """Return `value` as an integer of at least `least`."""
    try:
        count = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be an integer, not {value!r}") from None
    refuse_masked(value, name)
    if count < least:
        raise InputError(f"{name} must be at least {least}, not {count}")
    return count


def refuse_masked(value: Any, name: str) -> None:
    """Refuse an array, or a list of arrays, with a masked entry. NumPy would convert it to the number that it hides."""
    if "numpy.ma" not in sys.modules:
        return
    containers = list | tuple | np.ma.MaskedArray
    if isinstance(value, list | tuple) and any(issubclass(kind, containers) for kind in set(map(type, value))):
        for item in value:
            refuse_masked(item, name)
    if np.ma.is_masked(value):
        raise InputError(f"{name} has a masked entry: give it a value with filled(), or leave it out")


def as_real_array(value: Any, name: str, *, allow_infinite: bool = False) -> NDArray[np.float64]:
    """Return `value`, dense or sparse, as a dense array of doubles. It may share memory with `value`."""
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
        if array.dtype.kind not in "biufO":
            raise TypeError("it is complex" if array.dtype.kind == "c" else f"it has type {array.dtype}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from None
    refuse_masked(value, name)
    faulty = np.isnan(array) if allow_infinite else ~np.isfinite(array)
    if faulty.any():
        position = tuple(int(index) for index in np.argwhere(faulty)[0])
        place = f"{name}[{', '.join(map(str, position))}]" if position else name
        raise InputError(f"{place} is {array[position]}, not a finite number")
    return array


def as_vector(value: Any, name: str, length: int | None = None, *, allow_infinite: bool = False) -> Vector:
    """Return a row, a column or a flat sequence as a contiguous vector of doubles."""
    array = as_real_array(value, name, allow_infinite=allow_infinite)
    if sum(extent != 1 for extent in array.shape) > 1 and array.size:
        raise InputError(f"{name} must be a vector, but has shape {array.shape}")
    if length is not None and array.size != length:
        raise InputError(f"{name} must have {length} entries, but has {array.size}")
    return np.ascontiguousarray(array.reshape(-1))


def as_matrix(value: Any, name: str) -> Matrix:
    """Return a dense two-dimensional array of doubles."""
    array = as_real_array(value, name)
    if array.ndim != 2:
        raise InputError(f"{name} must be a matrix, but has shape {array.shape}")
    return array
