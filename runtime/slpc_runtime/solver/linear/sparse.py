"""The bordered system by QDLDL: a regularised LDLᵀ factorisation whose order and pattern never change."""

import numpy as np
import qdldl

from slpc_runtime.arrays import Sparse, Vector
from slpc_runtime.machine import memory_limit
from slpc_runtime.memory import require_memory
from slpc_runtime.solver.linear.base import Factor, FactorisationError, Terms
from slpc_runtime.solver.linear.bordered import Bordered
from slpc_runtime.solver.linear.fill import Fill

INNER = (0, 1)
LADDER = [(1e-12, 1e-12, 1e-15, 1e-15)]
# An entry of the factor takes a double and an index.
BYTES_TO_AN_ENTRY = 16
# A factorisation of less work takes no longer than finding out its work would.
NEGLIGIBLE_WORK = 1e9


class SparseFactor:
    def __init__(self, bordered: Bordered) -> None:
        self._n_vars, self._n_unknowns = bordered.n_vars, bordered.n_vars + bordered.n_equations
        self._padding = np.zeros(bordered.order - self._n_unknowns)
        self.upper = bordered.matrix.copy()
        self.lower = self.upper.T
        self._solver: qdldl.Solver = None

    def renew(self, matrix: Sparse) -> None:
        if self._solver is not None:
            self._solver.update(matrix, upper=True)
            return
        try:
            self._solver = qdldl.Solver(matrix, upper=True)
        except RuntimeError as error:
            raise FactorisationError from error

    def solve(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        right = np.concatenate((q, e, self._padding))
        solution = self._solver.solve(right)
        for _ in range(INNER[len(self._padding) > 0]):
            solution += self._solver.solve(right - self.upper @ solution - self.lower @ solution)
        return solution[: self._n_vars], -solution[self._n_vars : self._n_unknowns]

    def rough_solve(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        solution = self._solver.solve(np.concatenate((q, e, self._padding)))
        return solution[: self._n_vars], -solution[self._n_vars : self._n_unknowns]


class SparseFactoriser:
    def __init__(self, equations: Sparse, terms: Terms) -> None:
        self._equations, self._rung = equations, 0
        self._squares = equations * equations
        self._analyse(terms)

    def needs_more_work_than(self, multiplications: float) -> bool:
        return multiplications > NEGLIGIBLE_WORK and Fill(self._bordered.matrix).exceeds(most_work=multiplications)

    def factor(self, terms: Terms, mu: float, keep: Factor | None) -> SparseFactor:
        if not self._bordered.fits(terms):
            self._analyse(terms)
        bordered = self._bordered
        entries = bordered.matrix.data = bordered.entries(terms)
        factor = self._free_factor(keep)
        factor.upper.data = factor.lower.data = exact = entries.copy()
        exact[bordered.diagonal] /= 2
        primal, dual, relative, rho = LADDER[self._rung]
        variables = bordered.diagonal[: bordered.n_vars]
        early, last = bordered.border_squares(entries)
        entries[variables] = diagonal = np.maximum(
            entries[variables] * (1 + relative) + primal / mu + relative * early, 1e-14 * last
        )
        entries[bordered.diagonal[bordered.n_vars : bordered.n_vars + bordered.n_equations]] = -dual * mu - rho * (
            self._squares @ (1 / diagonal)
        )
        factor.renew(bordered.matrix)
        return factor

    def sharpen(self) -> bool:
        if self._rung + 1 == len(LADDER):
            return False
        self._rung += 1
        return True

    def _analyse(self, terms: Terms) -> None:
        self._bordered = Bordered(terms, self._equations)
        self._factors: list[SparseFactor] = []

    def _free_factor(self, keep: Factor | None) -> SparseFactor:
        for factor in self._factors:
            if factor is not keep:
                return factor
        self._require_room(len(self._factors) + 1)
        self._factors.append(SparseFactor(self._bordered))
        return self._factors[-1]

    def _require_room(self, n_factors: int) -> None:
        fill, bytes_to_an_entry = Fill(self._bordered.matrix), n_factors * BYTES_TO_AN_ENTRY
        if self._bordered.order > 2000 and fill.exceeds(most_entries=memory_limit() / bytes_to_an_entry):
            purpose = f"the sparse factorisation for {self._bordered.n_vars:,} variables"
            require_memory(fill.entries() * bytes_to_an_entry // 8, purpose)
