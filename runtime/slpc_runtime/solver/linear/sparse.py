"""The bordered system by QDLDL: a regularised LDLᵀ factorisation whose order and pattern never change.

Nothing pivots, so a variable with the diagonal entry d and a row with the diagonal entry −δ, joined by the entry a,
must have dδ above the rounding of a², whichever is eliminated first. Each diagonal entry is grown by what that demands
of it at the present point, and by a little more for the sake of a singular system.
"""

from typing import NamedTuple

import numpy as np
import qdldl

from slpc_runtime.arrays import Sparse, Vector
from slpc_runtime.memory import fits_in_memory, require_memory
from slpc_runtime.solver.linear.base import SOLVE_GOAL, Factor, FactorisationError, Terms
from slpc_runtime.solver.linear.bordered import Bordered
from slpc_runtime.solver.linear.fill import Fill


class Regularisation(NamedTuple):
    """The first three are in units where μN is of order one."""

    variable: float
    free_variable: float
    """For a variable that is in no cone."""
    equation: float
    rounding: float
    """The share of each square that is taken to be lost."""


# Too little lets rounding spoil the factor, and too much spoils the system. These are tried in turn when either shows.
REGULARISATIONS = (
    Regularisation(1e-12, 1e-9, 1e-12, 1e-15),
    Regularisation(1e-9, 1e-7, 1e-10, 1e-14),
    Regularisation(1e-15, 1e-12, 1e-15, 3e-16),
)
# A variable that only spikes hold gets this share of their squares, or refinement would diverge along it.
SPIKE_SHARE = 1e-14
MOST_REFINEMENTS = 2
# An entry of the factor takes a double and an index.
DOUBLES_TO_AN_ENTRY = 2


class SparseFactor:
    """The first solve finds how many steps of refinement this point needs, and the others take as many."""

    def __init__(self, bordered: Bordered) -> None:
        self._bordered = bordered
        self._variables, self._equations = slice(bordered.n_vars), slice(bordered.n_vars, bordered.n_unknowns)
        self._padding = np.zeros(bordered.order - bordered.n_unknowns)
        self._upper = bordered.matrix.copy()
        self._lower = self._upper.T
        self._solver: qdldl.Solver = None

    def renew(self, exact: Vector, regularised: Vector, mu: float) -> None:
        matrix, self._mu = self._bordered.matrix, mu
        self._n_refinements: int | None = None
        exact[self._bordered.diagonal] /= 2
        self._upper.data, self._lower.data, matrix.data = exact, exact, regularised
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
        if self._n_refinements is None:
            solution = self._refined_as_needed(right, solution)
        else:
            for _ in range(self._n_refinements):
                solution += self._solver.solve(self._residual(right, solution))
        return solution[self._variables], -solution[self._equations]

    def rough_solve(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        solution = self._solver.solve(np.concatenate((q, e, self._padding)))
        return solution[self._variables], -solution[self._equations]

    def work(self) -> float:
        """Return the operations that a factorisation takes."""
        counts = np.diff(self._solver.factors()[0].tocsc().indptr).astype(float)
        return float(counts @ counts)

    def _refined_as_needed(self, right: Vector, solution: Vector) -> Vector:
        self._n_refinements, best, least = 0, solution, np.inf
        for count in range(MOST_REFINEMENTS + 1):
            residual = self._residual(right, solution)
            if not (error := self._error(residual)) < least / 4:
                break
            self._n_refinements, best, least = count, solution, error
            if error <= SOLVE_GOAL or count == MOST_REFINEMENTS:
                break
            solution = solution + self._solver.solve(residual)
        return best

    def _residual(self, right: Vector, solution: Vector) -> Vector:
        return right - self._upper @ solution - self._lower @ solution

    def _error(self, residual: Vector) -> float:
        """Measure in the units of q. The entries of the equations' and the border's rows count as 1/μ."""
        own, rest = residual[self._variables], residual[self._variables.stop :]
        return float(own.dot(own) + rest.dot(rest) / self._mu**2) ** 0.5


class SparseFactoriser:
    def __init__(self, equations: Sparse, terms: Terms) -> None:
        self._equations = equations
        self._choice = self._n_changes = 0
        self._mu = np.nan
        self._analyse(terms)

    def factor(self, terms: Terms, mu: float, keep: Factor | None) -> SparseFactor:
        if mu != self._mu:
            self._mu, self._n_changes = mu, 0
        while (exact := self._bordered.entries(terms)) is None:
            self._analyse(terms)
        factor = self._free_factor(keep)
        factor.renew(exact, self._regularised(exact, mu), mu)
        return factor

    def sharpen(self) -> bool:
        """Turn to the next regularisation, unless all have been tried at this point."""
        self._choice, self._n_changes = (self._choice + 1) % len(REGULARISATIONS), self._n_changes + 1
        return self._n_changes < len(REGULARISATIONS)

    def _regularised(self, exact: Vector, mu: float) -> Vector:
        bordered, choice, entries = self._bordered, REGULARISATIONS[self._choice], exact.copy()
        variables = bordered.diagonal[: bordered.n_vars]
        diagonal = squares = exact[variables]
        if bordered.order > bordered.n_unknowns:
            early, last = bordered.border_squares(exact)
            diagonal, squares = np.maximum(diagonal, SPIKE_SHARE * last), diagonal + early
        shifts = np.where(squares, choice.variable / mu, choice.free_variable / mu)
        entries[variables] = diagonal = diagonal + shifts + choice.rounding * squares
        if bordered.n_unknowns > bordered.n_vars:
            equations = bordered.diagonal[bordered.n_vars : bordered.n_unknowns]
            entries[equations] = bordered.equation_squares @ (-choice.rounding / diagonal) - choice.equation * mu
        return entries

    def _analyse(self, terms: Terms) -> None:
        self._bordered = Bordered(terms, self._equations)
        self.fill = Fill(self._bordered.matrix)
        self._factors: list[SparseFactor] = []

    def _free_factor(self, keep: Factor | None) -> SparseFactor:
        for factor in self._factors:
            if factor is not keep:
                return factor
        doubles = (len(self._factors) + 1) * DOUBLES_TO_AN_ENTRY
        if not any(fits_in_memory(doubles * size.entries) for size in self.fill.bounds()):
            purpose = f"the sparse factorisation for {self._bordered.n_vars:,} variables"
            require_memory(doubles * self.fill.counted.entries, purpose)
        self._factors.append(SparseFactor(self._bordered))
        return self._factors[-1]
