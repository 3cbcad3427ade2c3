"""The compiled polynomial that users call."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike, NDArray

from slpc.backend.analysis import Analysis
from slpc.frontends.sympy_input import as_program
from slpc.ir import SLP
from slpc.jit.native import address
from slpc.jit.rolled import RolledRoutines
from slpc.jit.routines import Routine, Routines
from slpc.jit.threads import LEAST_SHARED_COST, share
from slpc_runtime.arrays import as_real_array
from slpc_runtime.errors import InputError
from slpc_runtime.memory import allocate

_DOUBLE = np.dtype(np.float64)
_LEAST_GUARDED_ORDER = 1000
_HESSIAN = "the Hessian, which hessian_product does not form,"


class Kernel:
    """A polynomial's value and derivatives, computed by generated C. `slpc.compile` makes one.

    A point `x` has one entry for each variable. A matrix of points, one in each row, gives results with a leading
    axis to match. Each method compiles what it needs when it is first called. Threads may share a kernel, and
    pickling one sends its program, to be compiled where it arrives.

    The methods fit `scipy.optimize.minimize` as `fun`, `jac`, `hess` and `hessp`.

    >>> kernel = slpc.compile(slpc.from_text("x^2 * y"))
    >>> kernel.value([3, 2]), kernel.gradient([3, 2])
    (18.0, array([12.,  9.]))
    """

    def __init__(self, p: Any, *, shape: str = "auto", passes: Iterable[str] | None = None) -> None:
        self._analysis = Analysis(as_program(p), shape, passes)
        self._n_vars = self._analysis.program.n_vars
        self._point_shape = (self._n_vars,)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.polynomial, self._analysis.shape, self._analysis.passes)

    def __repr__(self) -> str:
        return repr(self.polynomial).replace("SLP", "Kernel", 1)

    def _repr_html_(self) -> str:
        from slpc.inspection import kernel_html

        return kernel_html(self)

    @property
    def polynomial(self) -> SLP:
        """The program that was compiled.

        >>> slpc.compile(slpc.elementary_symmetric(20, 10)).polynomial
        <SLP: 20 variables, 199 nodes>
        """
        return self._analysis.program

    @cached_property
    def source(self) -> str:
        """The generated C as one self-contained file, the same that `slpc compile` writes.

        >>> "double poly_gradient(" in slpc.compile(slpc.from_text("x*y")).source
        True
        """
        from slpc.backend.standalone import emit_analysed

        return emit_analysed(self._analysis, "poly").source

    def value(self, x: ArrayLike) -> Any:
        """Return p(x), or an array of values for a matrix of points.

        >>> slpc.compile(slpc.from_text("x^2 * y")).value([[3, 2], [1, 5]])
        array([18.,  5.])
        """
        if type(x) is not ndarray or x.dtype is not _DOUBLE or x.shape != self._point_shape:
            x = self._points(x)
            if x.ndim == 2:
                return self._batch(self._routines.values, x, allocate((len(x),), "the values"))
        function, table, spare, _ = self._routines.value
        work = spare.take()
        value = function(table, x.tobytes(), work)
        spare.append(work)
        if value != value:
            as_real_array(x, "x")
        return value

    def gradient(self, x: ArrayLike) -> NDArray[np.float64]:
        """Return the partial derivatives at x.

        >>> slpc.compile(slpc.from_text("x^2 * y")).gradient([3, 2])
        array([12.,  9.])
        """
        if type(x) is not ndarray or x.dtype is not _DOUBLE or x.shape != self._point_shape:
            x = self._points(x)
            if x.ndim == 2:
                return self._batch(self._routines.gradients, x, allocate(x.shape, "the gradients"))
        function, table, spare, _ = self._routines.gradient
        out, work = np.empty(self._n_vars), spare.take()
        value = function(table, x.tobytes(), address(out), work)
        spare.append(work)
        if value != value:
            as_real_array(x, "x")
        return out

    def hessian(self, x: ArrayLike) -> NDArray[np.float64]:
        """Return the matrix of second derivatives at x, which is exactly symmetric.

        >>> slpc.compile(slpc.from_text("x^2 * y")).hessian([3, 2])
        array([[4., 6.],
               [6., 0.]])
        """
        n = self._n_vars
        if type(x) is not ndarray or x.dtype is not _DOUBLE or x.shape != self._point_shape:
            x = self._points(x)
            if x.ndim == 2:
                return self._hessians(x)
        out = np.empty((n, n)) if n < _LEAST_GUARDED_ORDER else allocate((n, n), _HESSIAN)
        status = self._routines.write_hessian(x.tobytes(), address(out))
        if status != status:
            as_real_array(x, "x")
        return out

    def hessian_product(self, x: ArrayLike, V: ArrayLike) -> NDArray[np.float64]:
        """Return the Hessian at x times a vector or a matrix V, without forming the Hessian.

        A matrix of points shares one V.

        >>> slpc.compile(slpc.from_text("x^2 * y")).hessian_product([3, 2], [1, -1])
        array([-2.,  6.])
        """
        x, V = self._points(as_real_array(x, "x")), as_real_array(V, "V")
        if V.ndim not in (1, 2) or len(V) != self._n_vars:
            raise InputError(f"V must have shape ({self._n_vars},) or ({self._n_vars}, r), not {V.shape}")
        directions = np.ascontiguousarray(V[:, None] if V.ndim == 1 else V)
        out = allocate(x.shape[:-1] + V.shape, "the product")
        for point, product in zip(x, out, strict=True) if x.ndim == 2 else [(x, out)]:
            if product.size:
                self._routines.write_product(point.tobytes(), directions, product)
        return out

    @cached_property
    def _routines(self) -> Routines:
        if not self._analysis.is_unrolled:
            return RolledRoutines(self._analysis)
        from slpc.jit.unrolled import UnrolledRoutines

        return UnrolledRoutines(self._analysis)

    def _points(self, x: Any) -> NDArray[np.float64]:
        """Convert one point or many. Doubles are not scanned for NaN here, since the C code does that as it reads."""
        points = x if type(x) is ndarray and x.dtype is _DOUBLE else as_real_array(x, "x")
        if points.ndim not in (1, 2) or points.shape[-1] != self._n_vars:
            raise InputError(f"x must have shape ({self._n_vars},) or (batch, {self._n_vars}), not {points.shape}")
        return points

    def _hessians(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        out = allocate((*points.shape, self._n_vars), _HESSIAN)
        if self._routines.hessians.cost < LEAST_SHARED_COST:
            return self._batch(self._routines.hessians, points, out)
        for point, hessian in zip(as_real_array(points, "x"), out, strict=True):
            self._routines.write_hessian(point.tobytes(), address(hessian))
        return out

    def _batch(self, routine: Routine, points: NDArray[np.float64], out: NDArray[np.float64]) -> NDArray[np.float64]:
        function, table, spare, cost = routine
        if not (points.flags.c_contiguous and points.flags.aligned):
            points = points.copy()

        def run(first: int, last: int) -> None:
            work = spare.take()
            status = function(table, address(points[first:last]), last - first, address(out[first:last]), work)
            spare.append(work)
            if status != status:
                suspects.append(first)

        suspects: list[int] = []
        share(run, len(points), cost * len(points))
        if suspects:
            as_real_array(points, "x")
        return out


def compile(p: Any, *, shape: str = "auto", passes: Iterable[str] | None = None) -> Kernel:
    """Return the kernel of an SLP or a SymPy expression.

    `shape` is "unrolled" for one C statement a node, "rolled" for loops, or "auto" to choose by size. `passes` names
    the passes to run, from "fold", "powers", "cse", "prune", "fuse" and "slots"; the default is all of them.

    >>> slpc.compile(slpc.elementary_symmetric(4, 2)).value([1, 2, 3, 4])
    35.0
    """
    return Kernel(p, shape=shape, passes=passes)


def _restore(program: SLP, shape: str, passes: tuple[str, ...]) -> Kernel:
    return Kernel(program, shape=shape, passes=passes)
