"""Vectors of like cones as tables with one column to a cone, so that one formula serves a single cone and a stack.

A single cone's table is its vector, and a row of that table is a scalar. Its arithmetic is then several times faster.
"""

from typing import Any

import numpy as np

from slpc_runtime.arrays import Matrix, Vector


class Columns:
    def __init__(self, count: int) -> None:
        self._count = count

    def table(self, vector: Vector) -> Matrix:
        return vector.reshape(self._count, -1).T.copy()

    def vector(self, table: Matrix) -> Vector:
        return table.T.ravel()

    def shared(self, column: Vector) -> Matrix:
        """Return the table in which every cone has this column."""
        return column[:, None]

    def dot(self, first: Matrix, second: Matrix) -> Any:
        return np.einsum("ij,ij->j", first, second)

    def least(self, row: Any) -> float:
        return float(row.min())

    def largest(self, row: Any) -> float:
        return float(row.max())


class OneColumn(Columns):
    table = vector = shared = staticmethod(np.asarray)
    dot = staticmethod(np.ndarray.dot)
    least = largest = staticmethod(float)


def columns_for(count: int) -> Columns:
    return OneColumn(count) if count == 1 else Columns(count)
