"""The conic problem, scaled and laid out for the iteration."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector
from slpc_runtime.rows import Rows, products, row_span, suits_dense, with_entries
from slpc_runtime.sets.base import Cone
from slpc_runtime.solver.lowering import ConicProblem
from slpc_runtime.solver.product import ProductCone


class Model:
    """Minimise c·x with Gx + h in the cone. G stacks the cones' rows A and the equations' rows E.

    Every scale is a power of two, so a residual here is exactly a multiple of that in the user's data.
    A factor is a run of rows that must share a scale: a bound, an equation, or a nonlinear cone.
    """

    def __init__(self, problem: ConicProblem) -> None:
        self.problem = problem
        self.cone = ProductCone(_balanced(problem.cones))
        self.height, self.n_vars = problem.matrix.shape
        self.n_equations = self.height - self.cone.dimension
        sizes = np.concatenate([cone.factor_sizes() for cone in problem.cones] + [np.ones(self.n_equations, np.intp)])
        self._factor_starts: Indices = sizes.cumsum() - sizes

        matrix = problem.matrix
        lengths, magnitudes = np.diff(matrix.indptr), np.abs(matrix.data)
        row_sizes = np.zeros(self.height)
        row_sizes[lengths > 0] = np.maximum.reduceat(magnitudes, matrix.indptr[:-1][lengths > 0])
        factor_sizes, offset_sizes = self.factor_maxima(row_sizes), self.factor_maxima(problem.offset)
        is_constant = factor_sizes == 0
        factor_scales = 1 / _power_of_two(np.where(is_constant, offset_sizes, factor_sizes))
        column_sizes = np.zeros(self.n_vars)
        np.maximum.at(column_sizes, matrix.indices, magnitudes * factor_scales.repeat(sizes).repeat(lengths))
        self.is_unconstrained = column_sizes == 0

        # With x in units of its likely size, a factor whose constant is larger still is scaled down by that.
        unit = _power_of_two(_typical_size((offset_sizes * factor_scales)[~is_constant]))
        self.column_scales: Vector = unit / _power_of_two(column_sizes)
        factor_scales[~is_constant] /= unit
        self.factor_weights: Vector = 1 / _power_of_two(np.maximum(offset_sizes * factor_scales, 1))
        """The size of each factor's entries in G."""
        self.largest_constant = 1 / self.factor_weights.min(initial=1.0)
        self.row_weights: Vector = self.factor_weights.repeat(sizes)
        self.row_scales: Vector = factor_scales.repeat(sizes) * self.row_weights

        costs = np.abs(problem.c * self.column_scales)
        self.cost_scale = float(_power_of_two(costs.max(initial=0.0)))
        self.cost_unit = float(_typical_size(costs / unit) * unit / self.cost_scale) if costs.any() else 1.0
        """The least size of an entry of c that counts as significant."""

        entries = matrix.data * self.row_scales.repeat(lengths) * self.column_scales[matrix.indices]
        self.sparse: Sparse = scipy.sparse.csr_array((entries, matrix.indices, matrix.indptr), matrix.shape)
        self.h: Vector = problem.offset * self.row_scales
        self.c: Vector = problem.c * self.column_scales / self.cost_scale
        self.cost_sizes, self.constant_sizes = np.abs(self.c), np.abs(self.h)
        self._matrix = self.sparse.toarray() if suits_dense(self.sparse) else self.sparse
        self.product, self.transpose_product = products(self._matrix)
        """Gx and Gᵀz."""
        self.magnitude_product, self.magnitude_transpose_product = products(self.magnitudes)

    @cached_property
    def blocks(self) -> list[Rows]:
        """Each cone's rows of G."""
        return [Rows(row_span(self.sparse, span)) for span in self.cone.spans]

    @cached_property
    def equations(self) -> Sparse:
        return row_span(self.sparse, slice(self.cone.dimension, self.height))

    @cached_property
    def magnitudes(self) -> Matrix | Sparse:
        """|G|, entry by entry."""
        matrix = self._matrix
        return np.abs(matrix) if isinstance(matrix, np.ndarray) else with_entries(matrix, np.abs(matrix.data))

    def factor_maxima(self, values: Vector) -> Vector:
        """Return the largest magnitude in each factor's rows."""
        if len(self._factor_starts) == self.height:
            return np.abs(values)
        return np.maximum.reduceat(np.abs(values), self._factor_starts)


def _balanced(cones: Sequence[Cone]) -> list[Cone]:
    total = sum(cone.parameter for cone in cones)
    return [cone.balanced(total - cone.parameter) for cone in cones]


def _power_of_two(sizes: Vector | float) -> Vector:
    """Round down to a power of two, with 1 for zero."""
    return np.where(np.asarray(sizes) > 0, np.ldexp(0.5, np.frexp(sizes)[1]), 1.0)


def _typical_size(sizes: Vector) -> float:
    """Return the number nearest to 1 within the range of the nonzero sizes, so that outliers do not set the scale."""
    sizes = sizes[sizes > 0]
    return float(min(max(1.0, sizes.min()), sizes.max())) if len(sizes) else 1.0
