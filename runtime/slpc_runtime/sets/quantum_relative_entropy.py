"""The quantum relative entropy cone."""

from functools import cached_property

import numpy as np

from slpc_runtime.arrays import Matrix, Sparse, Vector, as_count
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Barrier, Cone, ConicForm, ConvexSet, HessianTerms
from slpc_runtime.sets.quantum_entropy import entropy_gram
from slpc_runtime.sets.symmetric.checks import check_symmetric
from slpc_runtime.sets.symmetric.columns import MatrixColumns
from slpc_runtime.sets.symmetric.dense import symmetric_part
from slpc_runtime.sets.symmetric.gram import rotated_gram, sandwich_gram, suits_sandwich
from slpc_runtime.sets.symmetric.spectrum import Spectrum


class QuantumRelativeEntropy(ConvexSet):
    """The rows (t, X, Y) with tr(X ln X − X ln Y) ≤ t.

    X and Y are symmetric and positive semidefinite, and each takes order² rows.

    >>> bound = (np.eye(9, 1), [0, 2, 0, 0, 2, 1, 0, 0, 1], slpc.QuantumRelativeEntropy(2))
    >>> round(slpc.solve([1], [bound]).objective, 5)  # 4 ln 2
    2.77259
    """

    def __init__(self, order: int) -> None:
        self.order = as_count(order, "order", least=1)
        self.dimension = 1 + 2 * self.order**2

    def __repr__(self) -> str:
        return f"QuantumRelativeEntropy({self.order})"

    def check_rows(self, matrix: Sparse, offset: Vector) -> None:
        check_symmetric(matrix, offset, self.order, "X", start=1)
        check_symmetric(matrix, offset, self.order, "Y", start=1 + self.order**2)

    def conic_form(self) -> ConicForm:
        return ConicForm([QuantumRelativeEntropyCone(self.order)])


class QuantumRelativeEntropyCone(Cone):
    """The cone of `QuantumRelativeEntropy`. Fawzi and Saunderson proved its barrier self-concordant."""

    def __init__(self, order: int) -> None:
        self.order, self.weight = order, 2 * order
        self.dimension, self.parameter = 1 + 2 * order**2, self.weight + 2 * order

    def interior_point(self) -> Vector:
        return self.join(self.weight, np.eye(self.order), np.eye(self.order))

    def barrier_at(self, point: Vector) -> Barrier | None:
        x, y = self.matrices(point)
        if (of_y := Spectrum.if_definite(y)) is None or (of_x := Spectrum.if_definite(x)) is None:
            return None
        x_in_y = of_y.rotate(x)
        slack = point[0] - (of_x.values @ of_x.logs - x_in_y.diagonal() @ of_y.logs)
        return _QuantumRelativeEntropyBarrier(self, of_x, of_y, x_in_y, slack / self.weight) if slack > 0 else None

    def matrices(self, vector: Vector) -> Matrix:
        """Return X and Y."""
        return symmetric_part(vector[1:].reshape(2, self.order, self.order))

    def join(self, t: float, x: Matrix, y: Matrix) -> Vector:
        """Return the rows of t and the symmetric parts of x and y."""
        return np.concatenate(([t], symmetric_part(x).ravel(), symmetric_part(y).ravel()))

    def matrix_columns(self, rows: Rows) -> tuple[MatrixColumns, MatrixColumns]:
        middle = 1 + self.order**2
        return MatrixColumns(rows.sparse[1:middle], self.order), MatrixColumns(rows.sparse[middle:], self.order)


