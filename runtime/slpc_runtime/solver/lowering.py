"""From the user's constraints to one conic problem, and from its duals back."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from slpc_runtime.arrays import Indices, Sparse, Vector
from slpc_runtime.result import ConicPoint
from slpc_runtime.sets.base import Cone, ConicForm, ConvexSet, Origin
from slpc_runtime.sets.nonnegative import Nonnegative
from slpc_runtime.solver.rotations import hidden_rotations

Constraints: TypeAlias = Sequence[tuple[Sparse, Vector, ConvexSet]]

# A constant row that misses by less than this share of the data is put down to the user's rounding.
ROUNDING = 1e-15


@dataclass(frozen=True)
class ConicProblem:
    """Minimise c·x with `matrix @ x + offset` in the product of `cones`, and zero in the rows that follow theirs."""

    c: Vector
    matrix: Sparse
    offset: Vector
    cones: Sequence[Cone]
    constants: tuple[float, ...] = (0.0,)
    """The gap is judged against c·x plus each of these: the objective as the log shows it, and as the user means it."""
    units: Vector | float = 1.0
    """How many of the user's units a unit of each variable is."""
    least_cost_share: float = 0.0
    """Where the variables are known to be of unit size, no cost counts as less than this share of the largest."""


class Lowering:
    """Restates the sets over cones, stacks like cones, and drops the linear rows that say nothing.

    The conic problem's variables are the user's, then the sets' hidden ones.
    """

    def __init__(self, c: Vector, constraints: Constraints, constant: float = 0.0) -> None:
        forms = [convex_set.conic_form_for(offset) for _, offset, convex_set in constraints]
        self._ends = np.cumsum([len(offset) for _, offset, _ in constraints], dtype=np.intp)
        self._restatement = _restatement(forms, [len(offset) for _, offset, _ in constraints])
        matrix, offset = _conic_rows(len(c), constraints, forms, self._restatement)
        cones = [cone for form in forms for cone in form.cones]
        if (turn := hidden_rotations(cones, matrix)) is not None:
            cones, rotation = turn
            matrix, offset = tidied(rotation @ matrix), rotation @ offset
            self._restatement = rotation if self._restatement is None else rotation @ self._restatement

        is_bound, is_equation = (_rows_of(kind, cones) for kind in (Nonnegative, Origin))
        is_constant = (is_bound | is_equation) & ((np.diff(matrix.indptr) == 0) | np.isinf(offset))
        self._height = len(offset)
        self._contradiction = _contradiction(offset, is_constant, is_equation)

        stacks, stacked_rows = _stacked(cones)
        bounds = np.flatnonzero(is_bound & ~is_constant)
        self._rows = np.concatenate((bounds, *stacked_rows, np.flatnonzero(is_equation & ~is_constant)))
        orthant = [Nonnegative(len(bounds))] if len(bounds) else []
        cost = np.concatenate((c, np.zeros(matrix.shape[1] - len(c))))
        constants = (0.0, constant) if constant else (0.0,)
        if not np.array_equal(self._rows, np.arange(self._height)):
            matrix, offset = matrix[self._rows], offset[self._rows]
        self.problem = ConicProblem(cost, matrix, offset, [*orthant, *stacks], constants)

    def contradiction(self) -> list[Vector] | None:
        """Return the certificate of a constant row that cannot hold, if there is one."""
        return None if self._contradiction is None else self._by_constraint(self._contradiction)

    def duals(self, conic_duals: Vector) -> list[Vector]:
        """Return each constraint's multiplier, given those of the conic problem's rows."""
        duals = np.zeros(self._height)
        duals[self._rows] = conic_duals
        return self._by_constraint(duals)

    def point(self, x: Vector, y: Sequence[Vector]) -> ConicPoint | None:
        """Return the conic problem's point for the user's, or None if the sets hide a part of it."""
        x, duals, restatement = np.ravel(x), np.concatenate([np.zeros(0), *map(np.ravel, y)]), self._restatement
        if len(x) < len(self.problem.c) or self._height != len(duals):
            return None
        if restatement is not None:
            duals = scipy.sparse.linalg.lsqr(restatement.T, duals)[0]
        return ConicPoint(x, self.problem.matrix @ x + self.problem.offset, duals[self._rows])

    def _by_constraint(self, duals: Vector) -> list[Vector]:
        if self._restatement is not None:
            duals = self._restatement.T @ duals
        return np.split(duals, self._ends)[:-1]


