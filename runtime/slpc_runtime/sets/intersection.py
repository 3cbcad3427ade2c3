"""The cone of a product of polynomials, which is the intersection of the factors' cones."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector
from slpc_runtime.memory import allocate
from slpc_runtime.rows import Rows, suits_dense
from slpc_runtime.sets.base import Barrier, Cone, ConicForm, HessianTerms
from slpc_runtime.sets.weighted import weighted_terms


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

    def conic_form(self) -> ConicForm:
        """Hand the solver each part once, as a cone of its own."""
        cones = [part.cone for part in self.parts]
        if len(cones) == 1:
            return ConicForm(cones, self.parts[0].matrix)
        identity = scipy.sparse.eye_array(self.dimension, format="csr")
        matrices = [identity if part.matrix is None else part.matrix for part in self.parts]
        return ConicForm(cones, scipy.sparse.vstack(matrices, format="csr"))

    def interior_point(self) -> Vector:
        return self._centre.copy()

    def barrier_at(self, point: Vector) -> Barrier | None:
        barriers = []
        for part, linear in zip(self.parts, self._maps, strict=True):
            if (barrier := part.cone.barrier_at(linear.image(point))) is None:
                return None
            barriers.append(_Term(barrier, linear, part.power))
        return _SumBarrier(barriers, self.log_scale)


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
    def __init__(self, terms: Sequence[_Term], log_scale: float) -> None:
        self._terms = terms
        self.value = sum(term.power * term.barrier.value for term in terms) - log_scale
        self.gradient = self._total(term.barrier.gradient for term in terms)

    def hessian_product(self, direction: Vector) -> Vector:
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
                dense = allocate((width, width), "the Hessian")
                dense.fill(0)
            for block in blocks_of(terms):
                dense[np.ix_(columns, columns) if len(columns) < width else ...] += block
            if terms.spikes is not None:
                spikes.append(np.zeros((len(terms.spikes), width)))
                spikes[-1][:, columns] = terms.spikes
        return HessianTerms(dense=dense, spikes=np.concatenate(spikes) if spikes else None)

    def _total(self, vectors: Iterator[Vector]) -> Vector:
        pulled = [term.linear.pulled_back(vector) for term, vector in zip(self._terms, vectors, strict=True)]
        weighted = [
            each if term.power == 1 else term.power * each for term, each in zip(self._terms, pulled, strict=True)
        ]
        return sum(weighted[1:], weighted[0])


def blocks_of(terms: HessianTerms) -> Iterator[Matrix]:
    """Yield all the terms but the spikes as dense matrices, of which only the lower triangles count."""
    if terms.dense is not None:
        yield terms.dense
    if terms.sparse is not None:
        yield terms.sparse.toarray()
    if terms.diagonal is not None:
        yield np.diag(terms.diagonal)
    if terms.root is not None:
        gram = terms.root.T @ terms.root
        yield gram if isinstance(gram, np.ndarray) else gram.toarray()
    if terms.dips is not None:
        yield -terms.dips.T @ terms.dips
