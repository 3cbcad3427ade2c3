"""The epigraph of quantum entropy."""

from functools import cached_property

import numpy as np

from slpc_runtime.arrays import Matrix, Sparse, Vector, as_count
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Barrier, Cone, ConicForm, ConvexSet, HessianTerms
from slpc_runtime.sets.selection import NOTHING, selection
from slpc_runtime.sets.symmetric.checks import check_symmetric
from slpc_runtime.sets.symmetric.columns import MatrixColumns
from slpc_runtime.sets.symmetric.dense import symmetric_part
from slpc_runtime.sets.symmetric.gram import rotated_squares, sandwich_gram, suits_sandwich
from slpc_runtime.sets.symmetric.spectrum import Spectrum


class QuantumEntropy(ConvexSet):
    """The rows (t, X) with tr(X ln X) ≤ t, where X is symmetric, positive semidefinite, and takes order² rows.

    >>> bound = ([[1], [0], [0], [0], [0]], [0, 0.5, 0, 0, 0.5], slpc.QuantumEntropy(2))
    >>> round(slpc.solve([1], [bound]).objective, 5)  # −ln 2
    -0.69315
    """

    def __init__(self, order: int) -> None:
        self.order = as_count(order, "order", least=1)
        self.dimension = 1 + self.order**2

    def __repr__(self) -> str:
        return f"QuantumEntropy({self.order})"

    def check_rows(self, matrix: Sparse, offset: Vector) -> None:
        check_symmetric(matrix, offset, self.order, "X", start=1)

    def conic_form(self) -> ConicForm:
        sources = np.insert(np.arange(self.dimension), 1, NOTHING)
        offset = (sources == NOTHING).astype(float)
        return ConicForm([QuantumEntropyCone(self.order)], selection(sources, self.dimension), offset=offset)


class QuantumEntropyCone(Cone):
    """The rows (t, u, X) with tr(X log(X/u)) ≤ t."""

    def __init__(self, order: int) -> None:
        self.order, self.weight = order, order + 1
        self.dimension, self.parameter = 2 + order**2, self.weight + 1 + order

    def interior_point(self) -> Vector:
        return np.concatenate(([self.weight, 1.0], np.eye(self.order).ravel()))

    def barrier_at(self, point: Vector) -> Barrier | None:
        t, u = point[:2]
        spectrum = Spectrum.if_definite(symmetric_part(point[2:].reshape(self.order, -1))) if u > 0 else None
        if spectrum is None:
            return None
        slack = t - spectrum.values @ np.log(spectrum.values / u)
        return _QuantumEntropyBarrier(self, u, spectrum, slack / self.weight) if slack > 0 else None

    def matrix_columns(self, rows: Rows) -> tuple[Vector, MatrixColumns]:
        return rows.sparse[[1]].toarray()[0], MatrixColumns(rows.sparse[2:], self.order)


def entropy_gram(columns: MatrixColumns, spectrum: Spectrum, slack: float) -> Matrix:
    """Return the Hessian of tr(X log X)/slack − log det X between the matrices of `columns`."""
    weights = spectrum.quadrature[0]
    if suits_sandwich(columns, columns, len(weights) + 1):
        resolvents = spectrum.resolvents()
        return sandwich_gram(columns, columns, resolvents * np.append(1, weights / slack)[:, None], resolvents)
    return rotated_squares(columns, spectrum.basis, spectrum.log_differences / slack + spectrum.inverse_products)


