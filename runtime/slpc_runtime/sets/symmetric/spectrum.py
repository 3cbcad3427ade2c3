"""A positive definite matrix in its eigenbasis, with the derivatives of its logarithm."""

from functools import cached_property
from typing import Self

import numpy as np

from slpc_runtime.arrays import Matrix, Vector
from slpc_runtime.sets.symmetric.dense import cholesky_if_definite
from slpc_runtime.sets.symmetric.quadrature import resolvent_rule


class Spectrum:
    """X = U diag(λ) Uᵀ. With R = (X + sI)⁻¹, the derivatives of log X are integrals over s ≥ 0:

    D log[A] = ∫ RAR, D² log[A, B] = −∫ (RARBR + RBRAR), and D³ log[A, B, C] = ∫ (RARBRCR + its five permutations).
    """

    def __init__(self, values: Vector, basis: Matrix) -> None:
        self.values, self.basis = values, basis
        self.logs = np.log(values)

    @classmethod
    def if_definite(cls, matrix: Matrix) -> Self | None:
        """Return the spectrum of a symmetric matrix, or None if it is not positive definite."""
        if cholesky_if_definite(matrix) is None:  # This is the cheaper test, and the line search often fails it.
            return None
        values, basis = np.linalg.eigh(matrix)
        return cls(values, basis) if values[0] > 0 else None

    def rotate(self, matrix: Matrix) -> Matrix:
        """Return UᵀMU, which is M in the eigenbasis."""
        return self.basis.T @ matrix @ self.basis

    def restore(self, rotated: Matrix) -> Matrix:
        """Return UMUᵀ."""
        return self.basis @ rotated @ self.basis.T

    def with_values(self, values: Vector) -> Matrix:
        """Return U diag(values) Uᵀ."""
        return (self.basis * values) @ self.basis.T

    @cached_property
    def log_differences(self) -> Matrix:
        """(log λᵢ − log λⱼ)/(λᵢ − λⱼ). In the eigenbasis, D log multiplies by it entry by entry."""
        smaller = np.minimum.outer(self.values, self.values)
        excess = np.abs(np.subtract.outer(self.values, self.values)) / smaller + 1e-30
        return np.log1p(excess) / (excess * smaller)

    @cached_property
    def inverse_products(self) -> Matrix:
        """1/(λᵢλⱼ). In the eigenbasis, the Hessian of −log det multiplies by it entry by entry."""
        return np.outer(1 / self.values, 1 / self.values)

    @cached_property
    def quadrature(self) -> tuple[Vector, Matrix]:
        """The weight of each node s, and the eigenvalues of its R in a row."""
        nodes, weights = resolvent_rule(self.values[0], self.values[-1])
        return weights, 1 / (nodes[:, None] + self.values)

    def weighted_flanks(self, rotated: Matrix) -> Matrix:
        """Return the terms of ∫ RAR, one to a node, for an A in the eigenbasis."""
        weights, resolvents = self.quadrature
        terms = (weights[:, None] * resolvents)[:, :, None] * rotated
        terms *= resolvents[:, None, :]
        return terms

    def chain(self, flanks: Matrix, rotated: Matrix) -> Matrix:
        """Return ∫ RARBR in the eigenbasis, from the `weighted_flanks` of a symmetric A, and B or one B to a node."""
        order = len(self.values)
        return flanks.reshape(-1, order).T @ (rotated * self.quadrature[1][:, None, :]).reshape(-1, order)

    def log_det_third_order(self, rotated: Matrix) -> Matrix:
        """Return the third derivative of −log det along a direction, −2X⁻¹AX⁻¹AX⁻¹, in the eigenbasis."""
        return -2 * self.inverse_products * ((rotated / self.values) @ rotated)

    def resolvents(self) -> Matrix:
        """Return X⁻¹ and then each node's R, as an array [row, term, column]."""
        order = len(self.values)
        values = np.concatenate((1 / self.values[None], self.quadrature[1]))
        return ((self.basis[:, None, :] * values).reshape(-1, order) @ self.basis.T).reshape(order, -1, order)
