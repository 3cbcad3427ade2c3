"""Reads the polynomial of an HB block, in each of DDS's forms."""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from slpc.formats.problems import fields
from slpc.formats.problems.mat.values import Struct, Value, describe, is_cell, is_numeric
from slpc.formats.saved import parse_saved
from slpc.frontends.dds_matrix import from_dds_matrix
from slpc.frontends.monomials import from_monomials
from slpc.frontends.nodes import from_nodes
from slpc.hyperbolic import HyperbolicCone
from slpc.hyperbolic.pieces.pencil import definite_pencil
from slpc.ir import SLP, Builder
from slpc.ir.product_form import Factor
from slpc.ir.structured import Characteristic, pencil_determinant
from slpc_runtime import sets
from slpc_runtime.arrays import Matrix, Sparse, Vector
from slpc_runtime.errors import InputError
from slpc_runtime.sets.base import ConvexSet

OPCODES = {"add": 11, "sub": 22, "mul": 33, "pow": 44}
_FORMS = ("monomial", "straight_line", "determinant")


class Pullback(NamedTuple):
    """The vectors z with `matrix @ z + offset` in `set`."""

    matrix: Sparse
    offset: Vector
    set: ConvexSet


class PolynomialEntry(NamedTuple):
    """One polynomial of a block, as it is stored."""

    n_vars: int
    stored: Value
    form: str
    direction: Vector
    annex: Value = None
    """The sixth cell, in which `write_problem` leaves a stamp of the polynomial and its saved program."""

    def to_program(self) -> SLP:
        with fields.naming("the polynomial"):
            stated = self._stated_program()
            return self._saved_program(stated) or stated

    def to_set(self) -> ConvexSet | Pullback:
        if self.form == "determinant" and not self._texts() and (pullback := self._as_semidefinite()):
            return pullback
        return HyperbolicCone(self.to_program(), self.direction)

    def _stated_program(self) -> SLP:
        if self.form == "determinant":
            pencil, builder = self._pencil().tocoo(), Builder(self.n_vars)
            pencil.eliminate_zeros()
            rows, columns = np.divmod(pencil.row, self._order())
            which = (pencil.col - 1) % (self.n_vars + 1)
            return builder.finish(pencil_determinant(builder, self._order(), rows, columns, which, pencil.data))
        if self.form == "monomial":
            return _from_monomials(self.stored, self.n_vars)
        if isinstance(self.stored, Struct):
            return _from_struct(self.stored, self.n_vars)
        return from_dds_matrix(fields.dense(self.stored, "the program"), self.n_vars)

    def _saved_program(self, stated: SLP) -> SLP | None:
        """Return the program in the sixth cell, unless the polynomial has been changed since."""
        texts = self._texts()
        return parse_saved(texts[1]) if texts and texts[0] == stamp_of(stated) else None

    def _texts(self) -> list[str]:
        texts = list(self.annex.flat) if is_cell(self.annex) else []
        return texts if len(texts) == 2 and all(isinstance(text, str) for text in texts) else []

    def _order(self) -> int:
        return math.isqrt(self.stored.shape[0])

    def _pencil(self) -> Sparse:
        pencil = fields.numbers(self.stored, "H")
        if pencil.shape != (max(self._order(), 1) ** 2, self.n_vars + 1):
            raise InputError(
                f"a determinant in {self.n_vars} variables needs {self.n_vars + 1} columns vec(H_0) to "
                f"vec(H_{self.n_vars}) of square matrices, not {describe(pencil)}"
            )
        return scipy.sparse.csr_array(pencil)

    def _as_semidefinite(self) -> Pullback | None:
        """The roots of det(H_0 + H(z) − λ H(e)) are nonnegative exactly when H_0 + H(z) ⪰ 0, if H(e) ≻ 0."""
        pencil, order = self._pencil(), self._order()
        transposed = pencil[np.arange(order * order).reshape(order, order).T.ravel()]
        if abs(pencil - transposed).max() > 1e-12 * abs(pencil).max():
            return None
        kind = Characteristic(order, order, *np.triu_indices(order), True)
        entries = (pencil / 2 + transposed / 2)[kind.rows * order + kind.columns][:, 1:]
        factor = Factor(kind, entries, np.zeros(kind.n_arguments), 1, None, False)
        if not entries.nnz or definite_pencil(factor, kind, self.direction) is None:
            return None
        pencil = pencil * np.sign(entries[[0]] @ self.direction)[0]
        return Pullback(pencil[:, 1:], pencil[:, [0]].toarray().ravel(), sets.PositiveSemidefinite(order))


