"""The reduced system of a model, by whichever factorisation is cheaper."""

import numpy as np

from slpc_runtime.solver.linear.base import Factor, Factoriser, Terms
from slpc_runtime.solver.linear.bordered import Bordered
from slpc_runtime.solver.linear.dense import DenseFactoriser
from slpc_runtime.solver.linear.ordering import elimination_work
from slpc_runtime.solver.linear.sparse import SparseFactoriser
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.product import ProductBarrier

# Costs, in units of one operation of a dense factorisation.
SPARSE_OVERHEAD = 3e7
SPARSE_OPERATION = 20
# Past this order, a matrix with no large dense block is taken to be sparse without counting its fill.
LARGEST_COUNTED_ORDER = 15_000
# A diagonal entry that grows this much holds its unknown at zero.
FROZEN = 1e20


class ReducedSystem:
    """Factors a model's reduced system at one point after another."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._factoriser: Factoriser | None = None
        self.is_frozen = np.zeros(model.n_vars + model.n_equations, dtype=bool)
        """Which variables, and then which multipliers of equations, every solve leaves at zero."""

    def factor(self, barrier: ProductBarrier, keep: Factor | None = None) -> Factor:
        """Factor the system at the barrier's point. This may overwrite any earlier factor but `keep`."""
        parts = zip(barrier.parts, self._model.blocks, strict=True)
        terms = [(rows.columns, part.hessian_terms(rows)) for part, rows in parts if len(rows.columns)]
        if self._factoriser is None:
            self._factoriser = _cheaper_factoriser(self._model, terms)
        return self._factoriser.factor(terms, FROZEN * self.is_frozen, keep)

    def reconsider(self) -> None:
        """Choose again at the next point if the choice was sparse: a central point's Hessian has chance zeros."""
        if isinstance(self._factoriser, SparseFactoriser):
            self._factoriser = None


def _cheaper_factoriser(model: Model, terms: Terms) -> Factoriser:
    order = model.n_vars + model.n_equations
    dense_cost = order**3 / 3
    block_work = sum(len(columns) ** 3 / 3 for columns, term in terms if term.dense is not None)
    if model.sparse.nnz > order**2 / 4 or dense_cost < SPARSE_OVERHEAD + SPARSE_OPERATION * block_work:
        return DenseFactoriser(model.equations)
    sparse = SparseFactoriser(model.equations)
    if order > LARGEST_COUNTED_ORDER:
        return sparse
    matrix = Bordered(terms, model.equations, np.zeros(order)).matrix
    if dense_cost < SPARSE_OVERHEAD + SPARSE_OPERATION * elimination_work(matrix, sparse.order_for(matrix)):
        return DenseFactoriser(model.equations)
    return sparse
