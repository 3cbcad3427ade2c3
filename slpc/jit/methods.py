"""What every method of a kernel does: checks its arguments, finds room for the result, and has it written."""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from slpc.jit import native
from slpc.jit.arguments import NOTHING, Array, Inputs, Signature, as_finite, as_plain_point, check_out, is_plain
from slpc.jit.crew import LEAST_CREW_COST, CrewShortcut
from slpc.jit.driver import HESSIAN, Driver
from slpc.jit.shortcut import Shortcut, no_shortcut, shortcut
from slpc.jit.writers import SparseWriter, Writer, allocate_as
from slpc_runtime.errors import InputError


class Methods:
    """The methods of one kernel."""

    def __init__(self, driver: Driver) -> None:
        system, self._driver = driver.system, driver
        n, m = system.n_vars, system.n_outputs
        plain = Signature(driver.options.dtype, n, system.parameter_names)
        self._weighted = weighted = plain if system.is_single else replace(plain, n_weights=m)
        values = () if system.is_single else (m,)
        self.value = Method(plain, values, "the values", lambda: driver.value)
        self.gradient = Method(weighted, (n,), "the gradients", lambda: driver.gradient)
        self.jacobian = Method(plain, (m, n), "the Jacobian", lambda: driver.jacobian)
        self.hessian = Method(weighted, (n, n), HESSIAN, lambda: driver.hessian)
        self.sparse_jacobian = SparseMethod(plain, (m, n), lambda: driver.sparse_jacobian)
        self.sparse_hessian = SparseMethod(weighted, (n, n), lambda: driver.sparse_hessian)
        self.error_bound = Method(plain, values, "the bounds", lambda: driver.error_bound, np.dtype(np.float64))

    def hessian_product(self, x: Any, V: Any, parameters: Any, weights: Any, out: Any) -> Array:
        if parameters is weights is out is None and (result := self._usual_product(x, V)) is not None:
            return result
        n, columns = self._weighted.n_vars, as_finite(V, "V", self._weighted.dtype)
        if columns.ndim not in (1, 2) or len(columns) != n:
            raise InputError(f"V must have shape ({n},) or ({n}, r), not {columns.shape}")
        directions = columns[:, None] if columns.ndim == 1 else columns
        directions = directions if is_plain(directions) else directions.copy()
        inputs = self._weighted.inputs(x, parameters, weights)
        inputs.refuse_non_finite()
        shape = inputs.batch + columns.shape
        if out is not None:
            check_out(out, shape, columns.dtype, x=x, V=V, parameters=parameters, weights=weights)
        result = _room(out, shape, columns.dtype, "the product")
        if result.size:
            self._driver.write_products(inputs.x, inputs.given, directions, result.reshape(-1, *directions.shape))
        return _delivered(result, out)

    def _usual_product(self, x: Any, V: Any) -> Array | None:
        """Return the product at one point, as an optimiser asks for it, or None if the arguments need more care."""
        dtype, n = self._weighted.dtype, self._weighted.n_vars
        is_matrix = type(V) is np.ndarray and V.ndim == 2 and V.dtype == dtype and is_plain(V)
        x, V = as_plain_point(x, dtype), V if is_matrix else as_plain_point(V, dtype)
        if x is None or V is None or self._weighted.lengths != (len(x), 0, 0) or len(V) != n or not V.size:
            return None
        if not (cmath.isfinite(np.vdot(x, x)) and cmath.isfinite(np.vdot(V, V))):
            return None
        result = np.empty(V.shape, dtype)
        self._driver.write_products(x[None], NOTHING[dtype.kind], V.reshape(n, -1), result.reshape(1, n, -1))
        return result


