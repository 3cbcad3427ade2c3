"""Measures compiled determinants: their speed beside NumPy and JAX, and their errors beside LAPACK's."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import peers
from flint import arb_mat, ctx
from scipy.sparse import coo_array
from timing import best_times, figure, print_heading, print_row

import slpc

N_VARS = 10
MOST_ORDER_OF_ENTRIES = 50
"""Past this, a Hessian in all the entries takes the peers seconds and gigabytes."""
SPECTRA: dict[str, Callable[[Any, int], Any]] = {
    "uniform in [1, 10]": lambda rng, n: rng.uniform(1, 10, n),
    "uniform in [0, 1]": lambda rng, n: rng.uniform(0, 1, n),
    "uniform in [0, 1], but one of 1e-10": lambda rng, n: np.r_[1e-10, rng.uniform(0, 1, n - 1)],
    "of a random indefinite matrix": lambda rng, n: np.linalg.eigvalsh(rng.normal(size=(n, n))),
    "all 1, but one of 5": lambda rng, n: np.r_[5, np.ones(n - 1)],
    "log-normal": lambda rng, n: np.exp(rng.normal(size=n)),
    "log-normal, corank 1": lambda rng, n: np.r_[0, np.exp(rng.normal(size=n - 1))],
    "log-normal, corank 2": lambda rng, n: np.r_[0, 0, np.exp(rng.normal(size=n - 2))],
}


class Pencil:
    """A dense symmetric pencil in a few variables. Its methods are the closed forms, by LAPACK's inverse."""

    def __init__(self, matrices: np.ndarray) -> None:
        self.matrices, self.flat = matrices, matrices.reshape(len(matrices), -1)
        self.x = np.random.default_rng(1).normal(size=len(matrices))

    def matrix(self, x: Any) -> Any:
        return (x @ self.flat).reshape(self.matrices.shape[1:])

    def value(self, x: np.ndarray) -> float:
        return np.linalg.det(self.matrix(x))

    def gradient(self, x: np.ndarray) -> np.ndarray:
        matrix = self.matrix(x)
        return np.linalg.det(matrix) * (self.flat @ np.linalg.inv(matrix).ravel())

    def hessian(self, x: np.ndarray) -> np.ndarray:
        matrix, n = self.matrix(x), len(x)
        ratios = np.linalg.inv(matrix) @ self.matrices
        traces, pairs = np.einsum("kii->k", ratios), ratios.reshape(n, -1) @ ratios.transpose(0, 2, 1).reshape(n, -1).T
        return np.linalg.det(matrix) * (np.outer(traces, traces) - pairs)


class Entries:
    """A symmetric matrix with a variable for each entry on or above the diagonal."""

    def __init__(self, order: int) -> None:
        self.i, self.j = i, j = np.triu_indices(order)
        self.places, self.weights = np.empty((order, order), dtype=int), 2.0 - (i == j)
        self.places[i, j] = self.places[j, i] = np.arange(len(i))
        self.matrices = [coo_array(1.0 * (self.places == index)) for index in range(len(i))]
        self.x = np.random.default_rng(1).normal(size=len(i))

    def matrix(self, x: Any) -> Any:
        return x[self.places]

    def value(self, x: np.ndarray) -> float:
        return np.linalg.det(self.matrix(x))

    def gradient(self, x: np.ndarray) -> np.ndarray:
        matrix = self.matrix(x)
        return np.linalg.det(matrix) * self.weights * np.linalg.inv(matrix)[self.i, self.j]

    def hessian(self, x: np.ndarray) -> np.ndarray:
        matrix, i, j = self.matrix(x), self.i, self.j
        inverse = np.linalg.inv(matrix)
        top, bottom, slopes = inverse[i], inverse[j], inverse[i, j]
        pairs = np.outer(slopes, slopes) - (top[:, i] * bottom[:, j] + top[:, j] * bottom[:, i]) / 2
        return np.outer(np.linalg.det(matrix) * self.weights, self.weights) * pairs


def symmetric(rng: np.random.Generator, count: int, order: int) -> np.ndarray:
    matrices = rng.normal(size=(count, order, order))
    return matrices + matrices.transpose(0, 2, 1)


