"""Times systems, scalar types and sparse Hessians beside other tools, after checking that the answers agree."""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import peers
import sympy
from timing import best_times, figure, print_heading, print_row

import slpc

BATCH = 10_000
ROSENBROCK_VARIABLES = 100_000
RANDOM = np.random.default_rng(0)


def katsura(u: list[Any]) -> list[Any]:
    n = len(u)
    sums = [sum(u[abs(i)] * u[abs(m - i)] for i in range(m - n + 1, n)) - u[m] for m in range(n - 1)]
    return [*sums, u[0] + 2 * sum(u[1:]) - 1]


def cyclic(x: list[Any]) -> list[Any]:
    """Each product extends a shorter one, so a tool that runs this code gets the shared form."""
    n, products, sums = len(x), x, []
    for k in range(1, n):
        sums.append(sum(products))
        products = [products[i] * x[(i + k) % n] for i in range(n)]
    return [*sums, products[0] - 1]


def rosenbrock(x: Any) -> Any:
    return 100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2


def cases() -> Iterator[tuple[str, Callable[[list[Any]], list[Any]], list[Any], dict[str, Any]]]:
    """Yield a name, the system's code, its symbols, and the SymPy matrix of each function."""
    for system in (katsura, cyclic):
        for n in (10, 20):
            symbols = list(sympy.symbols(f"x:{n}"))
            values = sympy.Matrix(system(symbols))
            yield f"{system.__name__} {n}", system, symbols, {"value": values, "jacobian": values.jacobian(symbols)}


def symengine_call(symbols: list[Any], matrix: Any, points: np.ndarray) -> Callable[[], Any]:
    import symengine

    return partial(symengine.Lambdify(symbols, list(matrix), backend="llvm", cse=True), points)


def lambdify_call(symbols: list[Any], matrix: Any, points: np.ndarray) -> Callable[[], Any]:
    """Each variable comes as a contiguous array, and each entry of the result becomes a row of one array."""
    function, columns = sympy.lambdify(symbols, list(matrix), "numpy", cse=True), points.T.copy()
    return lambda: np.array(np.broadcast_arrays(*function(*columns)))


def jax_call(system: Any, function: str, points: np.ndarray) -> Callable[[], Any]:
    jax = peers.load_jax()
    transform = jax.jacfwd if function == "jacobian" else lambda f: f
    compiled = jax.jit(jax.vmap(transform(lambda x: jax.numpy.stack(system(list(x))))))
    on_device = jax.device_put(points)
    return lambda: compiled(on_device).block_until_ready()


def casadi_call(system: Any, function: str, points: np.ndarray, folder: Path) -> Callable[[], Any]:
    """CasADi's C, compiled, writes to a buffer that is made once."""
    import casadi

    x = casadi.SX.sym("x", points.shape[1])
    values = casadi.vertcat(*system(casadi.vertsplit(x)))
    result = casadi.densify(casadi.vec(casadi.jacobian(values, x).T)) if function == "jacobian" else values
    code = casadi.Function(f"{system.__name__}_{x.numel()}_{function}", [x], [casadi.cse(result)])
    library = peers.casadi_library(code, folder)
    code = casadi.external(code.name(), str(library)) if library else code
    buffer = peers.BufferCall(code.map(len(points)), points.ravel())
    return lambda: (buffer.run(), buffer.result)[1]


def agreed_times(calls: dict[str, Callable[[], Any]]) -> dict[str, float]:
    ours, *others = (np.ravel(call()) for call in calls.values())
    for answer in others:
        np.testing.assert_allclose(answer, ours, rtol=0, atol=1e-10 * np.abs(ours).max())
    return best_times(calls)


def batches(folder: Path) -> None:
    peers.load_jax().config.update("jax_compilation_cache_dir", str(folder / "jax"))
    tools = ("slpc", "slpc with out", "SymEngine", "JAX", "CasADi")
    print_heading("ns a point", *tools, "× the fastest peer")
    for name, system, symbols, matrices in cases():
        kernel, points = slpc.compile(matrices["value"], symbols), RANDOM.normal(size=(BATCH, len(symbols)))
        for function, matrix in matrices.items():
            ours = partial(getattr(kernel, function), points)
            others = symengine_call(symbols, matrix, points), jax_call(system, function, points)
            calls = ours, partial(ours, out=ours()), *others, casadi_call(system, function, points, folder)
            times = [seconds / BATCH * 1e9 for seconds in agreed_times(dict(zip(tools, calls, strict=True))).values()]
            print_row([f"{name}, {function}", *map(figure, [*times, min(times[2:]) / times[0]])])


