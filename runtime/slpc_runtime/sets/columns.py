"""Vectors of like cones as tables with one column to a cone, so that one formula serves a single cone and a stack.

A single cone's table is its vector, and a row of that table is a scalar. Its arithmetic is then several times faster.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from slpc_runtime.arrays import Matrix, Vector


class Columns(NamedTuple):
    table: Callable[[Vector], Matrix]
    vector: Callable[[Matrix], Vector]
    shared: Callable[[Vector], Matrix]
    """Returns the table in which every cone has a given column."""
    dot: Callable[[Matrix, Matrix], Any]
    least: Callable[[Any], float]
    """Returns the least entry of a row."""
    largest: Callable[[Any], float]


def columns_for(count: int) -> Columns:
    if count == 1:
        return Columns(np.asarray, np.asarray, np.asarray, np.ndarray.dot, float, float)
    return Columns(
        partial(_table, count), _vector, _shared, partial(np.einsum, "ij,ij->j"), np.minimum.reduce, np.maximum.reduce
    )


def _table(count: int, vector: Vector) -> Matrix:
    return vector.reshape(count, -1).T.copy()


def _shared(column: Vector) -> Matrix:
    return column[:, None]


def _vector(table: Matrix) -> Vector:
    return table.T.ravel()
