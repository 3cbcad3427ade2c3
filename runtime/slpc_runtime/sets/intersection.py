"""The cone of a product of polynomials, which is the intersection of the factors' cones."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector
from slpc_runtime.rows import Rows, suits_dense
from slpc_runtime.sets.base import Barrier, Cone, ConicForm, HessianTerms
from slpc_runtime.sets.forming import add_up, blocks_of, zero_matrix
from slpc_runtime.sets.weighted import weighted_terms

# Forming the Hessian of a sparse pencil costs about this much an entry, in the units of `product_cost`.
_FORMING_COST = 100
_FORMED_ERROR = 1e-11


class Part(NamedTuple):
    """The points that `matrix` maps into `cone`, whose barrier counts `power` times. None is the identity."""

    cone: Cone
    matrix: Sparse | None = None
    power: int = 1


class Intersection(Cone):
    """The points in every part, with the barrier Σ power · F(matrix @ x) − `log_scale`. `centre` is interior."""

    def __init__(self, parts: Sequence[Part], centre: Vector, log_scale: float = 0.0) -> None:
        self.parts, self.log_scale, self._centre = parts, log_scale, centre
        self.dimension, self.parameter = len(centre), sum(part.power * part.cone.parameter for part in parts)
        self._maps = [_Map(part.matrix) for part in parts]
        entries = sum(part.matrix.nnz for part in parts if part.matrix is not None)
        self.product_cost = entries + sum(part.cone.product_cost for part in parts)
        self.column_cost = max(part.cone.column_cost for part in parts)
        self.suits_formed_products = not self.column_cost and self.product_cost > _FORMING_COST * self.dimension**2

    @cached_property
    def identity(self) -> Rows:
        return Rows(scipy.sparse.eye_array(self.dimension, format="csr"))

    def conic_form(self) -> ConicForm:
        """Hand the solver each part once, as a cone of its own."""
        cones = [part.cone for part in self.parts]
        if len(cones) == 1:
            return ConicForm(cones, self.parts[0].matrix)
        matrices = [self.identity.sparse if part.matrix is None else part.matrix for part in self.parts]
        return ConicForm(cones, scipy.sparse.vstack(matrices, format="csr"))

    def interior_point(self) -> Vector:
        return self._centre.copy()

    def barrier_at(self, point: Vector) -> Barrier | None:
        barriers = []
        for part, linear in zip(self.parts, self._maps, strict=True):
            if (barrier := part.cone.barrier_at(linear.image(point))) is None:
                return None
            barriers.append(_Term(barrier, linear, part.power))
        return _SumBarrier(self, barriers, point)


class _Map:
    def __init__(self, matrix: Sparse | None) -> None:
        self._sparse = matrix
        self._matrix = matrix.toarray() if matrix is not None and suits_dense(matrix) else matrix

    def image(self, vector: Vector) -> Vector:
        return vector if self._matrix is None else self._matrix @ vector

    def pulled_back(self, vector: Vector) -> Vector:
        return vector if self._matrix is None else self._matrix.T @ vector

    def mapped(self, rows: Rows) -> tuple[Indices, Rows]:
        """Return the product with `rows`, and which of their columns it keeps."""
        if self._sparse is None:
            return np.arange(rows.shape[1]), rows
        product = scipy.sparse.csr_array(self._sparse @ rows.sparse)
        product.eliminate_zeros()
        product.sort_indices()
        mapped = Rows(product)
        return mapped.columns, mapped


class _Term(NamedTuple):
    barrier: Barrier
    linear: _Map
    power: int


class _SumBarrier(Barrier):
    def __init__(self, cone: Intersection, terms: Sequence[_Term], point: Vector) -> None:
        self._cone, self._terms, self._point = cone, terms, point
        self.value = sum(term.power * term.barrier.value for term in terms) - cone.log_scale
        self.gradient = self._total(term.barrier.gradient for term in terms)

    def hessian_product(self, direction: Vector) -> Vector:
        if self._formed is not None:
            return self._formed @ direction
        return self._total(barrier.hessian_product(linear.image(direction)) for barrier, linear, _ in self._terms)

    def third_order(self, direction: Vector) -> Vector:
        return self._total(barrier.third_order(linear.image(direction)) for barrier, linear, _ in self._terms)

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        width, dense, spikes = rows.shape[1], None, []
        for barrier, linear, power in self._terms:
            columns, mapped = rows.analysis(linear.mapped)
            terms = barrier.hessian_terms(mapped) if len(columns) else HessianTerms()
            terms = terms if power == 1 else weighted_terms(terms, power)
            if len(self._terms) == 1 and len(columns) == width:
                return terms
            if dense is None:
                dense = zero_matrix(width)
            for block in blocks_of(terms):
                dense[np.ix_(columns, columns) if len(columns) < width else ...] += block
            if terms.spikes is not None:
                spikes.append(np.zeros((len(terms.spikes), width)))
                spikes[-1][:, columns] = terms.spikes
        return HessianTerms(dense=dense, spikes=np.concatenate(spikes) if spikes else None)

    @cached_property
    def _formed(self) -> Matrix | None:
        """The Hessian, if products through a large matrix cost more, and F″x = −F′ shows that it keeps its digits."""
        if not self._cone.suits_formed_products:
            return None
        hessian = add_up(self.hessian_terms(self._cone.identity), zero_matrix(self._cone.dimension))
        error = np.abs(hessian @ self._point + self.gradient).max()
        return hessian if error < _FORMED_ERROR * np.abs(self.gradient).max() else None

    def _total(self, vectors: Iterator[Vector]) -> Vector:
        pulled = [term.linear.pulled_back(vector) for term, vector in zip(self._terms, vectors, strict=True)]
        weighted = [
            each if term.power == 1 else term.power * each for term, each in zip(self._terms, pulled, strict=True)
        ]
        return sum(weighted[1:], weighted[0])