def speed(orders: list[int]) -> None:
    jax = peers.load_jax()
    print_heading("Determinant", *(title for name in peers.FUNCTIONS for title in (f"{name}, µs", "× NumPy", "× JAX")))
    for order in orders:
        pencil = Pencil(symmetric(np.random.default_rng(0), N_VARS, order))
        for name, case in ((f"in {N_VARS} variables", pencil), ("in its entries", Entries(order))):
            kernel, point, cells = slpc.compile(slpc.determinant(case.matrices)), jax.device_put(case.x), []
            for function, transform in zip(peers.FUNCTIONS, (lambda f: f, jax.grad, jax.hessian), strict=True):
                if case is not pencil and function == "hessian" and order > MOST_ORDER_OF_ENTRIES:
                    cells += [None] * 3
                    continue
                compiled = jax.jit(transform(lambda x, case=case: jax.numpy.linalg.det(case.matrix(x))))
                calls = {
                    tool: partial(getattr(owner, function), case.x)
                    for tool, owner in (("slpc", kernel), ("NumPy", case))
                }
                calls["JAX"] = lambda compiled=compiled, point=point: compiled(point).block_until_ready()
                ours, *theirs = (call() for call in calls.values())
                np.testing.assert_allclose(theirs, [ours] * 2, rtol=0, atol=1e-8 * np.abs(ours).max())
                time, *others = best_times(calls).values()
                cells += [time * 1e6, *(other / time for other in others)]
            print_row([f"order {order}, {name}", *map(figure, cells)])


def exact(matrices: np.ndarray) -> list[np.ndarray]:
    """Return the value, the gradient and the Hessian at (1, 0, …), from 500 bits."""
    ctx.prec = 500
    first, *others = (arb_mat(matrix.tolist()) for matrix in matrices)
    value, ratios = first.det(), [first.solve(matrix) for matrix in (first, *others)]
    gradient = [value * a.trace() for a in ratios]
    hessian = [[value * (a.trace() * b.trace() - (a * b).trace()) for b in ratios] for a in ratios]
    return [np.vectorize(float)(np.array(result, dtype=object)) for result in (value, gradient, hessian)]


def by_eigenvalues(matrices: np.ndarray) -> list[np.ndarray]:
    """The same from LAPACK's eigenvectors, with no division, so that it holds at singular matrices."""
    roots, basis = np.linalg.eigh(matrices[0])
    turned, is_own = basis.T @ matrices @ basis, np.eye(len(roots), dtype=bool)
    without_two = np.where(is_own[:, None] | is_own, 1, roots).prod(axis=2)
    diagonals, pairs = np.einsum("kii->ki", turned), without_two * ~is_own
    hessian = diagonals @ pairs @ diagonals.T - np.einsum("ij,aij,bij->ab", pairs, turned, turned)
    return [roots.prod(), diagonals @ without_two.diagonal(), hessian]


def results(owner: Any, x: np.ndarray) -> list[Any]:
    return [getattr(owner, function)(x) for function in peers.FUNCTIONS]


def accuracy(orders: list[int]) -> None:
    """Print median errors beside the largest entry. LAPACK gets the better of its two routes, for each matrix."""
    rng, x = np.random.default_rng(0), np.array([1.0, 0, 0])
    print_heading("Eigenvalues", "order", *(f"{name}: slpc, LAPACK" for name in peers.FUNCTIONS))
    for name, spectrum in SPECTRA.items():
        for order in orders:
            errors = []
            for basis in np.linalg.qr(rng.normal(size=(7, order, order)))[0]:
                matrices, matrix = symmetric(rng, len(x), order), basis * spectrum(rng, order) @ basis.T
                matrices[0] = (matrix + matrix.T) / 2
                routes, truths = [results(slpc.compile(slpc.determinant(matrices)), x)], exact(matrices)
                routes.append(by_eigenvalues(matrices))
                with suppress(np.linalg.LinAlgError):
                    routes.append(results(Pencil(matrices), x))
                ours, *theirs = (
                    [abs(a - b).max() / abs(b).max() for a, b in zip(route, truths, strict=True)] for route in routes
                )
                errors.append([ours, np.min(theirs, axis=0)])
            print_row([name, order, *(f"{a:.0e}, {b:.0e}" for a, b in np.median(errors, axis=0).T)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["speed", "accuracy"])
    parser.add_argument("orders", type=int, nargs="*", default=[10, 30, 100])
    options = parser.parse_args()
    {"speed": speed, "accuracy": accuracy}[options.table](options.orders)
