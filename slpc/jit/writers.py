"""Runs compiled code over a batch, and makes one result from another."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from slpc.jit.arguments import Array, side_by_side
from slpc.jit.functions import CompiledFunction
from slpc.jit.native import address
from slpc.jit.routines import Routine
from slpc.jit.shortcut import Convention
from slpc.jit.threads import share
from slpc_runtime.memory import allocate

_ENTRIES_AT_ONCE = 2**18
"""A result that is only a step to another is made for this many entries at a time, or for one point."""


class Writer(NamedTuple):
    """`write(x, given, out)` fills the rows of `out`, from inputs that have as many rows, or one for all.

    It returns False if an input is not finite, and may also do so after an overflow. `routine(is_batch)` gives
    what it runs on one thread, for one point or for several, if that is all that it does.
    """

    write: Callable[[Array, Array, Array], bool]
    routine: Callable[[bool], tuple[Routine, Convention] | None] = lambda _: None


class SparseWriter(NamedTuple):
    """Writes the entries of a matrix that lie in `rows` and `columns`."""

    entries: Writer
    rows: Array
    columns: Array


def of_function(compiled: CompiledFunction) -> Writer:
    def write(x: Array, given: Array, out: Array) -> bool:
        routine = compiled.one_by_one if len(out) == 1 else compiled.batch
        x_step, given_step = ((len(a) > 1) * a.shape[1] * a.itemsize // 8 for a in (x, given))

        def arguments(rows: slice) -> tuple[object, ...]:
            return address(_rows(x, rows)), x_step, address(_rows(given, rows)), given_step

        return run_shared(routine, arguments, out)

    return Writer(write, lambda is_batch: (compiled.batch if is_batch else compiled.one_by_one, Convention.GIVEN))


def run_shared(routine: Routine, arguments: Callable[[slice], tuple[object, ...]], out: Array) -> bool:
    """Share the rows of `out` among threads. `arguments` gives what goes between the table and the count."""
    function, table, spare, cost = routine
    suspects: list[int] = []
    block = routine.block

    def run(first: int, last: int) -> None:
        first, last = block * first, min(block * last, len(out))
        work = spare.take()
        status = function(table, *arguments(slice(first, last)), last - first, address(out[first:last]), work)
        spare.append(work)
        if status != status:
            suspects.append(first)

    share(run, -(-len(out) // block), cost * len(out))
    return not suspects


def through(inner: Writer, size: int, finish: Callable[[Array, Array], None], what: str) -> Writer:
    """Return a writer that has `inner` write rows of `size` entries, from which `finish(those, out)` fills out."""

    def write(x: Array, given: Array, out: Array) -> bool:
        step, is_finite = max(1, _ENTRIES_AT_ONCE // max(size, 1)), True
        between = allocate_as(out.dtype, (min(step, len(out)), size), what)
        for first in range(0, len(out), step):
            rows = slice(first, first + step)
            part = between[: len(out[rows])]
            is_finite &= inner.write(_rows(x, rows), _rows(given, rows), part)
            finish(part, out[rows])
        return is_finite

    return Writer(write)


def scattered(nonzeros: Writer, places: Array) -> Writer:
    def finish(entries: Array, out: Array) -> None:
        out[...] = 0
        out[:, places] = entries

    return through(nonzeros, len(places), finish, "the nonzero entries")


def gathered(dense: Writer, pattern: Array, what: str) -> SparseWriter:
    places = np.flatnonzero(pattern)
    entries = through(dense, pattern.size, lambda every, out: np.copyto(out, every[:, places]), what)
    return SparseWriter(entries, *np.nonzero(pattern))


def by_unit_vectors(inner: Writer, count: int, finish: Callable[[Array], Array] = np.asarray) -> Writer:
    """Return a writer of matrices, whose rows are `inner` with each unit vector as its last input.

    `finish` may then make another matrix of each.
    """

    def write(x: Array, given: Array, out: Array) -> bool:
        step, is_finite = max(1, _ENTRIES_AT_ONCE // count), True
        for index, result in enumerate(out):
            point, matrix = slice(index, index + 1), result.reshape(count, -1)
            for first in range(0, count, step):
                rows = matrix[first : first + step]
                units = np.eye(len(rows), count, first)
                is_finite &= inner.write(_rows(x, point), side_by_side(_rows(given, point), units), rows)
            result[...] = finish(matrix).reshape(-1)
        return is_finite

    return Writer(write)


def by_columns(inner: Writer) -> Callable[[Array, Array, Array, Array], None]:
    """Return what applies `inner`, whose last input is a direction, to the columns of one matrix at each point."""

    def write(x: Array, given: Array, directions: Array, out: Array) -> None:
        count, n, n_columns = out.shape
        rows, products = directions.T.copy(), np.empty((max(count, n_columns), n), out.dtype)
        for index in range(min(count, n_columns)):
            one = slice(index, index + 1)
            if count >= n_columns:
                inner.write(x, side_by_side(given, rows[one]), products)
                out[:, :, index] = products
            else:
                inner.write(_rows(x, one), side_by_side(_rows(given, one), rows), products)
                out[index] = products.T

    return write


def bounding(value: Writer, error: Writer, *, follows_steps: bool) -> Writer:
    """Return a writer of bounds on the error of `value`, which `error` takes as its last input and encloses.

    So a bound holds whatever code gave the value. With `follows_steps`, it is also no less than the running bound for
    doubles, which varies smoothly, as a test for a root needs.
    """

    def write(x: Array, given: Array, out: Array) -> bool:
        values, balls = np.empty(out.shape, x.dtype), np.empty((*out.shape, 2))
        is_finite = value.write(x, given, values)
        error.write(x, side_by_side(given, values), balls)
        bounds = np.maximum(balls[..., 0], balls[..., 1]) if follows_steps else balls[..., 0]
        out[...] = np.where(np.isnan(bounds), np.inf, bounds)
        return is_finite

    return Writer(write)


def allocate_as(dtype: np.dtype[Any], shape: tuple[int, ...], what: str) -> Array:
    """Return an uninitialised array, real or complex, or raise LimitError."""
    if dtype.kind == "f":
        return allocate(shape, what)
    return allocate((*shape, 2), what).view(dtype).reshape(shape)


def _rows(array: Array, rows: slice) -> Array:
    return array if len(array) == 1 else array[rows]
