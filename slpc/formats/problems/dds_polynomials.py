"""The polynomial of an HB block, in each of DDS's forms."""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from slpc.families import determinant
from slpc.formats.problems import fields
from slpc.formats.problems.mat import encoding
from slpc.formats.problems.mat.values import Struct, Value, describe, is_cell, is_numeric
from slpc.frontends import from_dds_matrix, from_monomials, from_nodes, to_dds_matrix
from slpc.hyperbolic import HyperbolicCone
from slpc.ir import SLP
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

    def to_program(self) -> SLP:
        with fields.naming("the polynomial"):
            if self.form == "determinant":
                constant, *matrices = fields.dense(self._pencil(), "H").T.reshape(self.n_vars + 1, self._order(), -1)
                return determinant(matrices, constant=constant if constant.any() else None)
            if self.form == "monomial":
                return _from_monomials(self.stored, self.n_vars)
            if isinstance(self.stored, Struct):
                return _from_struct(self.stored, self.n_vars)
            return from_dds_matrix(fields.dense(self.stored, "the program"), self.n_vars)

    def to_set(self) -> ConvexSet | Pullback:
        if self.form == "determinant" and (pullback := self._as_semidefinite()):
            return pullback
        return HyperbolicCone(self.to_program(), self.direction)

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
        at_direction = (pencil[:, 1:] @ self.direction).reshape(order, order)
        if not np.isfinite(at_direction).all():
            return None
        least, greatest = np.linalg.eigvalsh(at_direction)[[0, -1]]
        if greatest < 0:
            pencil, least, greatest = -pencil, -greatest, -least
        if least <= order * np.finfo(float).eps * greatest:
            return None
        return Pullback(pencil[:, 1:], pencil[:, [0]].toarray().ravel(), sets.PositiveSemidefinite(order))


def polynomial_entries(sizes: list[int], stored: Value, forms: Value, directions: Value) -> list[PolynomialEntry]:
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
            size, fields.unwrapped(polynomial), _form(form), fields.vector(direction, "the direction", size)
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


def encode_program(program: SLP) -> bytes:
    """Encode a program as DDS 3.0's struct array of nodes."""
    rows = to_dds_matrix(program)
    if (rows[:, 3] == OPCODES["pow"]).any():
        rows = _without_powers(rows, program.n_vars)
    names = np.array(list(OPCODES), dtype="S")[np.searchsorted(list(OPCODES.values()), rows[:, 3])]
    ids = program.first_node + np.arange(len(rows))
    return encoding.records({"id": ids, "op": names, "in": rows[:, 1:3], "coef": rows[:, 0]})


def _without_powers(rows: Matrix, n_vars: int) -> Matrix:
    """Square and multiply instead, since no published DDS file shows how DDS reads a power."""
    new_rows: list[tuple[float, int, int, float]] = []
    new_ids = list(range(n_vars + 1))

    def node(left: int, right: int, coefficient: float = 1, opcode: float = OPCODES["mul"]) -> int:
        new_rows.append((coefficient, left, right, opcode))
        return n_vars + len(new_rows)

    for coefficient, i, j, opcode in rows.tolist():
        if opcode != OPCODES["pow"]:
            new_ids.append(node(new_ids[int(i)], new_ids[int(j)], coefficient, opcode))
            continue
        power = base = new_ids[int(i)] if j else 0
        for bit in f"{int(j):b}"[1:]:
            power = node(power, power)
            power = node(power, base) if bit == "1" else power
        new_ids.append(node(power, 0, coefficient))
    return np.array(new_rows)
