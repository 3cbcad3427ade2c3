"""JAX and CasADi, each called in its fastest way."""

import hashlib
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from families import Case

FUNCTIONS = ("value", "gradient", "hessian")
MOST_CASADI_WORK = 6_000_000
"""Nodes times variables. Past this, CasADi takes minutes and gigabytes to build a Hessian."""
MOST_COMPILED_INSTRUCTIONS = 15_000
"""Past this, a C compiler takes minutes over CasADi's one function."""


def load_jax() -> Any:
    import jax

    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    return jax


def jax_call(case: Case, function: str, x: np.ndarray) -> Callable[[], Any]:
    """Return a jitted call at a point, or at a batch, that is already on the device. It needs no shuffle."""
    jax = load_jax()
    transform = {"value": lambda f: f, "gradient": jax.grad, "hessian": jax.hessian}[function]
    code = transform(lambda y: case.array_code(jax, y))
    compiled, point = jax.jit(jax.vmap(code) if x.ndim == 2 else code), jax.device_put(x[..., case.order])
    return lambda: compiled(point).block_until_ready()


def in_shuffled_order(case: Case, function: str, result: Any) -> np.ndarray:
    result, places = np.asarray(result), np.argsort(case.order)
    for axis in range(FUNCTIONS.index(function)):
        result = result.take(places, axis=-1 - axis)
    return result


def casadi_function(case: Case, function: str, folder: Path) -> Any:
    """Return an SX function with a dense result, or None if it is too large. It is kept in `folder`."""
    import casadi

    if function == "hessian" and len(case.nodes) * case.n_vars > MOST_CASADI_WORK:
        return None
    name = f"{function}_{hashlib.sha256(repr(case.nodes).encode()).hexdigest()[:16]}"
    if not (path := folder / f"{name}.casadi").exists():
        x = casadi.SX.sym("x", case.n_vars)
        values = [casadi.SX(1), *casadi.vertsplit(x)]
        for _, op, (i, j), coefficient in case.nodes:
            u, v = values[i], j if op == "pow" else values[j]
            values.append(
                coefficient * (u + v if op == "add" else u - v if op == "sub" else u * v if op == "mul" else u**v)
            )
        result = values[-1]
        if function != "value":
            result = casadi.gradient(result, x) if function == "gradient" else casadi.hessian(result, x)[0]
        casadi.Function(name, [x], [casadi.densify(result)], {"cse": True}).save(str(path))
    return casadi.Function.load(str(path))


def casadi_library(interpreted: Any, folder: Path) -> Path | None:
    """Compile CasADi's C for this processor, unless it is too long."""
    import casadi

    if interpreted is None or interpreted.n_instructions() > MOST_COMPILED_INSTRUCTIONS:
        return None
    if not (library := folder / f"{interpreted.name()}.so").exists():
        generator = casadi.CodeGenerator("generated.c")
        generator.add(interpreted)
        build_library(generator.dump(), library)
    return library


def build_library(source: str, library: Path) -> None:
    with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
        Path(scratch, "code.c").write_text(source)
        options = ["-O2", "-march=native", "-ffp-contract=fast", "-shared", "-fPIC", "code.c", "-o", "code.so", "-lm"]
        subprocess.run([*os.environ.get("CC", "cc").split(), *options], cwd=scratch, check=True)
        Path(scratch, "code.so").replace(library)


class BufferCall:
    """CasADi's call with no conversion of arguments or results. `run` writes to `result`."""

    def __init__(self, function: Any, x: np.ndarray) -> None:
        self._x, self.result = x.copy(), np.empty(function.nnz_out(0))
        self._buffer, self.run = function.buffer()
        self._buffer.set_arg(0, memoryview(self._x))
        self._buffer.set_res(0, memoryview(self.result))
