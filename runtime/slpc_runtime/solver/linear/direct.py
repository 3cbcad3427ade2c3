"""The reduced system by whichever factorisation is cheaper."""

from typing import TypeAlias

import numpy as np

from slpc_runtime.memory import fits_in_memory
from slpc_runtime.solver.linear.base import Factor, Terms
from slpc_runtime.solver.linear.dense import DenseFactoriser, dense_size
from slpc_runtime.solver.linear.sparse import SparseFactor, SparseFactoriser
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.product import ProductHessian

Factoriser: TypeAlias = DenseFactoriser | SparseFactoriser

# Costs, in units of one operation of a dense factorisation.
SPARSE_OVERHEAD = 5e5
SPARSE_OPERATION = 20
# The first sparse factor shows its own work. It is counted beforehand only if it may be more than the second.
NEGLIGIBLE_WORK, RISKY_WORK = 2e7, 1e9


class DirectSolver:
    """Factors a model's reduced system at one point after another."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._dense_cost = (model.n_vars + model.n_equations) ** 3 / 3
        self._factoriser: Factoriser | None = None

    def factor(self, hessian: ProductHessian, keep: Factor | None = None) -> Factor:
        parts = zip(hessian.parts, self._model.blocks, strict=True)
        terms = [(rows.columns, part.hessian_terms(rows)) for part, rows in parts if len(rows.columns)]
        return self.factor_terms(terms, hessian.mu, keep)

    def factor_terms(self, terms: Terms, mu: float, keep: Factor | None = None) -> Factor:
        """Factor the system with N given by its terms. μN is of order one where the model is well scaled."""
        if self._factoriser is not None:
            return self._factoriser.factor(terms, mu, keep)
        self._factoriser = self._cheaper_factoriser(terms)
        factor = self._factoriser.factor(terms, mu, keep)
        even_work = self._dense_cost / SPARSE_OPERATION
        if isinstance(factor, SparseFactor) and even_work < RISKY_WORK and self._dense_cost > NEGLIGIBLE_WORK:
            is_full = factor.work() > max(even_work, NEGLIGIBLE_WORK)
            self._factoriser = self._dense_if_it_fits(self._factoriser) if is_full else self._factoriser
        return factor

    def sharpen(self) -> bool:
        return self._factoriser is not None and self._factoriser.sharpen()

    def _cheaper_factoriser(self, terms: Terms) -> Factoriser:
        model = self._model
        blocks = [len(columns) for columns, term in terms if term.dense is not None or _is_tall(term.root)]
        block_cost = SPARSE_OVERHEAD + SPARSE_OPERATION * sum(order**3 / 3 for order in blocks) if blocks else 1
        if self._dense_cost < block_cost or model.sparse.nnz > (model.n_vars + model.n_equations) ** 2 / 4:
            return DenseFactoriser(model.equations)
        sparse = SparseFactoriser(model.equations, terms)
        most_work = max(self._dense_cost / SPARSE_OPERATION, RISKY_WORK)
        is_full = all(size.work > most_work for size in sparse.fill.bounds())
        return self._dense_if_it_fits(sparse) if is_full else sparse

    def _dense_if_it_fits(self, otherwise: Factoriser) -> Factoriser:
        equations = self._model.equations
        return DenseFactoriser(equations) if fits_in_memory(dense_size(equations)) else otherwise


def _is_tall(root: object) -> bool:
    return isinstance(root, np.ndarray) and 2 * root.shape[0] > root.shape[1]
