"""When to go on with conjugate gradients, when to enrich their preconditioner, and when to form the Hessian after all.

Effort is counted in steps, never by the clock, so a solve always takes the same course.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from slpc_runtime.arrays import Vector
from slpc_runtime.solver.linear.base import Factor, FactorisationError, LinearSolver
from slpc_runtime.solver.linear.iterative.conjugate import ConjugateGradients
from slpc_runtime.solver.linear.iterative.preconditioner import Preconditioner
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.monitor import Monitor
from slpc_runtime.solver.product import ProductHessian

# The preconditioner is enriched once the steps at one point are this many times its own products.
STEPS_TO_A_PRODUCT = 12
# With nothing to fall back on, the path ends after the budget has run out at this many points.
MOST_EXHAUSTIONS = 3
# A point that takes this share of the budget costs more than the fallback. The steps seldom fall after two in a row.
DEAR_SHARE, MOST_DEAR_POINTS = 0.5, 2


class Budget(NamedTuple):
    """The nanoseconds allowed at one point, and those of a step: its own, and that for each kept direction."""

    total: float
    step: float
    direction: float


class IterativeSolver:
    """A `LinearSolver` that hands over to `fallback`, if there is one, when a point takes more than the budget."""

    def __init__(
        self, model: Model, monitor: Monitor, sketched: Sequence[int], budget: Budget, fallback: LinearSolver | None
    ) -> None:
        self._model, self._monitor, self._budget, self._fallback = model, monitor, budget, fallback
        self._preconditioner = Preconditioner(model, sketched)
        self._effort = _Effort(budget, monitor)
        self._direct: LinearSolver | None = None
        self._has_sharpened, self._exhaustions, self._n_dear = False, 0, 0

    def factor(self, hessian: ProductHessian, keep: Factor | None = None) -> Factor:
        if isinstance(keep, _IterativeFactor):
            keep = keep.rough
        if self._direct is None:
            self._adapt()
        if self._direct is not None:
            return self._direct.factor(hessian, keep)
        try:
            rough = self._preconditioner.factor(hessian, keep)
        except FactorisationError:
            if (direct := self._rescue(hessian)) is None:
                raise
            return direct
        model = self._model

        def product(v: Vector) -> Vector:
            return model.transpose_product(hessian.hessian_product(model.product(v)))

        gradients = ConjugateGradients(product, rough, model.equations, self._effort.may_step)
        return _IterativeFactor(gradients, rough, self._effort, partial(self._rescue, hessian))

    def sharpen(self) -> bool:
        if self._direct is not None:
            return self._direct.sharpen()
        is_first, self._has_sharpened = not self._has_sharpened, True
        return (is_first and self._preconditioner.enrich()) or self._fall_back() or self._preconditioner.enrich()

    def _adapt(self) -> None:
        """Learn from the last point, and start counting for the next."""
        effort, self._effort = self._effort, _Effort(self._budget, self._monitor)
        self._preconditioner.restore(effort.spent)
        self._n_dear = self._n_dear + 1 if DEAR_SHARE * self._budget.total < effort.spent else 0
        if self._n_dear >= MOST_DEAR_POINTS and self._fall_back():
            return
        is_slow = effort.steps > STEPS_TO_A_PRODUCT * self._preconditioner.n_products
        if not (is_slow and self._preconditioner.enrich()) and effort.is_exhausted:
            self._exhaustions += 1
        if self._exhaustions >= MOST_EXHAUSTIONS:
            raise FactorisationError

    def _rescue(self, hessian: ProductHessian) -> Factor | None:
        return self.factor(hessian) if self._fall_back() else None

    def _fall_back(self) -> bool:
        if self._fallback is not None and self._direct is None:
            self._monitor.say("conjugate gradients struggle here, so the Hessian is formed from now on")
            self._direct = self._fallback
        return self._direct is not None


class _Effort:
    """The steps taken at one point."""

    def __init__(self, budget: Budget, monitor: Monitor) -> None:
        self._budget, self._monitor = budget, monitor
        self.steps, self.spent = 0, 0.0

    @property
    def is_exhausted(self) -> bool:
        return self.spent > self._budget.total

    def may_step(self, n_kept: int) -> bool:
        self._monitor.check_time()
        if self.is_exhausted:
            return False
        self.steps += 1
        self.spent += self._budget.step + n_kept * self._budget.direction
        self._monitor.count_cg_step()
        return True


class _IterativeFactor:
    """Solves by conjugate gradients until the effort is exhausted, and then by the factor that `rescue` gives."""

    def __init__(
        self, gradients: ConjugateGradients, rough: Factor, effort: _Effort, rescue: Callable[[], Factor | None]
    ) -> None:
        self._gradients: ConjugateGradients | None = gradients
        self.rough, self._effort, self._rescue = rough, effort, rescue

    def solve(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        if self._gradients is not None:
            solution = self._gradients.solve(q, e)
            if not self._effort.is_exhausted or (direct := self._rescue()) is None:
                return solution
            self.rough, self._gradients = direct, None
        return self.rough.solve(q, e)

    def rough_solve(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        return self.rough.rough_solve(q, e)
