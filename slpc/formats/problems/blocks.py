"""Cuts a matrix and its offset into constraints, and joins those into a problem."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
import scipy.sparse

from slpc.formats.problems.fields import naming
from slpc_runtime.arrays import Sparse, Vector
from slpc_runtime.errors import InputError
from slpc_runtime.problem import Constraint, Problem


class Block(NamedTuple):
    """Constraints that a file states together, under the name by which its author knows them."""

    name: str
    constraints: list[Constraint]


def split_rows(matrix: Sparse, offset: Vector, lengths: Sequence[int]) -> list[tuple[Sparse, Vector]]:
    """Cut a CSR matrix and its offset into runs of rows. SciPy's slicing is several times slower."""
    pieces = []
    for start, stop in pairwise(accumulate(lengths, initial=0)):
        starts = matrix.indptr[start : stop + 1]
        entries = slice(starts[0], starts[-1])
        parts = (matrix.data[entries], matrix.indices[entries], starts - starts[0])
        pieces.append((scipy.sparse.csr_array(parts, shape=(stop - start, matrix.shape[1])), offset[start:stop]))
    return pieces


def assemble(c: Vector, blocks: Sequence[Block]) -> Problem:
    """Return the problem, or name the block that it refuses."""
    try:
        return Problem(c, [constraint for block in blocks for constraint in block.constraints])
    except InputError:
        for block in blocks:
            for number, constraint in enumerate(block.constraints, 1):
                with naming(f"{block.name}: constraint {number}"):
                    constraint.set.check_rows(constraint.A, constraint.b)
        raise


def with_rows_negated(matrix: Sparse, offset: Vector, rows: list[int]) -> tuple[Sparse, Vector]:
    signs = np.ones(len(offset))
    signs[rows] = -1
    return scipy.sparse.diags_array(signs, format="csr") @ matrix, signs * offset


def symmetric_part(matrix: Sparse, offset: Vector, order: int) -> tuple[Sparse, Vector]:
    """Return the rows of (X + Xᵀ)/2, given those of X."""
    mirror = np.arange(order * order).reshape(order, order).T.ravel()
    return matrix / 2 + matrix[mirror] / 2, offset / 2 + offset[mirror] / 2