def stamp_of(program: SLP) -> str:
    return program.graph.rounded_digest


def polynomial_entries(
    sizes: list[int], stored: Value, forms: Value, directions: Value, annex: Value
) -> list[PolynomialEntry]:
    """Pair up the cells of an HB block. With several polynomials, each cell is a list of cells."""
    polynomials = fields.cell_list(stored, "the list of polynomials")
    if len(polynomials) != len(sizes):
        raise InputError(f"it has {len(sizes)} sizes in cell 2, but {len(polynomials)} polynomials in cell 3")
    form_list = fields.cell_list(forms, "the list of forms") * (1 if is_cell(forms) else len(sizes))
    if is_cell(directions):
        direction_list = fields.cell_list(directions, "the list of directions")
    else:
        direction_list = np.split(
            fields.vector(directions, "the direction", sum(sizes)), np.cumsum(sizes[:-1], dtype=int)
        )
    if not len(form_list) == len(direction_list) == len(sizes):
        raise InputError("each polynomial needs its form in cell 4 and its direction in cell 5")
    return [
        PolynomialEntry(
            size, fields.unwrapped(polynomial), _form(form), fields.vector(direction, "the direction", size), annex
        )
        for size, polynomial, form, direction in zip(sizes, polynomials, form_list, direction_list, strict=True)
    ]


def _form(value: Value) -> str:
    name = fields.text(value, "the polynomial's form")
    form = name.lower().replace("-", "_").replace(" ", "_")
    if form not in _FORMS:
        raise InputError(f"unknown form of polynomial {name[:40]!r}; the forms are {', '.join(_FORMS)}")
    return form


def _from_monomials(stored: Value, n_vars: int) -> SLP:
    terms = fields.numbers(stored, "the matrix of monomials")
    if terms.shape[1] != n_vars + 1:
        raise InputError(f"each monomial needs {n_vars} exponents and a coefficient, but they form {describe(terms)}")
    if not isinstance(terms, np.ndarray):  # empty rows cost nothing to store, so a small file may have millions
        terms = terms[np.unique(terms.indices)]
    return from_monomials(terms[:, :n_vars], fields.vector(terms[:, [n_vars]], "the coefficients"))


def _from_struct(nodes: Struct, n_vars: int) -> SLP:
    missing = [name for name in ("id", "op", "in", "coef") if name not in nodes.fields]
    if missing:
        raise InputError(f"its nodes have no field {missing[0]!r}")
    ids, operands, coefficients = (_numeric_field(nodes, *field) for field in (("id", 1), ("in", 2), ("coef", 1)))
    names, kinds = _operation_names(nodes.fields["op"])
    if set(names) <= set(OPCODES) and np.array_equal(ids[:, 0], n_vars + 1 + np.arange(nodes.length)):
        opcodes = np.array([OPCODES[name] for name in names])[kinds]
        return from_dds_matrix(np.column_stack([coefficients, operands, opcodes]), n_vars)
    operations = [names[kind] for kind in kinds]
    rows = zip(_whole(ids[:, 0]), operations, map(_whole, operands), coefficients[:, 0].tolist(), strict=True)
    return from_nodes(list(rows), n_vars)


def _whole(ids: Vector) -> list[float]:
    """Return integers where they are, so that a message does not speak of node 13.0."""
    return [int(number) if number.is_integer() else number for number in ids.tolist()]


def _numeric_field(nodes: Struct, name: str, width: int) -> Matrix:
    items = nodes.fields[name]
    if is_numeric(items) and items.shape[1] == width:
        return items
    rows = [fields.vector(item, f"node({number}).{name}", width) for number, item in enumerate(items, 1)]
    return np.reshape(rows, (-1, width))


def _operation_names(items: NDArray[Any]) -> tuple[list[str], NDArray[np.intp]]:
    """Return the distinct operations, and each node's index into them."""
    if items.dtype.kind != "U":
        items = np.array([fields.text(item, f"node({k}).op")[:40] for k, item in enumerate(items, 1)], dtype=str)
    names, kinds = np.unique(items, return_inverse=True)
    return [name.strip().lower() for name in names.tolist()], kinds
