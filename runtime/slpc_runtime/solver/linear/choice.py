"""The choice between the dense and the sparse factorisation."""

from slpc_runtime.solver.linear.base import Factor, Factoriser
from slpc_runtime.solver.linear.dense import DenseFactoriser
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.product import ProductBarrier


class ReducedSystem:
    """Factors a model's reduced system at one point after another."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._factoriser: Factoriser = DenseFactoriser(model.equations)

    def factor(self, barrier: ProductBarrier, keep: Factor | None = None) -> Factor:
        """Factor the system at the barrier's point. This may overwrite any earlier factor but `keep`."""
        parts = zip(barrier.parts, self._model.blocks, strict=True)
        terms = [(rows.columns, part.hessian_terms(rows)) for part, rows in parts if len(rows.columns)]
        return self._factoriser.factor(terms, keep)
