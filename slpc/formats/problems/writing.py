"""Writes a problem as DDS's variables `c`, `A`, `b` and `cons`."""

import os
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from slpc.formats.problems.blocks import with_rows_negated
from slpc.formats.problems.dds_polynomial_writing import polynomial_cells
from slpc.formats.problems.dds_sets import UNIVARIATE_FUNCTIONS
from slpc.formats.problems.mat import encoding
from slpc.hyperbolic import HyperbolicCone
from slpc_runtime import sets
from slpc_runtime.arrays import Sparse, Vector
from slpc_runtime.errors import InputError
from slpc_runtime.problem import Constraint, Problem
from slpc_runtime.sets.base import ConvexSet

_NEVER_JOINED = ("LP", "EQ", "QC", "HB")
"""LP and EQ blocks are read back whole, and QC and HB have cells that describe a single constraint."""


class _Statement(NamedTuple):
    """How DDS states a set."""

    block_type: str
    entries: Sequence[Any]
    """What it adds to cons{k,2}: numbers, pairs of numbers, or rows of encoded cells."""
    further_cells: Sequence[bytes] = ()


def write_problem(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a problem as a DDS file, which `read_problem`, `slpc solve` and MATLAB can open.

    >>> import pathlib, tempfile
    >>> problem = slpc.Problem([1], [([[1]], [-2], slpc.Nonnegative(1))])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     slpc.write_problem(problem, pathlib.Path(folder, "bound.mat"))
    ...     round(slpc.read_problem(pathlib.Path(folder, "bound.mat")).solve().objective, 6)
    2.0
    """
    if not isinstance(problem, Problem):
        raise InputError(f"write_problem takes a slpc.Problem and then a path, not a {type(problem).__name__}")
    matrices, offsets, descriptions = [], [], []
    for block in _blocks(problem.constraints):
        rows = [_dds_rows(constraint) for _, constraint in block]
        matrices.append(encoding.sparse(scipy.sparse.vstack([matrix for matrix, _ in rows])))
        offsets.append(encoding.numbers(np.concatenate([offset for _, offset in rows])))
        descriptions.append(_description([statement for statement, _ in block]))
    variables = {
        "c": encoding.numbers(problem.c),
        "A": encoding.cells(matrices),
        "b": encoding.cells(offsets),
        "cons": encoding.cell_table(descriptions),
    }
    encoding.write_variables(path, variables)


def _blocks(constraints: Sequence[Constraint]) -> Iterator[list[tuple[_Statement, Constraint]]]:
    """Join neighbours of one type, since DDS is slow over many blocks."""
    stated = ((_statement(constraint.set), constraint) for constraint in constraints)
    for block_type, run in groupby(stated, key=lambda pair: pair[0].block_type):
        pairs = list(run)
        yield from ([pair] for pair in pairs) if block_type in _NEVER_JOINED else [pairs]


def _description(statements: list[_Statement]) -> list[bytes]:
    block_type, _, further_cells = statements[0]
    entries = [entry for statement in statements for entry in statement.entries]
    if block_type in ("GPC", "TD"):
        sizes = encoding.cell_table(entries)
    else:
        sizes = encoding.numbers(entries) if block_type == "MN" else encoding.row(entries)
    return [encoding.text(block_type), sizes, *further_cells]


def _dds_rows(constraint: Constraint) -> tuple[Sparse, Vector]:
    matrix, offset, convex_set = constraint
    if isinstance(convex_set, sets.Zero):
        return matrix, -offset
    if isinstance(convex_set, sets.Quadratic | sets.UnivariateSum | sets.RelativeEntropy):
        return with_rows_negated(matrix, offset, [0])
    # DDS has no infinite bounds. The row 0·x ± 1 ≥ 0 says the same.
    finite = np.isfinite(offset)
    if not finite.all():
        return scipy.sparse.diags_array(finite * 1.0) @ matrix, np.where(finite, offset, np.sign(offset))
    return matrix, offset


def _statement(convex_set: ConvexSet) -> _Statement:
    match convex_set:
        case sets.Nonnegative(dimension=n):
            return _Statement("LP", [n])
        case sets.Zero(dimension=n):
            return _Statement("EQ", [n])
        case sets.SecondOrder(dimension=n):
            return _Statement("SOCP", [n - 1])
        case sets.RotatedSecondOrder(dimension=n):
            return _Statement("SOCPR", [n - 2])
        case sets.PositiveSemidefinite(order=order):
            return _Statement("SDP", [order])
        case sets.Quadratic(matrix=matrix):
            return _Statement("QC", [len(matrix)], [encoding.numbers(matrix)])
        case sets.GeneralizedPower(weights=weights, n=n):
            return _Statement("GPC", [[encoding.row([len(weights), n]), encoding.row(weights)]])
        case sets.MatrixNorm(rows=rows, columns=columns):
            return _Statement("MN", [[rows, columns]])
        case sets.UnivariateSum(functions=functions, weights=weights, exponents=exponents):
            runs = [[UNIVARIATE_FUNCTIONS.index(name) + 1, len(list(run))] for name, run in groupby(functions)]
            table = encoding.numbers(np.reshape(runs, (-1, 2)))
            return _Statement("TD", [[table, encoding.row(weights), encoding.row(exponents)]])
        case sets.RelativeEntropy(dimension=n):
            return _Statement("RE", [n])
        case sets.Exponential(count=count):  # y exp(x/y) ≤ z says that x + y ln(y/z) ≤ 0
            return _Statement("RE", [3] * count)
        case sets.QuantumEntropy(order=order):
            return _Statement("QE", [order])
        case sets.QuantumRelativeEntropy(order=order):
            return _Statement("QRE", [order])
        case HyperbolicCone(polynomial=program, direction=direction):
            return _Statement("HB", [program.n_vars], polynomial_cells(program, direction))
    raise InputError(f"DDS has no set like {convex_set!r}")
