"""Reads a problem from SeDuMi's variables `A` or `At`, `b`, `c` and `K`.

SeDuMi minimises cᵀx with Ax = b and x in K. Its dual has slpc's form: minimise −bᵀy with c − Aᵀy in K's dual cone.
"""

import warnings

import numpy as np
import scipy.sparse

from slpc.formats.problems import fields
from slpc.formats.problems.blocks import Block, assemble, split_rows, symmetric_part
from slpc.formats.problems.mat.values import Struct, Value, describe, is_empty, is_numeric
from slpc_runtime import sets
from slpc_runtime.arrays import Matrix, Sparse, Vector
from slpc_runtime.errors import InputError
from slpc_runtime.problem import Constraint, Problem

_CONE_FIELDS = ("f", "l", "q", "r", "s")
_COMPLEX_FIELDS = ("scomplex", "xcomplex", "ycomplex", "z")


def sedumi_problem(variables: dict[str, Value]) -> Problem:
    """Return the dual problem, with one constraint for K.f, one for K.l, and one for each other cone."""
    names: list[str] = ["A", "At"]
    matrices = {name: fields.numbers(variables[name], name) for name in names if name in variables}
    matrices = {name: matrix for name, matrix in matrices.items() if not is_empty(matrix)} or matrices
    for needed in ("b", "c") if matrices else ("A",):
        if needed not in variables:
            raise InputError(f"a SeDuMi problem needs A or At, b and c, and the file has no {needed}")
    cones = _cones(variables["K"]) if "K" in variables else [("l", _n_variables(variables["c"], matrices))]
    lengths = [size * size if field == "s" else size for field, size in cones]
    transposed = _agreed_transpose(matrices, sum(lengths))
    b = _vector_or_scalar(variables["b"], "b", transposed.shape[1])
    c = _vector_or_scalar(variables["c"], "c", transposed.shape[0])
    blocks = []
    for (field, size), (matrix, offset) in zip(cones, split_rows(-transposed, c, lengths), strict=True):
        with fields.naming(f"K.{field}"):
            blocks.append(Block(f"K.{field}", [_constraint(field, size, matrix, offset)]))
    return assemble(-b, blocks)


def _cones(stored: Value) -> list[tuple[str, int]]:
    if not isinstance(stored, Struct) or stored.length != 1:
        raise InputError(f"K must be a single struct, not {describe(stored)}")
    values = {field: items[0] for field, items in stored.fields.items() if not is_empty(items[0])}
    for field in _COMPLEX_FIELDS:
        if field in values and fields.vector(values[field], f"K.{field}").any():
            raise InputError(f"K.{field} asks for complex entries, and only real problems are supported")
    cones = []
    for field in _CONE_FIELDS:
        sizes = fields.counts(values[field], f"K.{field}") if field in values else []
        cones += [(field, size) for size in ([sum(sizes)] if field in "fl" else sizes) if size]
    return cones


def _n_variables(c: Value, matrices: dict[str, Matrix | Sparse]) -> int:
    """With no K, all variables are nonnegative. If c is just the number 0, they are the longer side of the matrix."""
    costs = fields.vector(c, "c")
    name, matrix = next(iter(matrices.items()))
    if len(costs) == 1 and not costs.any():
        return max(matrix.shape)
    if len(costs) not in matrix.shape:
        raise InputError(f"c has {len(costs)} entries, but {name} is {describe(matrix)}")
    return len(costs)


def _agreed_transpose(matrices: dict[str, Matrix | Sparse], n_rows: int) -> Sparse:
    """Return Aᵀ from A, from At, or from both if they say the same."""
    if len(matrices) == 2:
        first, second = (scipy.sparse.csr_array(matrices[name]) for name in ("A", "At"))
        copies = (first.T, first) if first.shape[0] != first.shape[1] else (first.T,)
        if not any(copy.shape == second.shape and not (copy != second).nnz for copy in copies):
            raise InputError("the file has both A and At, and At is not the transpose of A: save only one of them")
        return _transposed(second, "At", n_rows)
    ((name, matrix),) = matrices.items()
    transposed = _transposed(matrix, name, n_rows)
    if name == "A" and transposed.shape[1] == n_rows and (transposed != transposed.T).nnz:
        warnings.warn(
            "A is square, and is read as A*x = b, but SeDuMi reads a square A as A'*x = b; "
            "for that reading, save it under the name At",
            stacklevel=2,
        )
    return transposed


def _transposed(matrix: Value, name: str, n_rows: int) -> Sparse:
    """Return Aᵀ. A matrix that fits only the other way round is taken to be transposed, as in SeDuMi."""
    for candidate in (matrix, matrix.T) if name == "At" else (matrix.T, matrix):
        if candidate.shape[0] == n_rows:
            return scipy.sparse.csr_array(candidate)
    raise InputError(f"the cones of K have {n_rows} entries in all, but {name} is {describe(matrix)}")


def _vector_or_scalar(value: Value, name: str, length: int) -> Vector:
    """SeDuMi lets the number 0 stand for a vector of zeros."""
    if is_numeric(value) and value.shape == (1, 1) and not fields.vector(value, name).any():
        return np.zeros(length)
    return fields.vector(value, name, length)


def _constraint(field: str, size: int, matrix: Sparse, offset: Vector) -> Constraint:
    if field == "f":
        return Constraint(matrix, offset, sets.Zero(size))
    if field == "l":
        return Constraint(matrix, offset, sets.Nonnegative(size))
    if field == "q":
        return Constraint(matrix, offset, sets.SecondOrder(size))
    if field == "r":  # SeDuMi's rotated cone is |u|² ≤ 2ts
        scales = np.r_[2, np.ones(size - 1)]
        return Constraint(scipy.sparse.diags_array(scales) @ matrix, scales * offset, sets.RotatedSecondOrder(size))
    # Only the symmetric part acts on a symmetric x, and some files store one triangle, doubled.
    return Constraint(*symmetric_part(matrix, offset, size), sets.PositiveSemidefinite(size))
