"""How many operations a function of generated C makes."""

from typing import NamedTuple

import numpy as np

from slpc.autodiff.circuit import Circuit
from slpc.backend.series import SeriesTable


class Count(NamedTuple):
    additions: int = 0
    multiplications: int = 0

    @classmethod
    def of_terms(cls, n_terms: float) -> "Count":
        """Each term is multiplied and then added."""
        return cls(round(n_terms), round(n_terms))

    @classmethod
    def of_circuit(cls, circuit: Circuit, order: int = 0) -> "Count":
        """Count the work for the Taylor coefficients of one order, of which a product has order + 1 terms."""
        n_products = int(np.count_nonzero(circuit.left))
        n_scalings = int(np.count_nonzero((np.abs(circuit.coefficients) != 1) & (circuit.right != 0)))
        n_sums = circuit.n_terms - int(np.count_nonzero(circuit.term_counts))
        return cls(n_sums + order * n_products, (order + 1) * n_products + n_scalings)

    @classmethod
    def of_series(cls, table: SeriesTable) -> "Count":
        return cls.of_terms(float((table.terms[1::4] + 1.0) @ (table.terms[3::4] + 1.0)))

    def plus(self, other: "Count", times: int = 1) -> "Count":
        return Count(self.additions + times * other.additions, self.multiplications + times * other.multiplications)

    def __str__(self) -> str:
        return ", ".join(f"{count} {noun}{'s' * (count != 1)}" for count, noun in zip(self, _NOUNS, strict=True))


_NOUNS = "addition", "multiplication"