def _height(form: ConicForm) -> int:
    return sum(cone.dimension for cone in form.cones)


def _restatement(forms: Sequence[ConicForm], widths: Sequence[int]) -> Sparse | None:
    """Return the map from all the constraints' rows to all the cones' rows, or None for the identity."""
    if all(form.matrix is None for form in forms):
        return None
    return _block_diagonal([(form.matrix, _height(form), width) for form, width in zip(forms, widths, strict=True)])


def _block_diagonal(blocks: Sequence[tuple[Sparse | None, int, int]]) -> Sparse:
    """Join (matrix, height, width) blocks, where None is an identity. SciPy's own is slow on thousands of blocks."""
    entries, columns, lengths, start = [], [], [np.zeros(1, dtype=np.intp)], 0
    for matrix, height, width in blocks:
        if matrix is None:
            entries.append(np.ones(width))
            columns.append(np.arange(start, start + width))
            lengths.append((np.arange(height) < width).astype(np.intp))
        else:
            matrix = matrix.tocsr()
            entries.append(matrix.data)
            columns.append(matrix.indices + start)
            lengths.append(np.diff(matrix.indptr))
        start += width
    starts = np.concatenate(lengths).cumsum()
    return scipy.sparse.csr_array((np.concatenate(entries), np.concatenate(columns), starts), (len(starts) - 1, start))


def _conic_rows(
    n_vars: int, constraints: Constraints, forms: Sequence[ConicForm], restatement: Sparse | None
) -> tuple[Sparse, Vector]:
    if not constraints:
        return scipy.sparse.csr_array((0, n_vars)), np.zeros(0)
    matrix = scipy.sparse.vstack([matrix for matrix, _, _ in constraints], format="csr")
    offset = np.concatenate([offset for _, offset, _ in constraints])
    if restatement is not None:
        matrix, offset = restatement @ matrix, restatement @ offset
    if any(form.offset is not None for form in forms):
        offset += np.concatenate([np.zeros(_height(form)) if form.offset is None else form.offset for form in forms])
    if any(form.hidden is not None for form in forms):
        blocks = [(form.hidden, _height(form), 0 if form.hidden is None else form.hidden.shape[1]) for form in forms]
        matrix = scipy.sparse.hstack((matrix, _block_diagonal(blocks)), format="csr")
    return tidied(matrix), offset


def tidied(matrix: Sparse) -> Sparse:
    """Drop a CSR matrix's zeros and sort its entries, in place."""
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def _rows_of(kind: type, cones: Sequence[Cone | Origin]) -> np.ndarray:
    flags = np.array([isinstance(cone, kind) for cone in cones], dtype=bool)
    return np.repeat(flags, np.array([cone.dimension for cone in cones], dtype=np.intp))


def _contradiction(offset: Vector, is_constant: np.ndarray, is_equation: np.ndarray) -> Vector | None:
    misses = np.where(is_constant, np.where(is_equation, np.abs(offset), -offset), 0.0)
    if not misses.max(initial=0.0) > ROUNDING * min(1.0, np.abs(offset).max(initial=0.0)):
        return None
    row = misses.argmax()
    certificate = np.zeros(len(offset))
    certificate[row] = 1.0 if np.isinf(offset[row]) else -1 / offset[row]
    return certificate


def _stacked(cones: Sequence[Cone | Origin]) -> tuple[list[Cone], list[Indices]]:
    """Return the nonlinear cones with like ones joined, and the rows that they take, in order."""
    groups: dict[Hashable, list[tuple[Cone, int]]] = {}
    start = 0
    for cone in cones:
        if cone.dimension and not isinstance(cone, Nonnegative | Origin):
            key = cone.stack_key()
            groups.setdefault(start if key is None else key, []).append((cone, start))
        start += cone.dimension
    stacks = [
        group[0][0] if len(group) == 1 else type(group[0][0]).stack([cone for cone, _ in group])
        for group in groups.values()
    ]
    return stacks, [np.arange(start, start + cone.dimension) for group in groups.values() for cone, start in group]