class Method:
    """Gives results of `shape` at each point. A caller tries `shortcut` first, and calls the method if it gets None.

    The writer is asked for only once a call has good arguments and room for its result, since that starts a build.
    """

    def __init__(
        self, signature: Signature, shape: tuple[int, ...], what: str, writer: Callable[[], Writer], dtype: Any = None
    ) -> None:
        self.shortcut: Shortcut = no_shortcut
        self._signature, self._shape, self._what, self._writer = signature, shape, what, writer
        self._dtype = signature.dtype if dtype is None else dtype
        self._batch_shortcut: Shortcut = no_shortcut
        self._crew_shortcut: Shortcut = no_shortcut
        self._n_calls = [0, 0]

    def __call__(self, x: Any, parameters: Any, weights: Any, out: Any) -> Any:
        if out is None and (point := as_plain_point(x, self._signature.dtype)) is not None:
            result = self.shortcut(point, parameters, weights, None)
        else:
            result = self._try_batch(x, parameters, weights, out)
        if result is not None:
            return result
        inputs = self._signature.inputs(x, parameters, weights)
        if out is None and len(inputs.batch) < 2 and (result := self._try_converted(inputs)) is not None:
            return result
        shape, count = inputs.batch + self._shape, math.prod(inputs.batch)
        if out is not None:
            check_out(out, shape, self._dtype, x=x, parameters=parameters, weights=weights)
        result = _room(out, shape, self._dtype, self._what)
        if not (result.size and self._writer().write(inputs.x, inputs.given, result.reshape(count, -1))):
            inputs.refuse_non_finite()
        if result.size:
            self._count_call(is_batch=count > 1)
        return result.item() if out is None and not shape else _delivered(result, out)

    def _try_converted(self, inputs: Inputs) -> Any:
        others = inputs.named.get("parameters"), inputs.named.get("weights"), None
        return self._try_batch(inputs.x, *others) if inputs.batch else self.shortcut(inputs.x[0], *others)

    def _try_batch(self, *arguments: Any) -> Any:
        result = self._batch_shortcut(*arguments)
        return self._crew_shortcut(*arguments) if result is None else result

    def _count_call(self, *, is_batch: bool) -> None:
        """A shortcut takes a library of its own, which is not worth loading for one call."""
        self._n_calls[is_batch] += 1
        if self._n_calls[is_batch] == 2 and (found := self._writer().routine(is_batch)):
            arguments = *found, self._dtype, self._signature.lengths, self._shape
            if not is_batch:
                self.shortcut = shortcut(*arguments)
            elif native.is_pointer(found[0].function):
                self._batch_shortcut = shortcut(*arguments, most_cost=LEAST_CREW_COST)
                self._crew_shortcut = CrewShortcut(*arguments)


class SparseMethod:
    """Gives a CSR array at each point. Each has index arrays of its own, since SciPy may change them in place."""

    def __init__(self, signature: Signature, shape: tuple[int, int], writer: Callable[[], SparseWriter]) -> None:
        self._signature, self._shape, self._writer = signature, shape, writer

    def __call__(self, x: Any, parameters: Any, weights: Any, out: Any) -> Any:
        if out is not None:
            self._refill(x, parameters, weights, out)
            return out
        entries = self._entries.shortcut(x, parameters, weights, None)
        if entries is None:
            entries = self._entries(x, parameters, weights, None)
        if entries.ndim == 1:
            return self._matrix(entries)
        matrices = np.empty(entries.shape[:-1], dtype=object)
        for index in np.ndindex(matrices.shape):
            matrices[index] = self._matrix(entries[index])
        return matrices

    def _refill(self, x: Any, parameters: Any, weights: Any, out: Any) -> None:
        if batch := self._signature.inputs(x, parameters, weights).batch:
            raise InputError(f"a sparse result takes out only at a single point, not at a batch of shape {batch}")
        is_like = getattr(out, "format", None) == "csr" and out.shape == self._shape
        if not (is_like and all(map(np.array_equal, (out.indices, out.indptr), self._pattern))):
            raise InputError("out must be an earlier result of this method: a CSR array with the same pattern")
        self._entries(x, parameters, weights, out.data)

    def _matrix(self, entries: Array) -> Any:
        from scipy.sparse import csr_array

        indices, starts = self._pattern
        return csr_array((entries, indices.copy(), starts.copy()), shape=self._shape)

    @cached_property
    def _entries(self) -> Method:
        entries, rows, _ = self._writer()
        return Method(self._signature, rows.shape, "the nonzero entries", lambda: entries)

    @cached_property
    def _pattern(self) -> tuple[Array, Array]:
        _, rows, columns = self._writer()
        return columns.astype(np.int32), np.searchsorted(rows, np.arange(self._shape[0] + 1)).astype(np.int32)


def _room(out: Array | None, shape: tuple[int, ...], dtype: np.dtype[Any], what: str) -> Array:
    """Return an array that C can write the result to."""
    return np.asarray(out) if out is not None and is_plain(out) else allocate_as(dtype, shape, what)


def _delivered(result: Array, out: Array | None) -> Array:
    if out is not None and not is_plain(out):
        out[...] = result
    return result if out is None else out
