"""Checks and converts the arguments of a kernel's methods."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slpc.frontends.variables import name_of
from slpc_runtime.arrays import as_real_array, refuse_masked
from slpc_runtime.errors import InputError

Array = NDArray[Any]

_MOST_LISTED_NAMES = 10
_PLAIN_NUMBERS = {float, int, np.float64}
NOTHING = {"f": np.empty((1, 0)), "c": np.empty((1, 0), complex)}


class Inputs(NamedTuple):
    """`given` is the parameters and then the weights. It and `x` have a row for each point, or one row for all."""

    batch: tuple[int, ...]
    x: Array
    given: Array
    named: dict[str, Array]
    """The arguments in the shapes that they came in, for messages."""

    def refuse_non_finite(self) -> None:
        for name, array in self.named.items():
            # A finite sum of squares is quicker to find than a flag for each entry.
            if not cmath.isfinite(np.vdot(array, array)):
                as_finite(array, name, array.dtype)


@dataclass(frozen=True)
class Signature:
    """What a method takes. `n_weights` is 0 if it takes none."""

    dtype: np.dtype[Any]
    n_vars: int
    parameter_names: tuple[str, ...]
    n_weights: int = 0

    @property
    def lengths(self) -> tuple[int, int, int]:
        return self.n_vars, len(self.parameter_names), self.n_weights

    def inputs(self, x: Any, parameters: Any, weights: Any) -> Inputs:
        named = {"x": self._rows(x, "x", self.n_vars)}
        if self.parameter_names:
            named["parameters"] = self._parameters(parameters)
        elif parameters is not None and (parameters if isinstance(parameters, Mapping) else np.size(parameters)):
            raise InputError("this kernel has no parameters: name them in slpc.compile(p, parameters=...)")
        if self.n_weights or weights is not None:
            named["weights"] = self._weights(weights)
        points, *others = named.values()
        batch = points.shape[:-1]
        if not others:
            return Inputs(batch, _flat(points), NOTHING[self.dtype.kind], named)
        if any(array.ndim > 1 for array in others):
            try:
                batch = np.broadcast_shapes(*(array.shape[:-1] for array in named.values()))
            except ValueError:
                shapes = " and ".join(f"{name} of shape {array.shape}" for name, array in named.items())
                raise InputError(f"the batch axes of {shapes} do not match") from None
        given = side_by_side(*(_flat(_spread(array, batch)) for array in others))
        return Inputs(batch, _flat(_spread(points, batch)), given, named)

    def _rows(self, value: Any, name: str, length: int) -> Array:
        """Arrays of the right type are not scanned for NaN here, since the C code does that as it reads."""
        is_ready = type(value) is np.ndarray and value.dtype == self.dtype
        array = value if is_ready else as_finite(value, name, self.dtype)
        if name != "x" and length == 1 and not array.ndim:
            return array.reshape(1)
        if array.shape[-1:] != (length,):
            listed = f", for {self._listed_parameters}" if name == "parameters" else ""
            raise InputError(f"{name} must have shape ({length},) or (batch, {length}){listed}, not {array.shape}")
        return array

    def _parameters(self, parameters: Any) -> Array:
        names = self.parameter_names
        if parameters is None:
            raise InputError(f"parameters is missing: this kernel needs values for {self._listed_parameters}")
        if isinstance(parameters, Mapping):
            values = {name_of(key): value for key, value in parameters.items()}
            for name in values.keys() ^ set(names):
                raise InputError(f"the parameter {name} is missing" if name in names else f"{name} is no parameter")
            columns = [as_finite(values[name], name, self.dtype) for name in names]
            try:
                parameters = np.stack(np.broadcast_arrays(*columns), axis=-1)
            except ValueError:
                raise InputError("the shapes of the parameters' values do not match") from None
        return self._rows(parameters, "parameters", len(names))

    def _weights(self, weights: Any) -> Array:
        if not self.n_weights:
            raise InputError("weights go with a system, and this kernel has a single polynomial")
        if weights is None:
            raise InputError(
                f"weights is missing: for a system, this is a derivative of the weighted sum of its {self.n_weights} "
                "polynomials; jacobian gives the gradient of each"
            )
        return self._rows(weights, "weights", self.n_weights)

    @property
    def _listed_parameters(self) -> str:
        names = self.parameter_names
        return ", ".join(names[:_MOST_LISTED_NAMES]) + ", ..." * (len(names) > _MOST_LISTED_NAMES)


def as_finite(value: Any, name: str, dtype: np.dtype[Any]) -> Array:
    """Return `value` as a dense array of finite numbers, real or complex as `dtype` is."""
    if dtype.kind == "f":
        try:
            return as_real_array(value, name)
        except InputError as error:
            hint = "; compile with dtype=complex" * ("complex" in str(error))
            raise InputError(f"{error}{hint}") from None
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
        if array.dtype.kind not in "biufcO":
            raise TypeError(f"it has type {array.dtype}")
        array = array.astype(dtype, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None
    refuse_masked(value, name)
    as_real_array(array.real, name)
    as_real_array(array.imag, f"the imaginary part of {name}")
    return array


def as_plain_point(value: Any, dtype: np.dtype[Any]) -> Array | None:
    """Quickly copy a flat list or array of real numbers, or return None. The entries may not be finite."""
    if type(value) is not np.ndarray:
        if type(value) not in (list, tuple) or not set(map(type, value)) <= _PLAIN_NUMBERS:
            return None
        value = np.array(value)
    return value.astype(dtype) if value.ndim == 1 and value.dtype.char in "dl" else None


def check_out(out: Any, shape: tuple[int, ...], dtype: np.dtype[Any], **inputs: Any) -> None:
    if not isinstance(out, np.ndarray):
        raise InputError(f"out must be a NumPy array, not a {type(out).__name__}")
    if out.shape != shape or out.dtype != dtype:
        raise InputError(f"out must have shape {shape} and type {dtype}, not {out.shape} and {out.dtype}")
    if not out.flags.writeable:
        raise InputError("out is read-only")
    refuse_masked(out, "out")
    for name, array in inputs.items():
        if isinstance(array, np.ndarray) and np.shares_memory(out, array):
            raise InputError(f"out overlaps {name}, which would be overwritten while it is read")


def is_plain(array: Array) -> bool:
    """Whether C can read the array as it lies."""
    return array.flags.c_contiguous and array.flags.aligned


def side_by_side(*arrays: Array) -> Array:
    """Join matrices that each have one number of rows, or else a single row."""
    if len(arrays) == 1:
        return arrays[0]
    count = next((len(array) for array in arrays if len(array) != 1), 1)
    joined, first = np.empty((count, sum(array.shape[1] for array in arrays)), arrays[0].dtype), 0
    for array in arrays:
        joined[:, first : first + array.shape[1]] = array
        first += array.shape[1]
    return joined


def _spread(array: Array, batch: tuple[int, ...]) -> Array:
    """Broadcast an array over the batch, unless it has a single row."""
    is_ready = array.shape[:-1] == batch or math.prod(array.shape[:-1]) == 1
    return array if is_ready else np.broadcast_to(array, (*batch, array.shape[-1]))


def _flat(array: Array) -> Array:
    rows = array if array.ndim == 2 else array.reshape(math.prod(array.shape[:-1]), array.shape[-1])
    return rows if is_plain(rows) else rows.copy()