def scalar_types(_: Path) -> None:
    print_heading("ns a point", "complex", "lambdify", "× lambdify", "double", "double-double", "÷ double")
    for name, _system, symbols, matrices in cases():
        options = {"dtype": complex}, {}, {"precision": "double-double"}
        kernels = [slpc.compile(matrices["value"], symbols, **each) for each in options]
        real = RANDOM.normal(size=(BATCH, len(symbols)))
        points = real + 1j * RANDOM.normal(size=real.shape)
        for function, matrix in matrices.items():
            in_complex, double, long = (getattr(kernel, function) for kernel in kernels)
            lambdified = lambdify_call(symbols, matrix, points)
            expected = lambdified().T
            np.testing.assert_allclose(
                in_complex(points).reshape(BATCH, -1), expected, atol=1e-12 * abs(expected).max()
            )
            first = best_times({"slpc": partial(in_complex, points), "lambdify": lambdified})
            second = agreed_times({"double": partial(double, real), "long": partial(long, real)})
            a, b, c, d = (seconds / BATCH * 1e9 for seconds in (first | second).values())
            print_row([f"{name}, {function}", *map(figure, [a, b, b / a, c, d, d / c])])


def small_calls(_: Path) -> None:
    import numba

    print_heading("ns a call", "slpc", "numba", "÷ numba")
    for name, _system, symbols, matrices in cases():
        if len(symbols) > 10:
            continue
        kernel, x = slpc.compile(matrices["value"], symbols), RANDOM.normal(size=len(symbols))
        for function, matrix in matrices.items():
            shared, entries = sympy.cse(list(matrix), sympy.numbered_symbols("t"))
            out = getattr(kernel, function)(x)
            lines = [f"{symbol} = x[{i}]" for i, symbol in enumerate(symbols)] + [f"{a} = {b}" for a, b in shared]
            lines += [
                f"out{list(place)} = {entry}" for place, entry in zip(np.ndindex(out.shape), entries, strict=True)
            ]
            scope: dict[str, Any] = {}
            exec("def f(x, out):\n    " + "\n    ".join(lines), scope)
            ours, theirs = getattr(kernel, function), numba.njit(scope["f"])
            theirs(x, out)
            np.testing.assert_allclose(ours(x), out, atol=1e-12)
            calls = {"slpc": lambda f=ours, x=x, o=out: f(x, out=o), "numba": lambda f=theirs, x=x, o=out: f(x, o)}
            a, b = (seconds * 1e9 for seconds in best_times(calls).values())
            print_row([f"{name}, {function}", *map(figure, [a, b, a / b])])


def sparse_hessian(_: Path) -> None:
    import casadi

    n, point, clock = ROSENBROCK_VARIABLES, RANDOM.normal(size=ROSENBROCK_VARIABLES), [time.perf_counter()]
    p = slpc.trace(lambda x: rosenbrock(x).sum(), n)
    clock.append(time.perf_counter())
    kernel = slpc.compile(p)
    ours = kernel.sparse_hessian(point)
    clock.append(time.perf_counter())
    x = casadi.SX.sym("x", n)
    f = casadi.sum1(rosenbrock(x))
    clock.append(time.perf_counter())
    buffer = peers.BufferCall(casadi.Function("hessian", [x], [casadi.hessian(f, x)[0]]), point)
    buffer.run()
    clock.append(time.perf_counter())
    np.testing.assert_allclose(buffer.result, ours.data, atol=1e-9)
    times, steps = best_times({"slpc": partial(kernel.sparse_hessian, point), "CasADi": buffer.run}), np.diff(clock)
    print_heading(f"Rosenbrock in {n:,}", "slpc", "CasADi", "× CasADi")
    rows = {"Writing it down, s": steps[::2], "First Hessian, s": steps[1::2], "Hessian, ms": [*times.values()]}
    for (title, (a, b)), unit in zip(rows.items(), (1, 1, 1e3), strict=True):
        print_row([title, *map(figure, [unit * a, unit * b, b / a])])


def main() -> None:
    parts = {part.__name__: part for part in (batches, scalar_types, small_calls, sparse_hessian)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--keep", type=Path, help="keep what JAX and CasADi build, which is slow, in this folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        for name in options.parts:
            parts[name](folder)


if __name__ == "__main__":
    main()
