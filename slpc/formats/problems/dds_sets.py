"""What each type of DDS block says in its row of `cons`. A new type needs one entry in `BLOCK_TYPES`."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slpc.formats.problems import fields
from slpc.formats.problems.dds_polynomials import polynomial_entries
from slpc.formats.problems.dds_symmetry import symmetrised_matrix
from slpc.formats.problems.mat.values import Value, describe, is_cell, is_empty
from slpc.limits import MAX_PROBLEM_ROWS
from slpc_runtime import sets
from slpc_runtime.errors import InputError, LimitError
from slpc_runtime.sets.base import ConvexSet

UNIVARIATE_FUNCTIONS = ("neg_log", "exp", "entropy", "abs_power", "neg_power", "inverse")
"""DDS's function types 1 to 6."""


class Description(NamedTuple):
    """Row k of `cons`."""

    number: int
    """k, counted from 1."""
    cells: NDArray[Any]
    """cons{k, :, :}."""

    def cell(self, column: int, layer: int = 1) -> Value:
        """Return cons{k, column, layer}, which is empty if `cons` is not that large."""
        inside = column <= self.cells.shape[0] and layer <= self.cells.shape[1]
        return self.cells[column - 1, layer - 1] if inside else np.empty((0, 0))

    def name(self, column: int) -> str:
        return f"cons{{{self.number},{column}}}"

    def sizes(self) -> list[int]:
        return fields.counts(self.cell(2), self.name(2))


class Entry(NamedTuple):
    """One constraint of a block. Its set is built only once the block is known to have that many rows."""

    n_rows: int
    build: Callable[[], Any]


def _whole_block(set_type: Callable[[int], ConvexSet], description: Description) -> list[Entry]:
    n_rows = sum(description.sizes())
    return [Entry(n_rows, partial(set_type, n_rows))]


def _one_per_size(
    build: Callable[[int], ConvexSet], n_rows: Callable[[int], int], description: Description
) -> list[Entry]:
    shared = cache(build)
    return [Entry(n_rows(size), partial(shared, size)) for size in description.sizes()]


