"""The compiled polynomial that users call."""

from typing import Any

import numpy as np

from slpc.backend.analysis import Analysis
from slpc.ir import SLP
from slpc.jit.native import address
from slpc.jit.sweeps import Sweeps
from slpc_runtime.arrays import as_real_array
from slpc_runtime.errors import InputError


class Kernel:
    def __init__(self, p: Any, shape: str = "auto", passes: Any = None) -> None:
        if not isinstance(p, SLP):
            from slpc.frontends import from_sympy

            p = from_sympy(p)
        self.polynomial = p
        self._sweeps = Sweeps(Analysis(p, shape, passes))

    def __reduce__(self) -> tuple[Any, ...]:
        return Kernel, (self.polynomial, self._sweeps.analysis.shape, self._sweeps.analysis.passes)

    def _each(self, x: Any, function: Any) -> Any:
        x, sweeps = as_real_array(x, "x"), self._sweeps
        if x.ndim not in (1, 2) or x.shape[-1] != self.polynomial.n_vars:
            raise InputError(f"x must have {self.polynomial.n_vars} entries, but has shape {x.shape}")
        if x.ndim == 2:
            return np.array([self._each(row, function) for row in x])
        f, gradient = sweeps.values.take(), np.empty(len(x))
        value = sweeps.point.slpc_gradient(sweeps.gradient_tape.pointer, x.tobytes(), address(gradient), f)
        answer = function(value, gradient, f)
        sweeps.values.append(f)
        return answer

    def value(self, x: Any) -> Any:
        return self._each(x, lambda value, gradient, f: value)

    def gradient(self, x: Any) -> Any:
        return self._each(x, lambda value, gradient, f: gradient)

    def hessian(self, x: Any) -> Any:
        def write(value: float, gradient: Any, f: Any) -> Any:
            out = np.empty((len(gradient),) * 2)
            self._sweeps.hessian.write(f, address(out), 1.0, True)
            return out

        return self._each(x, write)

    def hessian_product(self, x: Any, V: Any) -> Any:
        V = as_real_array(V, "V")
        columns = np.ascontiguousarray(V.reshape(self.polynomial.n_vars, -1))

        def write(value: float, gradient: Any, f: Any) -> Any:
            out = np.empty(columns.shape)
            self._sweeps.columns(columns.shape[1], whole=True).apply(f, columns, out)
            return out.reshape(V.shape)

        return self._each(x, write)


def compile(p: Any, *, shape: str = "auto", passes: Any = None) -> Kernel:
    return Kernel(p, shape, passes)
