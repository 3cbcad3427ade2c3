"""An elementary symmetric function of eigenvalues, and its derivatives with respect to the matrix.

At a diagonal matrix, the derivative of eₖ along V is a sum of V's principal minors, each weighted by a symmetric
function of the other eigenvalues. Those come from products that leave factors out. Nothing is divided by an
eigenvalue or by a gap between two, so zero and multiple eigenvalues need no special case.
"""

import math
from functools import cached_property

import numpy as np

from slpc_runtime.arrays import Matrix, Vector


class Coefficient:
    """f = the coefficient of tᵏ in det(diag(values) + t · diag(slopes)), where `values` and `slopes` are at most 1.

    Products are cut off at tᵏ, or read from their other end if that is shorter.
    """

    def __init__(self, values: Vector, slopes: Vector, k: int) -> None:
        self.values, self._slopes, self._k = values, slopes, k
        order = len(values)
        self.is_reversed = order - k < k
        self._top = min(k, order - k)
        low, high = (slopes, values) if self.is_reversed else (values, slopes)
        width = self._top + 1
        self._factors = low[:, None, None] * np.eye(width) + high[:, None, None] * np.eye(width, k=1)
        self._before = _products_before(self._factors)
        self.value = float(self._before[order, order, self._top])

    def is_inside(self) -> bool:
        """Tell whether the matrix is in the open cone of f: then no coefficient above tᵏ is negative.

        Equally, that of tᵏ is not negative in the product of the first j factors, for any j.
        """
        signs = self._before[-1, -1] if self.is_reversed else self._before[:, -1, -1]
        return bool(0 < self.value < math.inf and signs.min() >= 0)

    @cached_property
    def first(self) -> Vector:
        """The weight of each diagonal entry in f′/f."""
        return self._before[-1, :-1, self._power(1)] / self.value

    @cached_property
    def second(self) -> Matrix:
        """The weight of each principal minor of order 2 in f″/2f. It is symmetric, with a zero diagonal."""
        if (power := self._power(2)) < 0:
            return np.zeros((len(self.values),) * 2)
        after = self._after[:, -1, power::-1, None]
        lower = np.tril((self._before[:-1, :-1, : power + 1] @ after)[..., 0], -1) / self.value
        return lower + lower.T

    def low_rank_diagonal(self) -> Vector:
        """Return a diagonal that brings the rank of `second` down to 2k + 1, when the product is not reversed.

        Its entry (i, j) is the product divided by two factors, as power series. That makes sense for i = j too, and
        is stable for all but the k factors whose values are small.
        """
        is_large = np.abs(self.values) == 1
        powers = np.arange(self._k + 1)
        inverse_squares = (powers + 1) * (-self._slopes * self.values)[:, None] ** powers
        return np.where(is_large, inverse_squares @ self._before[-1, -1, ::-1], 0.0) / self.value

    def third(self, direction: Matrix) -> Matrix:
        """Return the matrix f‴[V, V]/f, from the minors on rows i < j < l, whose weights split at j."""
        if (power := self._power(3)) < 0:
            return np.zeros_like(direction)
        left = np.triu(self._before[:-1, :-1, : power + 1].T, 1) / self.value  # [a, i, j]
        right = np.triu(self._after[:, :-1, power::-1].transpose(2, 0, 1), 1)  # [a, j, l]
        diagonal, squares = direction.diagonal(), direction**2
        into, out_of = diagonal @ left, right @ diagonal
        left_entries, right_entries = left * direction, right * direction
        upper = (
            left_entries @ right_entries
            - direction * (left * diagonal @ right + left * out_of[:, None, :] + right * into[:, :, None])
            + left * (direction @ right_entries.mT)
            + right * (left_entries.mT @ direction)
        ).sum(axis=0)
        on_diagonal = (
            into * out_of
            - (left.mT @ squares * right).sum(axis=2)
            + (left * (diagonal * out_of - (right * squares).sum(axis=2))[:, None, :]).sum(axis=2)
            + (right * (diagonal * into - (left * squares).sum(axis=1))[:, :, None]).sum(axis=1)
        ).sum(axis=0)
        return 2 * (upper + upper.T + np.diag(on_diagonal))

    def _power(self, left_out: int) -> int:
        """Return where a weight stands in a product that leaves out so many factors."""
        return self._top - left_out * self.is_reversed

    @cached_property
    def _after(self) -> Matrix:
        """Entry [j, l] is the product of the factors after j, without l. The last column leaves none out."""
        mirrored = _products_before(self._factors[::-1])[-2::-1]
        return np.concatenate((mirrored[:, -2::-1], mirrored[:, -1:]), axis=1)


def _products_before(factors: Matrix) -> Matrix:
    """Return the array whose entry [j, i] is the product of the factors before j, without i.

    Each factor comes as the matrix that multiplies a row of coefficients by it.
    """
    order, width = factors.shape[:2]
    products = np.empty((order + 1, order + 1, width))
    products[0] = np.eye(1, width)
    for j, factor in enumerate(factors):
        np.dot(products[j], factor, out=products[j + 1])
        products[j + 1, j] = products[j, j]
    return products
