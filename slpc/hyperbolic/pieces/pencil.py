"""The determinant of a definite symmetric pencil, or a derivative of it: a slice of a cone of matrices.

A program without division cancels to noise where the matrix is near a corank of 2 or more. A factorisation does not,
and it takes n³ operations where the program takes n⁴.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse

from slpc.exact.balls import Balls
from slpc.exact.pencils import PencilProofs
from slpc.hyperbolic.pieces.base import Piece
from slpc.hyperbolic.pieces.spectra import derivative_spectrum, spectrum_along
from slpc.ir.product_form import Factor
from slpc.ir.structured import Characteristic
from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector
from slpc_runtime.scales import binary_scale
from slpc_runtime.sets.intersection import Part
from slpc_runtime.sets.semidefinite import SemidefiniteCones
from slpc_runtime.sets.spectral.derivative import ZERO_EIGENVALUE, DerivativeCone

# Differences this small, beside the largest entry, are put down to rounding.
_ROUNDING = 2.0**-46
_MARGIN = 2.0**-40


@dataclass(eq=False)
class Pencil(Piece):
    """The cone holds the matrix (rows @ x).reshape(order, order), and `direction` is interior."""

    cone: SemidefiniteCones | DerivativeCone
    rows: Sparse
    direction: Vector
    power: int
    log_scale: float

    @cached_property
    def part(self) -> Part:
        return Part(self.cone, self.rows, self.power)

    def side(self, point: Balls) -> bool | None:
        return self._proofs.side(point)

    def likely_side(self, point: Vector) -> bool | None:
        matrix = self.rows @ point
        margin = _MARGIN * np.abs(matrix).max() * self.cone.interior_point()
        if self.cone.barrier_at(matrix - margin) is not None:
            return True
        return False if margin.any() and self.cone.barrier_at(matrix + margin) is None else None

    def normal(self, point: Balls) -> Balls | None:
        return self._proofs.normal(point)

    def eigenvalues(self, point: Vector) -> Vector | None:
        scales = binary_scale(point), binary_scale(self.direction)
        matrix, along = (
            self._proofs.matrix_at(Balls.of(x / s)).high for x, s in zip((point, self.direction), scales, strict=True)
        )
        unit, k = self._proofs.unit, self._proofs.k
        if isinstance(self.cone, DerivativeCone) and self.cone.rank < self.cone.order:
            return None
        try:
            if unit is None or np.abs(along / along.trace() - unit / unit.trace()).max() < _ROUNDING / len(unit):
                eigenvalues = derivative_spectrum(matrix, along, k)
            else:
                eigenvalues = spectrum_along(matrix, along, unit, k)
        except np.linalg.LinAlgError:
            return None
        return eigenvalues * scales[0] / scales[1]

    def max_step(self, point: Vector, heading: Vector) -> float | None:
        if isinstance(self.cone, DerivativeCone):
            return super().max_step(point, heading)
        start, slope = ((self.rows @ each).reshape(self.cone.order, -1) for each in (point, heading))
        rates = derivative_spectrum(-slope, start, 0)
        return float(1 / rates[-1]) if rates[-1] > _ROUNDING * abs(rates[0]) else math.inf

    @cached_property
    def _proofs(self) -> PencilProofs:
        if isinstance(self.cone, DerivativeCone):
            return PencilProofs(self.rows, self.cone.order, self.cone.unit, self.cone.k)
        return PencilProofs(self.rows, self.cone.order)


def diagonal_blocks(factor: Factor) -> Iterator[Factor]:
    """Yield the determinants whose product is a factor, or else the factor itself."""
    from scipy.sparse.csgraph import connected_components

    kind = factor.kind
    if not isinstance(kind, Characteristic) or kind.k < kind.order:
        yield factor
        return
    pattern = scipy.sparse.coo_array((np.ones(kind.n_arguments), (kind.rows, kind.columns)), (kind.order,) * 2)
    count, labels = connected_components(pattern, directed=False)
    if count == 1 or len(np.unique(labels[kind.rows])) < count:
        yield factor
        return
    places = np.zeros(kind.order, dtype=np.int32)
    for members, entries in zip(_groups(labels), _groups(labels[kind.rows]), strict=True):
        places[members] = np.arange(len(members))
        rows, columns = places[kind.rows[entries]], places[kind.columns[entries]]
        block = Characteristic(len(members), len(members), rows, columns, kind.is_symmetric)
        yield factor._replace(kind=block, matrix=factor.matrix[entries], offset=factor.offset[entries])


def definite_pencil(factor: Factor, kind: Characteristic, direction: Vector) -> Pencil | None:
    """Return the pencil if it is symmetric, a derivative is along a semidefinite matrix, and `direction` is inside."""
    order, k = kind.order, kind.order - kind.k
    rows = scipy.sparse.csr_array(kind.scatter @ factor.matrix)
    unit = np.eye(order * (k > 0)) if factor.unit is None else kind.matrix_of(factor.unit)
    if not kind.is_symmetric:
        transposed = rows[np.arange(order**2).reshape(order, order).T.ravel()]
        if (abs(rows - transposed).max(axis=0) > _ROUNDING * abs(rows).max(axis=0)).nnz:
            return None
        if np.abs(unit - unit.T).max(initial=0) > _ROUNDING * np.abs(unit).max(initial=0):
            return None
        rows, unit = rows / 2 + transposed / 2, unit / 2 + unit.T / 2

    # Powers of two bring the diagonal of U, or else of the matrix at e, to about 1.
    centre = rows @ (direction / binary_scale(direction))
    diagonal = unit.diagonal() if k and unit.diagonal().all() else centre[:: order + 1]
    halves = (np.frexp(diagonal)[1] - 1) // 2 * (diagonal != 0)
    exponents = -np.add.outer(halves, halves)
    with np.errstate(all="ignore"):
        rows.data = np.ldexp(rows.data, exponents.ravel().repeat(np.diff(rows.indptr)))
        centre, log_scale = np.ldexp(centre, exponents.ravel()), 2 * math.log(2) * float(halves.sum())
        unit = np.ldexp(unit, exponents) if k else unit
    if not (np.isfinite(centre).all() and np.isfinite(unit).all()):
        return None
    cone = (
        _derivative_cone(np.sign(unit.trace()) * unit / binary_scale(unit.ravel()), k)
        if k
        else SemidefiniteCones(order)
    )
    if cone is None:
        return None
    log_scale += k * math.log(binary_scale(unit.ravel()))
    margin = _MARGIN * np.abs(centre).max() * cone.interior_point()
    sign = next((sign for sign in (1, -1) if cone.barrier_at(sign * centre - margin) is not None), None)
    return None if sign is None else Pencil(cone, sign * rows, direction, factor.power, log_scale)


def _derivative_cone(unit: Matrix, k: int) -> DerivativeCone | None:
    sizes = np.linalg.eigvalsh(unit)
    if not sizes[0] > -ZERO_EIGENVALUE * len(unit) * sizes[-1]:
        return None
    cone = DerivativeCone(unit, k)
    return cone if cone.rank >= k else None


def _groups(labels: Indices) -> list[Indices]:
    return np.split(np.argsort(labels, kind="stable"), np.bincount(labels).cumsum()[:-1])
