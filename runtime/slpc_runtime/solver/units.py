"""A problem restated in other units, or about another origin, and the way back."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from slpc_runtime.arrays import Sparse, Vector
from slpc_runtime.sets.nonnegative import Nonnegative
from slpc_runtime.solver.lowering import ConicProblem, tidied
from slpc_runtime.solver.symmetries import levelling, scalings

MOST_FITTING_STEPS = 200
LEAST_COST_SHARE = 1e-3
LEAST_GAIN_OF_AN_ORIGIN = 1e2
_SPLITTER = 2.0**27 + 1


@dataclass(frozen=True)
class Units:
    """The old x is origin + columns · x, and the new rows are `rows` times the old."""

    problem: ConicProblem
    origin: Vector
    columns: Vector
    rows: Sparse


def spread(values: Vector) -> float:
    """Return the ratio of the largest magnitude to the least that is not zero."""
    sizes = np.abs(values[values != 0])
    return float(sizes.max() / sizes.min()) if len(sizes) else 1.0


def fitted_to_data(problem: ConicProblem) -> Units:
    """Bring the logarithms of all the data nearest to zero, in the sense of least squares, as Curtis and Reid do.

    The result is the same whatever units the problem came in.
    """
    height, n_vars = problem.matrix.shape
    bordered = scipy.sparse.block_array([[problem.matrix, problem.offset[:, None]], [problem.c[None], None]]).tocoo()
    free_rows = scipy.sparse.eye_array(height - sum(cone.dimension for cone in problem.cones) + 1)
    by_row = scipy.sparse.block_diag([scalings(cone).exponents for cone in problem.cones] + [free_rows], format="csr")
    by_column = scipy.sparse.eye_array(n_vars + 1, format="csr")
    design = scipy.sparse.hstack((by_row[bordered.row], by_column[bordered.col]), format="csr")
    norms = np.sqrt(np.maximum(design.power(2).sum(axis=0), 1))
    logs = np.log2(np.abs(bordered.data))
    fit = scipy.sparse.linalg.lsqr(design / norms, -logs, atol=1e-5, btol=1e-5, iter_lim=MOST_FITTING_STEPS)[0] / norms
    # The constants' column keeps its scale. Even exponents keep the square roots of the factors exact.
    of_rows, of_columns = fit[: by_row.shape[1]] + fit[-1], fit[by_row.shape[1] : -1] - fit[-1]
    rows = scipy.sparse.diags_array(np.exp2(by_row @ (2 * np.round(of_rows / 2)))[:-1], format="csr")
    return _rescaled(problem, np.exp2(np.round(of_columns)), rows)


def fitted_to_point(problem: ConicProblem, x: Vector, slack: Vector, old_columns: Vector) -> Units:
    """Level each cone at `slack`, and measure each variable by its size, or by its old unit if that is larger."""
    ends = np.cumsum([0] + [cone.dimension for cone in problem.cones])
    maps = [levelling(cone, slack[start:end]) for cone, start, end in zip(problem.cones, ends, ends[1:], strict=False)]
    rows = scipy.sparse.block_diag([*maps, scipy.sparse.eye_array(len(slack) - ends[-1])], format="csr")

    # A unit that would swamp a cone is cut to fit it.
    levelled, reciprocals = np.abs(rows @ slack), np.zeros(len(slack))
    for cone, start, end in zip(problem.cones, ends, ends[1:], strict=False):
        if not isinstance(cone, Nonnegative):
            sizes = cone.factor_sizes()
            reciprocals[start:end] = 1 / np.maximum.reduceat(levelled[start:end], sizes.cumsum() - sizes).repeat(sizes)
    fitting = 1 / np.maximum(reciprocals @ abs(rows @ problem.matrix), 1 / old_columns)
    sizes = np.maximum.reduce((np.abs(x), fitting, _sizes_that_matter(problem, x)))
    return _rescaled(replace(problem, least_cost_share=LEAST_COST_SHARE), np.exp2(np.round(np.log2(sizes))), rows)


def _sizes_that_matter(problem: ConicProblem, x: Vector) -> Vector:
    """Return about the least size at which each variable would rival the other terms of a row, or else 0."""
    magnitudes = abs(problem.matrix)
    has_others = np.diff(magnitudes.indptr) + (problem.offset != 0) > 1
    shares = np.where(has_others, 1 / (magnitudes @ np.abs(x) + np.abs(problem.offset)), 0.0) @ magnitudes
    return np.where(shares > 0, 1 / shares, 0.0)


def centred_on_data(problem: ConicProblem, columns: Vector, rows: Vector) -> Units | None:
    """Move the origin to where the rows are least, in the sense of least squares, unless they stay large there.

    The result is the same wherever the origin was. `columns` and `rows` are scales that level the matrix.
    """
    matrix = scipy.sparse.diags_array(rows) @ problem.matrix @ scipy.sparse.diags_array(columns)
    fit = scipy.sparse.linalg.lsqr(matrix, -rows * problem.offset, atol=1e-14, btol=1e-14, iter_lim=MOST_FITTING_STEPS)
    centred = centred_at(problem, columns * fit[0])
    before, after = (np.linalg.norm(rows * each.offset) for each in (problem, centred.problem))
    return centred if LEAST_GAIN_OF_AN_ORIGIN * after < before else None


def centred_at(problem: ConicProblem, x: Vector) -> Units:
    """Move the origin to x, so that the large terms cancel once, and exactly."""
    offset = _accurate_image(problem.matrix, x, problem.offset)
    costs = scipy.sparse.csr_array(np.tile(problem.c, (len(problem.constants), 1)))
    constants = tuple(_accurate_image(costs, x, np.array(problem.constants)).tolist())
    moved = replace(problem, offset=offset, constants=constants)
    return Units(moved, x, np.ones(len(x)), scipy.sparse.eye_array(len(offset), format="csr"))


def _rescaled(problem: ConicProblem, columns: Vector, rows: Sparse) -> Units:
    matrix = tidied(scipy.sparse.csr_array(rows @ problem.matrix @ scipy.sparse.diags_array(columns)))
    restated = replace(
        problem, c=problem.c * columns, matrix=matrix, offset=rows @ problem.offset, units=problem.units * columns
    )
    return Units(restated, np.zeros(len(columns)), columns, rows)


def _accurate_image(matrix: Sparse, x: Vector, offset: Vector) -> Vector:
    """Return matrix @ x + offset as if in twice the precision."""
    owners = np.arange(len(offset)).repeat(np.diff(matrix.indptr))
    products = [left * right for left in _halves(matrix.data) for right in _halves(x[matrix.indices])]
    terms, owners = np.concatenate((*products, offset)), np.concatenate((np.tile(owners, 4), np.arange(len(offset))))
    # Rounded to the last place of a number that bounds their sum, the terms add up exactly.
    bounds = np.ldexp(4.0, np.frexp(np.bincount(owners, np.abs(terms)))[1])[owners]
    leading = (bounds + terms) - bounds
    return np.add(np.bincount(owners, leading), np.bincount(owners, terms - leading), dtype=float)


def _halves(values: Vector) -> tuple[Vector, Vector]:
    """Split doubles into parts of 26 bits, whose products are exact."""
    lifted = _SPLITTER * values
    high = lifted - (lifted - values)
    return high, values - high
