"""Results from the sweeps that are tuned for one polynomial in real doubles, which also run structured nodes.

Any parameters and weights are that polynomial's last variables, and their derivatives are dropped.
"""

import numpy as np

from slpc.jit.arguments import Array, side_by_side
from slpc.jit.native import address
from slpc.jit.routines import Routine, Routines
from slpc.jit.shortcut import Convention
from slpc.jit.threads import LEAST_SHARED_COST
from slpc.jit.writers import Writer, run_shared, through


class Sweeps:
    def __init__(self, routines: Routines, n_vars: int, n_inputs: int) -> None:
        self._routines, self._n_vars, self._n_inputs = routines, n_vars, n_inputs

    def value(self) -> Writer:
        def routine(is_batch: bool) -> tuple[Routine, Convention]:
            return (self._routines.values, Convention.BATCH) if is_batch else (self._routines.value, Convention.VALUE)

        return self._joined(Writer(self._write_values, routine))

    def weighed_values(self, n_weights: int) -> Writer:
        """The polynomials of a weighted sum are its derivatives by the weights."""
        partials = self._partials(slice(-n_weights, None))
        return Writer(lambda x, given, out: partials.write(x, side_by_side(given, np.zeros((1, n_weights))), out))

    def gradient(self) -> Writer:
        return self._whole_gradient() if self._n_inputs == self._n_vars else self._partials(slice(self._n_vars))

    def hessian(self, what: str) -> Writer:
        n, size = self._n_vars, self._n_inputs

        def unshared(is_batch: bool) -> tuple[Routine, Convention] | None:
            routine = self._routines.hessians if is_batch else self._routines.hessian
            return (routine, Convention.BATCH) if routine.cost < LEAST_SHARED_COST else None

        def corner(whole: Array, out: Array) -> None:
            out.reshape(-1, n, n)[...] = whole.reshape(-1, size, size)[:, :n, :n]

        whole = self._joined(Writer(self._write_hessians, unshared))
        return whole if size == n else through(whole, size * size, corner, what)

    def write_products(self, x: Array, given: Array, directions: Array, out: Array) -> None:
        n, extra = self._n_vars, self._n_inputs - self._n_vars
        if len(out) == 1 and not extra:
            self._routines.write_product(x.tobytes(), directions, out[0])
            return
        if extra:
            x, directions = side_by_side(x, given), np.pad(directions, ((0, extra), (0, 0)))
        for index in range(len(out)):
            product = out[index]
            whole = np.empty(directions.shape) if extra else product
            self._routines.write_product(x[index % len(x)].tobytes(), directions, whole)
            if extra:
                product[...] = whole[:n]

    def _whole_gradient(self) -> Writer:
        def routine(is_batch: bool) -> tuple[Routine, Convention]:
            routines = self._routines
            return (routines.gradients, Convention.BATCH) if is_batch else (routines.gradient, Convention.POINT)

        return self._joined(Writer(self._write_gradients, routine))

    def _partials(self, part: slice) -> Writer:
        whole = self._whole_gradient()
        return through(whole, self._n_inputs, lambda every, out: np.copyto(out, every[:, part]), "the gradient")

    def _joined(self, inner: Writer) -> Writer:
        if self._n_inputs == self._n_vars:
            return inner
        return Writer(lambda x, given, out: inner.write(side_by_side(x, given), given, out))

    def _write_values(self, x: Array, _: Array, out: Array) -> bool:
        if len(out) > 1:
            return _batch(self._routines.values, x, out)
        out[0, 0] = value = _once(self._routines.value, x.tobytes())
        return value == value

    def _write_gradients(self, x: Array, _: Array, out: Array) -> bool:
        if len(out) > 1:
            return _batch(self._routines.gradients, x, out)
        value = _once(self._routines.gradient, x.tobytes(), address(out))
        return value == value

    def _write_hessians(self, x: Array, _: Array, out: Array) -> bool:
        if len(out) > 1 and self._routines.hessians.cost < LEAST_SHARED_COST:
            return _batch(self._routines.hessians, x, out)
        status = 0.0
        for index in range(len(out)):
            status += 0 * self._routines.write_hessian(x[index].tobytes(), address(out[index]))
        return status == status


def _once(routine: Routine, *arguments: object) -> float:
    work = routine.workspaces.take()
    status = routine.function(routine.table, *arguments, work)
    routine.workspaces.append(work)
    return status


def _batch(routine: Routine, x: Array, out: Array) -> bool:
    return run_shared(routine, lambda rows: (address(x[rows]),), out)
