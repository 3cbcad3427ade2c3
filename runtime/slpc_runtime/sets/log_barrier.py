"""The cone under the logarithm of a hyperbolic polynomial, built on the barrier F = −log p of that polynomial's cone.

Along any line p is a product of real linear factors, and self-concordance is a condition on lines. So Coey, Kapelevich
and Vielma's barrier for a sum of logarithms carries over. Its slack has the weight d, as in `relative_entropy`.
"""

import copy
import math
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Indices, Matrix, Vector
from slpc_runtime.errors import InputError
from slpc_runtime.rows import Rows, row_span
from slpc_runtime.sets.base import Barrier, Cone, HessianTerms
from slpc_runtime.sets.forming import square_buffer
from slpc_runtime.sets.rank_ones import as_rank_ones
from slpc_runtime.sets.weighted import matched_to, weighted_terms


class LogBarrierCone(Cone):
    """The rows (t, v, x) with t ≤ v L, where L = (log p(x/v) − `log_centre`)/d, x is in `base`, and v ≥ 0."""

    def __init__(self, base: Cone) -> None:
        base = as_rank_ones(base)
        self.base, self.degree = base, base.parameter
        self.dimension, self.parameter = base.dimension + 2, 2 * self.degree + 1
        self.product_cost, self.column_cost = base.product_cost, base.column_cost
        self.has_sparse_terms, self.column_cost = base.has_sparse_terms, base.column_cost
        self.product_cost = base.product_cost + 10 * self.dimension
        if (centre := base.barrier_at(base.interior_point())) is None:
            raise InputError("the polynomial cannot be evaluated at its direction in double precision")
        self.log_centre = -float(centre.value)
        """log p at the centre of `base`."""

    def balanced(self, other_parameter: float) -> Cone:
        """Weight the barrier as `matched_to` would, without its pass over the Hessian."""
        twin = copy.copy(self)
        twin.multiple = matched_to(self, other_parameter).multiple
        twin.parameter = twin.multiple * self.parameter
        return twin

    def interior_point(self) -> Vector:
        return math.sqrt(self.multiple) * np.concatenate(((-1.0, 1.0), self.base.interior_point()))

    def barrier_at(self, point: Vector) -> "_LogBarrier | None":
        t, v, x = point[0], point[1], point[2:]
        if not v > 0 or (inner := self.base.barrier_at(x)) is None:
            return None
        level = -(inner.value + self.log_centre) / self.degree - math.log(v)
        return _LogBarrier(self, inner, point, level) if v * level - t > 0 else None


class _LogBarrier(Barrier):
    """Φ = −d log ψ − log v + F(x), with the slack ψ = vL − t.

    With a = dv/v, the drift D = dx − ax and k = v/ψ, Φ″ = d (dψ/ψ)² + k F″[D, D] + a² + F″[dx, dx].
    """

    def __init__(self, cone: LogBarrierCone, inner: Barrier, point: Vector, level: float) -> None:
        self._inner, self._degree, self._multiple, self.level = inner, cone.degree, cone.multiple, level
        self._v, self._x = point[1], point[2:]
        slack = self._v * level - point[0]
        self._stiffness = self._v / slack
        self._slope = np.concatenate(((-1.0, level - 1), -self._v / cone.degree * inner.gradient)) / slack  # ∇ψ/ψ
        self.gradient = self._assemble(-cone.degree, -1.0, inner.gradient)

    def _assemble(self, along_slope: float, scaled_v: float, in_x: Vector) -> Vector:
        total = along_slope * self._slope
        total[1] += scaled_v / self._v
        total[2:] += in_x
        return self._multiple * total

    def _relative_changes(self, direction: Vector) -> tuple[float, float, Vector]:
        """Return dψ/ψ, a and D."""
        a = direction[1] / self._v
        return float(self._slope @ direction), a, direction[2:] - a * self._x

    def hessian_product(self, direction: Vector) -> Vector:
        change, a, drift = self._relative_changes(direction)
        k, gradient = self._stiffness, self._inner.gradient
        in_x = (k + 1) * self._inner.hessian_product(drift) - a * gradient
        return self._assemble(self._degree * change, a + k * float(gradient @ drift), in_x)

    def third_order(self, direction: Vector) -> Vector:
        change, a, drift = self._relative_changes(direction)
        k, gradient, tension = self._stiffness, self._inner.gradient, self._inner.hessian_product(drift)
        bend, pull = k * float(tension @ drift), 2 * k * (change + a)
        in_x = (k + 1) * self._inner.third_order(drift) - (pull + 4 * a) * tension + 2 * a * a * gradient
        scaled_v = bend - 2 * a * a - pull * float(gradient @ drift)
        return self._assemble(-bend - 2 * self._degree * change**2, scaled_v, in_x)

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        x_rows = rows.analysis(_rows_of_x)
        own = self._inner.hessian_terms(x_rows) if len(x_rows.columns) else HessianTerms()
        terms = _widened(own, self._multiple * (self._stiffness + 1), x_rows.columns, rows)
        spikes, dips = [math.sqrt(self._degree) * self._slope], []
        if rows.sparse.indptr[2] > rows.sparse.indptr[1]:
            # The terms with a are 2ka F′·dx + (kd + 1)a², which is a difference of squares.
            root = math.sqrt(self._stiffness * self._degree + 1)
            pull = self._stiffness / root * self._inner.gradient
            spikes.append(np.concatenate(((0.0, root / self._v), pull)))
            dips.append(np.concatenate(((0.0, 0.0), pull)))
        return replace(
            terms, spikes=self._joined(rows, spikes, terms.spikes), dips=self._joined(rows, dips, terms.dips)
        )

    def _joined(self, rows: Rows, vectors: list[Vector], others: Matrix | None) -> Matrix | None:
        stack = [math.sqrt(self._multiple) * rows.transpose_product(vector) for vector in vectors]
        stack += [] if others is None else list(others)
        return np.array(stack) if stack else None


def _rows_of_x(rows: Rows) -> Rows:
    return Rows(row_span(rows.sparse, slice(2, rows.shape[0])))


def _widened(own: HessianTerms, weight: float, columns: Indices, rows: Rows) -> HessianTerms:
    """Multiply terms over `columns` by `weight`, and restate them over all the columns of `rows`."""
    terms, width = weighted_terms(replace(own, dense=None), weight), rows.shape[1]
    dense = sparse = None
    if own.dense is not None:
        dense, run = rows.analysis(square_buffer), slice(columns[0], columns[-1] + 1)
        if run.stop - run.start == len(columns):
            np.multiply(own.dense, weight, out=dense[run, run])
        else:
            dense[np.ix_(columns, columns)] = weight * own.dense
    if terms.sparse is not None:
        entries = terms.sparse.tocoo()
        sparse = scipy.sparse.csr_array((entries.data, (columns[entries.row], columns[entries.col])), (width, width))
    flat = {name: _spread(getattr(terms, name), columns, width) for name in ("diagonal", "root", "spikes", "dips")}
    return HessianTerms(dense=dense, sparse=sparse, **flat)


def _spread(term: Any, columns: Indices, width: int) -> Any:
    if term is None:
        return None
    if not isinstance(term, np.ndarray):
        term = term.tocsr()
        return scipy.sparse.csr_array((term.data, columns[term.indices], term.indptr), (term.shape[0], width))
    wide = np.zeros((*term.shape[:-1], width))
    wide[..., columns] = term
    return wide