class _QuantumRelativeEntropyBarrier(Barrier):
    """F = −ω log ψ − log det X − log det Y, with the slack ψ = (t − f)/ω and f = tr(X log X − X log Y).

    The weight ω is explained in `relative_entropy`.

    Along (H, K), f″ gives (D log X[H] − D log Y[K], −D log Y[H] − D² log Y[X, K]). A result is kept as three
    matrices until the end: its X part in the eigenbases of X and of Y, and its Y part in that of Y.
    """

    def __init__(
        self, cone: QuantumRelativeEntropyCone, of_x: Spectrum, of_y: Spectrum, x_in_y: Matrix, slack: float
    ) -> None:
        self._cone, self._of_x, self._of_y, self._x_in_y, self._slack = cone, of_x, of_y, x_in_y, slack
        slope_x = of_y.with_values(of_y.logs) - of_x.with_values(1 + of_x.logs)
        self._slope = cone.join(1.0, slope_x, of_y.restore(of_y.log_differences * x_in_y)) / slack  # ω∇ψ/ψ
        inverses = cone.join(0.0, of_x.with_values(1 / of_x.values), of_y.with_values(1 / of_y.values))
        self.gradient = -self._slope - inverses

    @cached_property
    def _x_flanks(self) -> Matrix:
        return self._of_y.weighted_flanks(self._x_in_y)

    def _rotate(self, direction: Vector) -> tuple[Matrix, Matrix, Matrix]:
        h, k = self._cone.matrices(direction)
        return self._of_x.rotate(h), self._of_y.rotate(h), self._of_y.rotate(k)

    def _assemble(self, along_slope: float, x_in_x: Matrix, x_in_y: Matrix, y_in_y: Matrix) -> Vector:
        x_part = self._of_x.restore(x_in_x) + self._of_y.restore(x_in_y)
        return self._cone.join(0.0, x_part, self._of_y.restore(y_in_y)) + along_slope * self._slope

    def _tension(self, h_in_x: Matrix, h: Matrix, k: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        """Return f″[H, K]/ψ, up to an antisymmetric part."""
        of_x, of_y, slack = self._of_x, self._of_y, self._slack
        y_part = 2 * of_y.chain(self._x_flanks, k) - of_y.log_differences * h
        return of_x.log_differences * h_in_x / slack, of_y.log_differences * k / -slack, y_part / slack

    def hessian_product(self, direction: Vector) -> Vector:
        h_in_x, h, k = self._rotate(direction)
        x_in_x, x_in_y, y_in_y = self._tension(h_in_x, h, k)
        x_in_x += self._of_x.inverse_products * h_in_x
        y_in_y += self._of_y.inverse_products * k
        return self._assemble(float(self._slope @ direction) / self._cone.weight, x_in_x, x_in_y, y_in_y)

    def third_order(self, direction: Vector) -> Vector:
        of_x, of_y, slack = self._of_x, self._of_y, self._slack
        h_in_x, h, k = rotated = self._rotate(direction)
        x_in_x, x_in_y, y_in_y = tension = self._tension(h_in_x, h, k)
        curvature = sum(float(np.vdot(part, step)) for part, step in zip(tension, rotated, strict=True))
        change = float(self._slope @ direction) / self._cone.weight
        # f‴ gives (D² log X[H, H] − D² log Y[K, K], −2 D² log Y[H, K] − D³ log Y[X, K, K]).
        k_flanks = of_y.weighted_flanks(k)
        xk = self._x_in_y @ (of_y.quadrature[1][:, :, None] * k)
        bend_x = -2 * of_x.chain(of_x.weighted_flanks(h_in_x), h_in_x)
        bend_y = of_y.chain(k_flanks, 4 * h - 2 * xk - 4 * xk.mT)
        return self._assemble(
            -curvature / self._cone.weight - 2 * change**2,
            bend_x / slack - 2 * change * x_in_x + of_x.log_det_third_order(h_in_x),
            2 * of_y.chain(k_flanks, k) / slack - 2 * change * x_in_y,
            bend_y / slack - 2 * change * y_in_y + of_y.log_det_third_order(k),
        )

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        in_x, in_y = rows.analysis(self._cone.matrix_columns)
        dense = np.zeros((rows.shape[1],) * 2)
        if in_x.count:
            in_x.add_block(dense, in_x, entropy_gram(in_x, self._of_x, self._slack))
        if in_y.count:
            terms = len(self._of_y.quadrature[0])
            resolvents = self._of_y.resolvents() if suits_sandwich(in_y, in_y, 2 * terms) else None
            in_y.add_block(dense, in_y, self._y_gram(in_y, resolvents))
            if in_x.count:
                mixed = self._mixed_gram(in_y, in_x, resolvents)
                in_y.add_block(dense, in_x, mixed)
                in_x.add_block(dense, in_y, mixed.T)
        return HessianTerms(dense=dense, spikes=rows.transpose_product(self._slope)[None] / np.sqrt(self._cone.weight))

    def _mixed_gram(self, in_y: MatrixColumns, in_x: MatrixColumns, resolvents: Matrix | None) -> Matrix:
        """Return the block of −D log Y/ψ."""
        of_y = self._of_y
        if resolvents is not None:
            factors = np.append(0, of_y.quadrature[0] / -self._slack)
            return sandwich_gram(in_y, in_x, resolvents * factors[:, None], resolvents)
        weights = of_y.log_differences / -self._slack
        return rotated_gram(in_y, in_x, of_y.basis, lambda rows, rotated: rotated * weights[rows, None])

    def _y_gram(self, in_y: MatrixColumns, resolvents: Matrix | None) -> Matrix:
        """Return the block of K ↦ ∫ (RXR K R + R K RXR)/ψ + Y⁻¹KY⁻¹."""
        of_y, order = self._of_y, self._cone.order
        if resolvents is not None:
            flanks = (of_y.restore(self._x_flanks) / self._slack).transpose(1, 0, 2)
            lefts = np.concatenate((resolvents, flanks), axis=1)
            rights = np.concatenate((resolvents[:, :1], flanks, resolvents[:, 1:]), axis=1)
            return sandwich_gram(in_y, in_y, lefts, rights)

        def transform(rows: slice, rotated: Matrix) -> Matrix:
            kernels = (2 / self._slack * of_y.quadrature[1][:, rows].T) @ self._x_flanks.reshape(-1, order**2)
            kernels[:, :: order + 1] += of_y.inverse_products[rows]
            return rotated @ kernels.reshape(-1, order, order)

        return rotated_gram(in_y, in_y, of_y.basis, transform)
