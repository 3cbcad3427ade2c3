"""Arithmetic modulo a prime, which tells at a random point whether a polynomial is zero."""

from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from slpc.ir.rings import Ring
from slpc.ir.structured import Characteristic, Derivative, ElementarySymmetric, LinearMap

PRIME = 2**30 - 35  # Residues fit one digit of a Python integer, and their products fit an int64.

Integers: TypeAlias = NDArray[np.int64]


@lru_cache(maxsize=4096)
def residue(number: Any) -> int:
    numerator, denominator = number.as_integer_ratio()
    return int(numerator * pow(denominator, -1, PRIME) % PRIME)


def residues(values: NDArray[np.float64]) -> Integers:
    fractions, exponents = np.frexp(values)
    lowest, highest = int(exponents.min(initial=0)), int(exponents.max(initial=0))
    powers = np.array([pow(2, exponent - 53, PRIME) for exponent in range(lowest, highest + 1)])
    return np.ldexp(fractions, 53).astype(np.int64) % PRIME * powers[exponents - lowest] % PRIME


def random_point(n_vars: int, seed: int = 0) -> Integers:
    return np.random.default_rng(seed).integers(1, PRIME, n_vars)


class Residues(Ring):
    """Elements are Python's integers, and a point may be an array of them."""

    has_small_elements = takes_fractions = True

    def __init__(self) -> None:
        super().__init__(residue)

    def add(self, a: int, b: int) -> int:
        return (a + b) % PRIME

    def subtract(self, a: int, b: int) -> int:
        return (a - b) % PRIME

    def multiply(self, a: int, b: int) -> int:
        return a * b % PRIME

    def power(self, base: int, exponent: int) -> int:
        return pow(base, exponent, PRIME)

    def elements(self, array: Any) -> list[Any]:
        return np.asarray(array).tolist()

    def call(self, kind: Any, arguments: Any) -> Any:
        values = np.asarray(arguments, dtype=np.int64)
        match kind:
            case LinearMap():
                sums = np.r_[0, np.cumsum(residues(kind.data) * values[kind.indices] % PRIME)]
                return np.diff(sums[kind.indptr]) % PRIME
            case ElementarySymmetric(n=n, k=k) if k < 100 or n - k > 10:
                sums = np.ones(n - k + 1, dtype=np.int64)
                for j in range(k):
                    sums = np.cumsum(sums * values[j : j + len(sums)] % PRIME) % PRIME
                return sums[-1:]
            case Characteristic(is_lowered=True):
                return [_of_eigenvalues(_matrix(kind, values), kind.k)]
            case Derivative(base=Characteristic(is_lowered=True) as base) if base.k == base.order:
                unit = _matrix(base, residues(kind.direction))
                if scale := int(unit.det()):
                    return [scale * _of_eigenvalues(unit.solve(_matrix(base, values)), kind.degree) % PRIME]
        return super().call(kind, values.tolist())


def _matrix(kind: Characteristic, values: Integers) -> Any:
    from flint import nmod_mat

    return nmod_mat(kind.matrix_of(values).tolist(), PRIME)


def _of_eigenvalues(matrix: Any, k: int) -> int:
    order = matrix.nrows()
    return int(matrix.det() if k == order else (-1) ** k * matrix.charpoly()[order - k])
