"""Expanded polynomials of many kinds, as exponents and coefficients."""

import math
import random
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations, combinations_with_replacement
from typing import Any

import flint
import numpy as np

Terms = tuple[np.ndarray, list[float]]


def terms_of(name: str, *, shuffled: bool) -> Terms:
    polynomial = CASES[name]()
    exponents = np.array(polynomial.monoms(), dtype=np.int64)
    order = list(range(exponents.shape[1]))
    if shuffled:
        random.Random(name).shuffle(order)
    return exponents[:, order], [float(int(c)) for c in polynomial.coeffs()]


def _symbols(count: int) -> Sequence[Any]:
    return flint.fmpz_mpoly_ctx.get(("x", count), "lex").gens()


def _laplace(order: int, entry: Callable[[int, int], Any], sign: int = -1) -> Any:
    @cache
    def minor(columns: tuple[int, ...]) -> Any:
        row = order - len(columns)
        pairs = ((k, entry(row, j)) for k, j in enumerate(columns))
        return sum(sign**k * a * minor(columns[:k] + columns[k + 1 :]) for k, a in pairs if a != 0) if columns else 1

    return minor(tuple(range(order)))


def _bezout(a: Sequence[Any], b: Sequence[Any]) -> Any:
    """The determinant of Bézout's matrix, for coefficients in ascending order. `b` is no longer than `a`."""
    n, b = len(a) - 1, [*b, *[0] * (len(a) - len(b))]

    def entry(i: int, j: int) -> Any:
        return sum(a[j + k + 1] * b[i - k] - a[i - k] * b[j + k + 1] for k in range(min(i, n - 1 - j) + 1))

    return _laplace(n, entry)


def _resultant(m: int, n: int) -> Any:
    x = _symbols(m + n + 2)
    return _bezout(x[: m + 1], x[m + 1 :]) / x[m] ** (m - n)


def _discriminant(n: int) -> Any:
    a = _symbols(n + 1)
    return _bezout(a, [k * a[k] for k in range(1, n + 1)]) / a[n] ** 2


def _patterned(order: int, place: Callable[[int, int], Any], sign: int = -1) -> Any:
    places = sorted({place(i, j) for i in range(order) for j in range(order)})
    x = dict(zip(places, _symbols(len(places)), strict=True))
    return _laplace(order, lambda i, j: x[place(i, j)], sign)


def _vandermonde(n: int) -> Any:
    x = _symbols(n)
    return _laplace(n, lambda i, j: x[j] ** i)


def _trees(edges: Sequence[tuple[int, int]]) -> Any:
    weights = list(zip(edges, _symbols(len(edges)), strict=True))

    def laplacian(i: int, j: int) -> Any:
        return sum(x if i == j else -x for edge, x in weights if i in edge and j in edge)

    return _laplace(max(map(max, edges)), laplacian)


def _grid(rows: int, columns: int) -> list[tuple[int, int]]:
    across = [(k, k + 1) for k in range(rows * columns) if (k + 1) % columns]
    return across + [(k, k + columns) for k in range((rows - 1) * columns)]


def _with_random_coefficients(n_vars: int, monomials: Sequence[Sequence[int]]) -> Any:
    rng, counts = random.Random(0), map(Counter, monomials)
    terms = {tuple(count[i] for i in range(n_vars)): rng.choice([-1, 1]) * rng.randint(1, 99) for count in counts}
    return _symbols(n_vars)[0].context().from_dict(terms)


def _sparse(n_vars: int, degree: int, n_terms: int) -> Any:
    rng = random.Random(1)
    return _with_random_coefficients(n_vars, [rng.choices(range(n_vars), k=degree) for _ in range(n_terms)])


CASES: dict[str, Callable[[], Any]] = {
    "resultant-7-4": lambda: _resultant(7, 4),
    "resultant-7-5": lambda: _resultant(7, 5),
    "resultant-7-6": lambda: _resultant(7, 6),
    "discriminant-7": lambda: _discriminant(7),
    "discriminant-8": lambda: _discriminant(8),
    "determinant-7": lambda: _patterned(7, lambda i, j: (i, j)),
    "permanent-6": lambda: _patterned(6, lambda i, j: (i, j), sign=1),
    "symmetric-6": lambda: _patterned(6, lambda i, j: (min(i, j), max(i, j))),
    "hankel-7": lambda: _patterned(7, lambda i, j: i + j),
    "vandermonde-6": lambda: _vandermonde(6),
    "e7-of-14": lambda: sum(map(math.prod, combinations(_symbols(14), 7))),
    "trees-K6": lambda: _trees(list(combinations(range(6), 2))),
    "trees-grid-3-4": lambda: _trees(_grid(3, 4)),
    "dense-5-8": lambda: _with_random_coefficients(5, list(combinations_with_replacement(range(6), 8))),
    "sparse-2000": lambda: _sparse(20, 8, 2_000),
    "sparse-50000": lambda: _sparse(20, 8, 50_000),
}
