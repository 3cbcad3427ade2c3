"""A short cut for the elementary symmetric polynomials, in whatever program they are written.

Along the line x + t·1, eₖ is the (n − k)th derivative of Π(xᵢ + t). That takes one product tree, where running
the program takes a long multiplication for every coefficient at every node.
"""

import math
import random
from collections.abc import Sequence
from functools import cache
from typing import Any

from slpc.exact.univariate import IntegerPolynomial, exact_bits, precision, to_integers
from slpc.ir import SLP
from slpc.ir.evaluation import evaluate

# 2⁶⁴ − 59. Two different polynomials of degree d agree at a random point with a chance of d in this.
_PRIME = 18_446_744_073_709_551_557


def is_elementary_symmetric(program: SLP) -> bool:
    """Tell whether the program computes a multiple of eₖ, by comparing the two at random points modulo a prime."""
    from flint import nmod, nmod_poly

    @cache
    def residue(coefficient: float) -> Any:
        numerator, denominator = coefficient.as_integer_ratio()
        return nmod(numerator, _PRIME) / denominator

    if program.degree > program.n_vars:
        return False
    generator = random.Random(0)

    def ratio() -> Any:
        point = [generator.randrange(_PRIME) for _ in range(program.n_vars)]
        symmetric = _low_product([nmod_poly([1, value], _PRIME) for value in point], program.degree)[program.degree]
        return evaluate(program, [nmod(value, _PRIME) for value in point], residue) / symmetric

    factor = ratio()
    return bool(factor == 1 or (factor != 0 and factor == ratio()))


def along_diagonal(point: Sequence[Any], slope: float, degree: int) -> IntegerPolynomial:
    """Return a positive multiple of t ↦ eₖ(point + t · slope · 1), where k is `degree`."""
    from flint import arb, fmpz_poly

    *entries, step = to_integers(arb(value) for value in [*point, slope]).coeffs()
    sums = _low_product([fmpz_poly([1, entry]) for entry in entries], degree)
    spare = len(entries) - degree
    with precision(exact_bits(degree)):
        return to_integers(
            arb(sums[degree - power]) * math.comb(spare + power, power) * arb(step) ** power
            for power in range(degree + 1)
        )


def _low_product(factors: list[Any], degree: int) -> Any:
    """Multiply polynomials in pairs, keeping the terms up to `degree`."""
    while len(factors) > 1:
        products = [left.mul_low(right, degree + 1) for left, right in zip(factors[::2], factors[1::2], strict=False)]
        factors = products + factors[2 * len(products) :]
    return factors[0]