class _QuantumEntropyBarrier(Barrier):
    """F = −ω log ψ − log u − log det X, with the slack ψ = (t − tr(X log(X/u)))/ω.

    With a = du/u and the drift G = dX − aX, F″ = ω(dψ/ψ)² + ⟨G, D log X[G]⟩/ψ + a² + ‖X^(−1/2) dX X^(−1/2)‖².
    The matrices below are in the eigenbasis of X, where ∇ψ is diagonal. `relative_entropy` explains the weight ω.
    """

    def __init__(self, cone: QuantumEntropyCone, u: float, spectrum: Spectrum, slack: float) -> None:
        self._cone, self._u, self._spectrum, self._slack = cone, u, spectrum, slack
        self._slope_u, self._slope_x = spectrum.values.sum() / u, -1 - np.log(spectrum.values / u)
        matrix = spectrum.with_values(-self._slope_x / slack - 1 / spectrum.values)
        self.gradient = np.concatenate(([-1 / slack, -self._slope_u / slack - 1 / u], symmetric_part(matrix).ravel()))

    def _rotate(self, vector: Vector) -> Matrix:
        return self._spectrum.rotate(symmetric_part(vector[2:].reshape(self._cone.order, -1)))

    def _relative_changes(self, direction: Vector) -> tuple[float, float, Matrix, Matrix]:
        """Return dψ/ψ, a, dX and G."""
        dx, a = self._rotate(direction), direction[1] / self._u
        change = (direction[0] + self._slope_u * direction[1] + self._slope_x @ dx.diagonal()) / self._slack
        return change / self._cone.weight, a, dx, dx - np.diag(a * self._spectrum.values)

    def _assemble(self, along_slope: float, scaled_u: float, rotated: Matrix) -> Vector:
        """Return along_slope ω∇ψ + (0, scaled_u / u, the matrix)."""
        matrix = symmetric_part(self._spectrum.restore(rotated + np.diag(along_slope * self._slope_x)))
        return np.concatenate(([along_slope, along_slope * self._slope_u + scaled_u / self._u], matrix.ravel()))

    def hessian_product(self, direction: Vector) -> Vector:
        change, a, dx, drift = self._relative_changes(direction)
        matrix = self._spectrum.log_differences * drift / self._slack + self._spectrum.inverse_products * dx
        return self._assemble(change / self._slack, a - drift.trace() / self._slack, matrix)

    def third_order(self, direction: Vector) -> Vector:
        change, a, dx, drift = self._relative_changes(direction)
        spectrum, slack = self._spectrum, self._slack
        tension = spectrum.log_differences * drift / slack
        bend = spectrum.chain(spectrum.weighted_flanks(drift), drift) / slack
        return self._assemble(
            -(np.vdot(tension, drift) / self._cone.weight + 2 * change**2) / slack,
            2 * (change + a) * drift.trace() / slack - 2 * a * a,
            spectrum.log_det_third_order(dx) - 2 * (change + a) * tension - 2 * bend,
        )

    @cached_property
    def _stiffness(self) -> Matrix:
        return self._spectrum.log_differences / self._slack + self._spectrum.inverse_products

    def dual_norm(self, residual: Vector) -> float:
        values, rt = self._spectrum.values, residual[0]
        rx = self._rotate(residual) - np.diag(rt * self._slope_x)
        shares = values / (values + self._slack)
        ru = self._u * (residual[1] - rt * self._slope_u) + (shares * values) @ rx.diagonal()
        return float(np.sqrt((rt * self._slack) ** 2 + np.vdot(rx, rx / self._stiffness) + ru**2 / (1 + shares.sum())))

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        u_row, columns = rows.analysis(self._cone.matrix_columns)
        spectrum, slack = self._spectrum, self._slack
        dense = np.zeros((rows.shape[1],) * 2)
        if columns.count:
            columns.add_block(dense, columns, entropy_gram(columns, spectrum, slack))
        if u_row.any():
            a = u_row / self._u
            traces = rows.transpose_product(np.append([0, 0], np.eye(self._cone.order)))
            half = np.outer(a, (1 + spectrum.values.sum() / slack) / 2 * a - traces / slack)
            dense += half + half.T
        slope = np.append([1, self._slope_u], spectrum.with_values(self._slope_x))
        return HessianTerms(
            dense=dense, spikes=rows.transpose_product(slope)[None] / (slack * np.sqrt(self._cone.weight))
        )
