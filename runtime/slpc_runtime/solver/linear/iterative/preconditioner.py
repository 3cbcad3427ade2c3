"""The reduced system with a sketch in place of each large dense Hessian, factored."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from slpc_runtime.memory import fits_in_memory
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Hessian, HessianTerms
from slpc_runtime.solver.linear.base import Factor, Terms
from slpc_runtime.solver.linear.bordered import Bordered
from slpc_runtime.solver.linear.direct import DirectSolver
from slpc_runtime.solver.linear.fill import Fill, Size
from slpc_runtime.solver.linear.iterative.sketch import Sketch
from slpc_runtime.solver.linear.iterative.woodbury import diagonal_of, is_diagonal, woodbury_factor
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.product import ProductHessian

# The spikes and the probes of a sketch, from the cheapest to the richest.
LEVELS = ((1, 1), (1, 4), (4, 8), (16, 16), (48, 32))
# A factor of more multiplications than this, for each entry of G and at the least, is given up for a diagonal.
MOST_WORK_TO_AN_ENTRY, AFFORDABLE_WORK = 3000, 1e8
# Counting the fill takes about this many nanoseconds for each entry of its bound. So it is counted at first only if
# the bound is near enough to what is affordable.
COUNTING_COST, MOST_OVERESTIMATE = 10, 100
# Two factors are alive at once, and an entry takes a double and an index.
DOUBLES_TO_AN_ENTRY = 4


class Preconditioner:
    def __init__(self, model: Model, sketched: Sequence[int]) -> None:
        """`sketched` has the numbers of the cones whose Hessians are not to be formed."""
        self._model, self._direct = model, DirectSolver(model)
        self._sketches = {k: Sketch(model.cone.cones[k].interior_point(), _varies(model.blocks[k])) for k in sketched}
        self._blocks = [k for k, rows in enumerate(model.blocks) if len(rows.columns)]
        self._flattened: set[int] | None = None
        self._whole: Fill | None = None
        """The fill that the flattening has spared."""
        self._level = 0

    @property
    def n_products(self) -> int:
        """The Hessian products that one factor takes."""
        return sum(LEVELS[self._level])

    def enrich(self) -> bool:
        """Take more products from the next factor on. Return False if the sketches are at their richest."""
        if self._level + 1 == len(LEVELS):
            return False
        self._level += 1
        return True

    def restore(self, nanoseconds: float) -> None:
        """Undo the flattening, from the next factor on, if the whole factor would take less than this."""
        if self._whole is None or nanoseconds < COUNTING_COST * _envelope(self._whole).entries:
            return
        size = self._whole.counted
        if size.work < nanoseconds and fits_in_memory(DOUBLES_TO_AN_ENTRY * size.entries):
            self._flattened, self._whole, self._direct = set(), None, DirectSolver(self._model)

    def factor(self, hessian: ProductHessian, keep: Factor | None) -> Factor:
        terms = {k: self._terms(k, hessian.parts[k], self._model.blocks[k]) for k in self._blocks}
        if self._flattened is None:
            self._flattened = self._too_full(terms)
        placed = self._placed(terms, self._flattened)
        return woodbury_factor(placed, self._model.equations) or self._direct.factor_terms(placed, hessian.mu, keep)

    def _terms(self, k: int, part: Hessian, rows: Rows) -> HessianTerms:
        if k not in self._sketches:
            return part.hessian_terms(rows)
        roots, spikes = self._sketches[k].at(part.hessian_product, *LEVELS[self._level])
        if rows.diagonal is not None:
            return HessianTerms(diagonal=np.square(roots * rows.diagonal), spikes=spikes * rows.diagonal)
        return HessianTerms(root=rows.scaled(roots), spikes=rows.transpose_product(spikes.T).T)

    def _too_full(self, terms: dict[int, HessianTerms]) -> set[int]:
        """Return the cones to keep only a diagonal of: none, the sketched ones, or all, as the factor's fill allows."""
        coupled = {k for k, term in terms.items() if not is_diagonal(term)}
        most_work = AFFORDABLE_WORK + MOST_WORK_TO_AN_ENTRY * self._model.sparse.nnz
        for flattened in (set(), coupled & set(self._sketches)):
            if flattened == coupled or (self._model.n_vars + self._model.n_equations) ** 3 / 6 < most_work:
                return flattened
            fill = Fill(Bordered(self._placed(terms, flattened), self._model.equations).matrix)
            bound = _envelope(fill).work
            if bound < most_work or (bound < MOST_OVERESTIMATE * most_work and fill.counted.work < most_work):
                return flattened
            self._whole = self._whole or fill
        return coupled

    def _placed(self, terms: dict[int, HessianTerms], flattened: set[int]) -> Terms:
        columns = {k: self._model.blocks[k].columns for k in terms}
        return [(columns[k], _flat(term, len(columns[k])) if k in flattened else term) for k, term in terms.items()]


def _varies(rows: Rows) -> NDArray[np.bool_]:
    return np.diff(rows.sparse.indptr) > 0


def _flat(term: HessianTerms, width: int) -> HessianTerms:
    """A dip may be deeper than the diagonal that is left, so it goes too."""
    return HessianTerms(diagonal=diagonal_of(term, width), spikes=term.spikes)


def _envelope(fill: Fill) -> Size:
    """Return the closest bound that takes only linear time."""
    return next(islice(fill.bounds(), 1, None))
