"""Scripts for a function of an affine map of the variables."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from slpc.backend.calls.function import ARRAYS, Derivatives, Directional, Function, Line, cheapest
from slpc.backend.calls.script import Counter, Place, Script, Weight
from slpc.backend.tables import Doubles, Integers, Table, integers
from slpc_runtime.arrays import Sparse, Vector

_TEMPLATE = "linear_map"
_BAND = 12
_MOST_PADDING = 6
"""A dense matrix is the faster until zeros lengthen it by about this factor."""
_CYCLES_FOR_A_SPARSE_ENTRY = 3


@dataclass(frozen=True, eq=False)
class DenseMap(Table):
    n_rows: int
    n_columns: int
    columns: Doubles

    CONTENTS: ClassVar = {
        "columns": "The entries, one column after another.",
    }


@dataclass(frozen=True, eq=False)
class SparseMap(Table):
    n_rows: int
    n_columns: int
    has_values: int
    starts: Integers
    rows: Integers
    values: Doubles

    CONTENTS: ClassVar = {
        "starts": "The first entry of each column.",
        "rows": "The row of each entry.",
        "values": "The value of each entry.",
    }


def sparse_table(matrix: Sparse) -> SparseMap:
    columns = matrix.tocsc()
    has_values = bool((columns.data != 1).any())
    values = columns.data if has_values else np.empty(0)
    height, width = matrix.shape
    return SparseMap(height, width, has_values, integers(columns.indptr), integers(columns.indices), values)


class _Matrix(ABC):
    """`name` begins the names of its routines."""

    name: str

    def __init__(self, table: DenseMap | SparseMap, n_entries: int, cycles: float) -> None:
        self.table, self.n_rows, self.n_columns = table, table.n_rows, table.n_columns
        self._cost = {"operations": 2 * n_entries, "cycles": cycles}

    def apply(self, script: Script, x: Place, y: Place) -> None:
        script.call(_TEMPLATE, f"{self.name}_apply", self.table, x, y, **self._cost)

    def apply_transpose(self, script: Script, weight: Weight, y: Place, x: Place) -> None:
        script.call(_TEMPLATE, f"{self.name}_apply_transpose", self.table, weight, y, x, **self._cost)

    def column(self, script: Script, j: Counter | int, out: Place) -> None:
        script.call(_TEMPLATE, f"{self.name}_column", self.table, j, out, cycles=self.n_rows / 4)

    def congruence(self, script: Script, inner: Derivatives, weight: Weight, out: Place) -> None:
        ways = self._by_products, self._from_hessian
        cheapest(script, *(partial(way, inner=inner, weight=weight, out=out) for way in ways))

    @abstractmethod
    def _by_products(self, script: Script, inner: Derivatives, weight: Weight, out: Place) -> None: ...

    @abstractmethod
    def _from_hessian(self, script: Script, inner: Derivatives, weight: Weight, out: Place) -> None: ...

    def _product(self, script: Script, inner: Derivatives, j: Counter | int) -> Place:
        column, product = script.array("column", self.n_rows), script.array("product", self.n_rows)
        self.column(script, j, column)
        inner.product(script, column, 1.0, product)
        return product

    def _hessian(self, script: Script, inner: Derivatives) -> Place:
        hessian = script.array("inner_hessian", self.n_rows**2)
        inner.whole_hessian(script, 1.0, hessian)
        return hessian


class _Dense(_Matrix):
    name = "dense"

    def __init__(self, matrix: Sparse) -> None:
        columns = matrix.T.toarray(order="C").ravel()
        super().__init__(DenseMap(matrix.shape[0], matrix.shape[1], columns), len(columns), len(columns) / 3)

    def _by_products(self, script: Script, inner: Derivatives, weight: Weight, out: Place) -> None:
        products = script.array("half", self.n_columns * self.n_rows)
        with script.loop(self.n_columns) as j:
            script.call(ARRAYS, "set_row", self.n_rows, j, self._product(script, inner, j), products)
        self._finish(script, weight, products, out)

    def _from_hessian(self, script: Script, inner: Derivatives, weight: Weight, out: Place) -> None:
        hessian, products = self._hessian(script, inner), script.array("half", self.n_columns * self.n_rows)
        with script.loop(n_bands := -(-self.n_columns // _BAND)) as band:
            operations = 2 * self.n_columns * self.n_rows**2 / n_bands
            script.call(_TEMPLATE, "dense_multiply_band", self.table, band, hessian, products, operations=operations)
        self._finish(script, weight, products, out)

    def _finish(self, script: Script, weight: Weight, products: Place, out: Place) -> None:
        with script.loop(n_bands := -(-self.n_columns // _BAND)) as band:
            operations = self.n_columns**2 * self.n_rows / n_bands
            script.call(_TEMPLATE, "dense_finish_band", self.table, band, weight, products, out, operations=operations)


class _Sparse(_Matrix):
    name = "sparse"

    def __init__(self, matrix: Sparse) -> None:
        table = sparse_table(matrix)
        super().__init__(table, matrix.nnz, _CYCLES_FOR_A_SPARSE_ENTRY * (matrix.nnz + table.n_columns))
        self._n_entries = matrix.nnz

    def _by_products(self, script: Script, inner: Derivatives, weight: Weight, out: Place) -> None:
        with script.loop(self.n_columns) as j:
            row = script.array("row", self.n_columns)
            self.apply_transpose(script, weight, self._product(script, inner, j), row)
            script.call(ARRAYS, "set_row", self.n_columns, j, row, out)

    def _from_hessian(self, script: Script, inner: Derivatives, weight: Weight, out: Place) -> None:
        hessian = self._hessian(script, inner)
        with script.loop(self.n_columns) as j:
            arguments = self.table, j, weight, hessian, out, script.array("row", self.n_rows)
            operations = self._n_entries * (2 * self.n_rows / self.n_columns + 1)
            cycles = (operations / 3 + self._cost["cycles"]) / 2
            script.call(_TEMPLATE, "sparse_congruence_row", *arguments, operations=operations, cycles=cycles)


class Mapped(Function):
    """f(Au + b)."""

    def __init__(self, inner: Function, matrix: Sparse, offset: Vector) -> None:
        self.n_arguments, self.degree, self._inner = matrix.shape[1], inner.degree, inner
        is_dense = _MOST_PADDING * matrix.nnz >= matrix.shape[0] * matrix.shape[1]
        self._matrix = _Dense(matrix) if is_dense else _Sparse(matrix)
        self._offset = offset if offset.any() else None
        sizes = abs(matrix).sum(axis=1)
        self.gain = inner.gain + float(np.log2(sizes[sizes > 0]).clip(-2000, 2000).sum()) / len(sizes)

    def value(self, script: Script, u: Place, value: Place) -> None:
        with script.scope():
            self._inner.value(script, self._image(script, u, script.array("forms", self._matrix.n_rows)), value)

    def at(
        self, script: Script, u: Place, value: Place, gradient: Place | None, weight: Weight, exponent: Place | None
    ) -> Derivatives:
        forms = self._image(script, u, script.keep("forms", self._matrix.n_rows))
        with script.scope():
            slopes = gradient and script.array("slopes", self._matrix.n_rows)
            inner = self._inner.at(script, forms, value, slopes, 1.0, exponent)
            if slopes and gradient:
                self._matrix.apply_transpose(script, weight, slopes, gradient)
        return _Derivatives(inner, self._matrix)

    def line(self, script: Script, line: Line, out: Place) -> None:
        with script.scope():
            self._inner.line(script, Line(*self._images(script, line.u, line.v), line.is_wide), out)

    def coefficients(self, script: Script, u: Place, v: Place, count: int, weight: float, out: Place) -> None:
        self._inner.coefficients(script, *self._images(script, u, v), count, weight, out)

    def _image(self, script: Script, u: Place, forms: Place) -> Place:
        self._matrix.apply(script, u, forms)
        if self._offset is not None:
            script.call(
                ARRAYS, "add_multiple", len(self._offset), 1.0, self._offset, forms, operations=len(self._offset)
            )
        return forms

    def _images(self, script: Script, u: Place, v: Place) -> tuple[Place, Place]:
        forms, steps = script.array("forms", self._matrix.n_rows), script.array("steps", self._matrix.n_rows)
        self._matrix.apply(script, v, steps)
        return self._image(script, u, forms), steps


class _Derivatives(Derivatives):
    def __init__(self, inner: Derivatives, matrix: _Matrix) -> None:
        self.n_arguments, self._inner, self._matrix = matrix.n_columns, inner, matrix

    def product(self, script: Script, v: Place, weight: Weight, out: Place) -> None:
        self._along(self._inner.product, script, v, weight, out)

    def third_order(self, script: Script, v: Place, weight: Weight, out: Place) -> None:
        self._along(self._inner.third_order, script, v, weight, out)

    def hessian(self, script: Script, weight: Weight, out: Place) -> None:
        self._inner.congruence(script, self._matrix, weight, out)

    def _along(self, derivative: Directional, script: Script, v: Place, weight: Weight, out: Place) -> None:
        with script.scope():
            steps, result = script.array("steps", self._matrix.n_rows), script.array("bends", self._matrix.n_rows)
            self._matrix.apply(script, v, steps)
            derivative(script, steps, 1.0, result)
            self._matrix.apply_transpose(script, weight, result, out)
