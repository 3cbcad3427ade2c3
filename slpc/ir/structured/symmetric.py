"""The elementary symmetric function e_k of the arguments. The last of them is their product."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from slpc.ir.assembler import Assembler
from slpc.ir.opcodes import ADD, MUL, ONE
from slpc.ir.rings import Ring
from slpc.ir.structured.kind import Kind, require
from slpc.ir.structured.linear import LinearMap
from slpc.ir.table import Table
from slpc.ir.terms import UNIT, ZERO, Term, Terms, picked
from slpc.ir.validation import check_node_count
from slpc_runtime.arrays import Vector


def elementary_symmetric(builder: Assembler, arguments: Sequence[Term], k: int) -> Term:
    """Return e_k for any k ≥ 0."""
    if k == 0 or k > len(arguments):
        return ZERO if k else UNIT
    return builder.call(ElementarySymmetric(len(arguments), k), arguments)[0]


@dataclass(frozen=True, eq=False, repr=False)
class ElementarySymmetric(Kind):
    """It follows the recurrence e_j(x_1..x_i) = e_j(x_1..x_i−1) + x_i e_j−1(x_1..x_i−1), for 1 ≤ k ≤ n."""

    name = "elementary_symmetric"

    n: int
    k: int

    @property
    def n_arguments(self) -> int:
        return self.n

    @property
    def degree(self) -> int:
        return self.k

    @property
    def expansion_size(self) -> int:
        return (2 * self.k - 1) * (self.n - self.k + 1) - self.k

    @property
    def has_no_minus(self) -> bool:
        return True

    @property
    def is_lowered(self) -> bool:
        return True

    def check(self) -> None:
        require(1 <= self.k <= self.n, '"k" must be from 1 to "n"')

    def apply(self, builder: Assembler, arguments: Sequence[Term]) -> Sequence[Term]:
        if not isinstance(arguments, Terms) and self.n - arguments.count(ZERO) < self.k:
            return [ZERO]
        return arguments if self.n == 1 else builder.record(self, arguments)

    def expand(self, builder: Assembler, arguments: list[Term]) -> list[Term]:
        return builder.inline_graph(self.expansion, arguments)

    def evaluate(self, ring: Ring, arguments: Any) -> Sequence[Any]:
        sums: list[Any] = [None] * (self.k + 1)
        for i, x in enumerate(ring.elements(arguments), 1):
            for j in range(min(i, self.k), max(0, i - 1 - self.n + self.k), -1):
                term = x if j == 1 else ring.multiply(x, sums[j - 1])
                sums[j] = term if j == i else ring.add(sums[j], term)
        return sums[-1:]

    def exact_derivative(self, ring: Ring, arguments: Any, direction: Vector, order: int) -> Any:
        if (direction != direction[0]).any():
            return None
        lower = ring.call(ElementarySymmetric(self.n, self.k - order), arguments)[0]
        return along_identity(ring, lower, self.n - self.k, float(direction[0]), order)

    def rounded_derivative(self, builder: Assembler, arguments: Any, direction: Vector, order: int) -> Term | None:
        """Π(y_i + t u_i) = Πu_i · Π(y_i/u_i + t), over the factors that move."""
        moving, still = np.flatnonzero(direction), np.flatnonzero(direction == 0)
        slopes, count = direction[moving], len(moving)
        if self.k < self.n or np.abs(slopes).min(initial=1) < np.finfo(float).tiny:
            return None
        if order > count:
            return ZERO
        inverse = LinearMap.of_entries((count, count), np.arange(count), np.arange(count), 1 / slopes)
        term = elementary_symmetric(builder, builder.call(inverse, picked(arguments, moving)), count - order)
        term = builder.multiply(term, elementary_symmetric(builder, picked(arguments, still), len(still)))
        return builder.scale(long_product(slopes), term)

    @cached_property
    def expansion(self) -> Table:
        n, k, width = self.n, self.k, self.n - self.k + 1
        if n == 1:
            return Table(1, [MUL], [1], [ONE], [1])
        check_node_count(self.expansion_size)

        # The output needs e_j of the first i variables for 1 ≤ j ≤ k and 0 ≤ i − j < width. These cells are listed
        # by i, then j. Each is a product and then a sum, but j = 1 needs no product, and j = i needs no sum.
        prefixes = np.arange(1, n + 1)
        lowest = np.maximum(1, prefixes - width + 1)
        counts = np.minimum(prefixes, k) - lowest + 1
        i = np.repeat(prefixes, counts)
        j = np.arange(len(i)) - np.repeat(np.cumsum(counts) - counts - lowest, counts)
        has_product, has_sum = j > 1, j < i
        ids = n + np.cumsum(has_product.astype(np.int32) + has_sum)
        ids[0] = 1
        cells = np.zeros((k + 1, width), dtype=np.int32)
        cells[j, i - j] = ids

        products = np.where(has_product, ids - has_sum, i)
        ops, left, right = np.empty((3, ids[-1] - n), dtype=np.int32)
        rows = products[has_product] - n - 1
        ops[rows], left[rows], right[rows] = MUL, i[has_product], cells[j - 1, i - j][has_product]
        rows = ids[has_sum] - n - 1
        ops[rows], left[rows], right[rows] = ADD, cells[j, i - j - 1][has_sum], products[has_sum]
        return Table(n, ops, left, right, np.ones(len(ops)))

    def __str__(self) -> str:
        return f"{'product' if self.k == self.n else f'e_{self.k}'} of {self.n:,} values"


def along_identity(ring: Ring, lower: Any, spare: int, slope: float, order: int) -> Any:
    """Return the coefficient of t^order in e_k of k + `spare` values that all move at `slope`, given e_k−order."""
    if slope != 1:
        lower = ring.multiply(ring.power(ring.constant(slope), order), lower)
    return ring.scale(math.comb(spare + order, order), lower) if spare else lower


def long_product(factors: Any) -> Any:
    """Return a product of doubles as a fraction, rounded as a double would be but with no limit on its size."""
    mantissas, exponent = factors, 0
    while len(mantissas) > 1:
        mantissas, exponents = np.frexp(mantissas)
        exponent += int(exponents.sum(dtype=np.int64))
        mantissas = np.multiply.reduceat(mantissas, np.arange(0, len(mantissas), 512))
    return Fraction(float(mantissas.prod())) * Fraction(2) ** exponent