def _relative_entropy(n_rows: int) -> ConvexSet:
    if n_rows % 2 == 0:
        raise InputError(f"its size must be 2l + 1 for vectors of length l, not {n_rows}")
    return sets.RelativeEntropy(n_rows // 2)


def _quadratics(description: Description) -> list[Entry]:
    sizes = description.sizes()
    if (n_entries := sum(size * size for size in sizes)) > MAX_PROBLEM_ROWS:
        raise LimitError(f"its matrices Q have {n_entries:,} entries in all, and the limit is {MAX_PROBLEM_ROWS:,}")
    if is_cell(description.cell(3)):
        matrices = fields.cell_list(description.cell(3), description.name(3))
    else:
        matrices = [description.cell(3, layer + 1) for layer in range(min(len(sizes), description.cells.shape[1]))]
    matrices += [np.empty((0, 0))] * (len(sizes) - len(matrices))
    return [Entry(1 + size, partial(_quadratic, size, value)) for size, value in zip(sizes, matrices, strict=False)]


def _quadratic(size: int, value: Value) -> ConvexSet:
    matrix = np.eye(size) if is_empty(value) else fields.dense(value, "Q")
    if matrix.shape != (size, size):
        raise InputError(f"Q must be {size}×{size}, not {describe(matrix)}")
    return sets.Quadratic(symmetrised_matrix(matrix, "Q"))


def _cell_rows(description: Description, layout: str) -> NDArray[Any]:
    value = description.cell(2)
    if not is_cell(value) or value.ndim != 2 or (value.size and value.shape[1] < 2):
        raise InputError(f"{description.name(2)} must be a cell array with rows {layout}, not {describe(value)}")
    return value if value.size else value.reshape(0, 0)


def _power_cones(description: Description) -> list[Entry]:
    entries = []
    for number, row in enumerate(_cell_rows(description, "{[m n], alpha}"), 1):
        with fields.naming(f"constraint {number}"):
            n_weights, n = fields.counts(fields.vector(row[0], "[m n]", 2), "[m n]")
            weights = fields.vector(row[1], "alpha", n_weights)
        entries.append(Entry(n_weights + n, partial(sets.GeneralizedPower, weights, n)))
    return entries


def _pairs(value: Value, name: str, layout: str) -> list[list[int]]:
    """Return the rows of a matrix of two columns of counts."""
    matrix = fields.dense(value, name)
    if matrix.shape[-1] != 2 and matrix.size not in (0, 2):
        raise InputError(f"{name} must have rows {layout}, but is {describe(matrix)}")
    flat = fields.counts(matrix.ravel(), name)
    return [flat[k : k + 2] for k in range(0, len(flat), 2)]


def _matrix_norms(description: Description) -> list[Entry]:
    shapes = _pairs(description.cell(2), description.name(2), "[m n]")
    return [Entry(m * n + m * m, partial(sets.MatrixNorm, m, n)) for m, n in shapes]


def _univariate_sums(description: Description) -> list[Entry]:
    entries = []
    for number, row in enumerate(_cell_rows(description, "{[type count], weights, exponents}"), 1):
        with fields.naming(f"constraint {number}"):
            runs = _pairs(row[0], "the list of functions", "[type count]")
        entries.append(Entry(1 + sum(count for _, count in runs), partial(_univariate_sum, runs, row)))
    return entries


def _univariate_sum(runs: list[list[int]], row: NDArray[Any]) -> ConvexSet:
    functions = []
    for function_type, count in runs:
        if not 1 <= function_type <= len(UNIVARIATE_FUNCTIONS):
            raise InputError(f"the function types are 1 to {len(UNIVARIATE_FUNCTIONS)}, not {function_type}")
        functions += [UNIVARIATE_FUNCTIONS[function_type - 1]] * count
    weights = fields.vector(row[1], "the list of weights", len(functions))
    if not {"abs_power", "neg_power"}.intersection(functions):
        return sets.UnivariateSum(functions, weights=weights)
    if len(row) < 3:
        raise InputError("functions of types 4 and 5 need their exponents in a third cell")
    exponents = fields.vector(row[2], "the list of exponents", len(functions))
    return sets.UnivariateSum(functions, weights=weights, exponents=exponents)


def _polynomials(description: Description) -> list[Entry]:
    entries = polynomial_entries(description.sizes(), *(description.cell(column) for column in range(3, 7)))
    return [Entry(entry.n_vars, entry.to_set) for entry in entries]


BLOCK_TYPES: dict[str, Callable[[Description], list[Entry]]] = {
    "LP": partial(_whole_block, sets.Nonnegative),
    "EQ": partial(_whole_block, sets.Zero),
    "SOCP": partial(_one_per_size, lambda m: sets.SecondOrder(1 + m), lambda m: 1 + m),
    "SOCPR": partial(_one_per_size, lambda m: sets.RotatedSecondOrder(2 + m), lambda m: 2 + m),
    "SDP": partial(_one_per_size, lambda n: sets.PositiveSemidefinite(n), lambda n: n * n),
    "QC": _quadratics,
    "GPC": _power_cones,
    "MN": _matrix_norms,
    "TD": _univariate_sums,
    "RE": partial(_one_per_size, _relative_entropy, lambda n_rows: n_rows),
    "QE": partial(_one_per_size, lambda n: sets.QuantumEntropy(n), lambda n: 1 + n * n),
    "QRE": partial(_one_per_size, lambda n: sets.QuantumRelativeEntropy(n), lambda n: 1 + 2 * n * n),
    "HB": _polynomials,
}

NEGATED_BOUND = ("QC", "TD", "RE")
"""In these types each constraint's first row is minus its bound. In slpc's sets it is the bound itself."""
