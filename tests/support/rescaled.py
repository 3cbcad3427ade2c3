"""Tiny problems with known answers, restated in units that differ by powers of ten.

Half are dense and planted. The other half are sparse, with bounds and epigraphs, as models are: their certificates
and rays lie on faces of the cones, and a change of one variable's units cannot be read off a row's largest entry.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

import slpc
from slpc_runtime.solver.driver import solve_constraints
from slpc_runtime.solver.settings import Settings
from support import planted

FAMILIES = ("linear", "quadratic", "second-order", "exponential", "power", "semidefinite", "hyperbolic")
RESCALINGS = ("solution", "costs", "rows", "columns", "constant")
VERDICTS = ("optimal", "infeasible", "unbounded")
LARGEST_EXPONENT = 12


@dataclass(frozen=True)
class Known:
    """Minimise c·x + constant over `constraints`, whose matrices are dense."""

    c: np.ndarray
    constraints: list
    objective: float
    constant: float = 0.0
    unit: float = 1.0
    """The size of the objective's terms. If that is below 1, it is the unit of an objective near zero."""
    rounding: float = 0.0
    """How far rounding the data may have moved the optimum."""
    spread: int = 0
    """The solution is within 10 to this power of the data."""

    @property
    def status(self):
        return {np.inf: "infeasible", -np.inf: "unbounded"}.get(self.objective, "optimal")

    def grade(self, status, objective):
        """Return "right", "wrong", or "unsolved" if there is no verdict."""
        if status not in VERDICTS:
            return "unsolved"
        if status != "optimal" or self.status != "optimal":
            return "right" if status == self.status else "wrong"
        allowed = 1e-6 * max(abs(self.objective), min(self.unit, 1.0)) + self.rounding
        return "right" if abs(objective - self.objective) <= allowed else "wrong"


def rescaled(seed):
    """Return a name and a problem. Consecutive seeds go through every family, verdict and rescaling."""
    rng = np.random.default_rng(seed)
    family, verdict, rescaling = FAMILIES[seed % 7], VERDICTS[seed % 3], RESCALINGS[seed % 5]
    known = (_sparse if seed % 2 else _dense)(rng, family, verdict)
    rescalings = [rescaling, *(name for name in RESCALINGS[:-1] if rng.random() < 0.15 and name != rescaling)]
    for name in sorted(rescalings, key=RESCALINGS.index, reverse=True):
        exponent = int(rng.integers(1, LARGEST_EXPONENT + 1))
        known = _RESCALERS[name](rng, known, exponent)
        known = replace(known, spread=known.spread + exponent)
    return f"{seed}: {verdict} {family}, by {' and '.join(rescalings)}", known


def solved(known):
    """Return slpc's status and objective. The constant goes in as the CVXPY bridge hands it over."""
    problem, settings = slpc.Problem(known.c, known.constraints), Settings(1e-8, 300, None, False, None)
    result = solve_constraints(problem.c, problem.constraints, settings, known.constant)
    return result.status, result.objective + known.constant


_CONTACTS = {
    "linear": planted.nonnegative,
    "quadratic": planted.rotated_second_order,
    "second-order": planted.second_order,
    "exponential": planted.exponential,
    "power": planted.power,
    "semidefinite": planted.semidefinite,
    "hyperbolic": planted.hyperbolic,
}


def _dense(rng, family, verdict):
    sets = (_CONTACTS[family], _CONTACTS[family], planted.nonnegative, planted.zero)
    problem, objective = planted.planted(rng.integers(2**32), verdict, sets=sets, largest=3)
    return Known(problem.c, [(A.toarray(), b, convex_set) for A, b, convex_set in problem.constraints], objective)


@cache
def _parabolic_cone():
    return slpc.HyperbolicCone(slpc.from_text("a*b - c^2"), [1, 1, 0])


def _epigraph(family):
    """Return f, and the rows over (t, u, 1) and the set that state f(u) ≤ t for u ≥ 0."""
    t, u, one = np.eye(3)
    return {
        "linear": lambda: (lambda x: 3 * x, [t - 3 * u], slpc.Nonnegative(1)),
        "quadratic": lambda: (np.square, [t, one, u], slpc.RotatedSecondOrder(3)),
        "second-order": lambda: (np.square, [one + t, one - t, 2 * u], slpc.SecondOrder(3)),
        "exponential": lambda: (np.exp, [u, one, t], slpc.Exponential()),
        "power": lambda: (lambda x: x**4, [t, one, u], slpc.GeneralizedPower([0.25, 0.75], 1)),
        "semidefinite": lambda: (np.square, [t, u, u, one], slpc.PositiveSemidefinite(2)),
        "hyperbolic": lambda: (np.square, [t, one, u], _parabolic_cone()),
    }[family]()


def _sparse(rng, family, verdict):
    """Minimise t − w with f(u) ≤ t, u ≥ v ≥ least and 0 ≤ w ≤ 1/2. Then spoil a bound, if need be."""
    function, rows, convex_set = _epigraph(family)
    decades = int(rng.integers(0, LARGEST_EXPONENT + 1) * (rng.random() < 0.5))
    least = rng.uniform(1, 2) + {"exponential": 2.3 * decades, "power": 10 ** (decades / 4)}.get(
        family, 10 ** (decades / 2)
    )
    t, u, v, w, one = np.eye(5)
    bounds, objective = [u - v, v - least * one, w, one / 2 - w], function(least) - 0.5
    if verdict == "infeasible":
        bounds.append(least / 2 * one - u if rng.random() < 0.5 else function(least) / 2 * one - t)
        objective = np.inf
    if verdict == "unbounded":
        bounds[-1], objective = w - v, -np.inf
    blocks = (np.array(rows) @ [t, u, one], convex_set), (np.array(bounds), slpc.Nonnegative(len(bounds)))
    constraints = [(block[:, :-1], block[:, -1], its_set) for block, its_set in blocks]
    return Known((t - w)[:-1], constraints, objective, spread=decades)


def _powers(rng, exponent, size=None):
    return 10.0 ** rng.integers(-exponent // 2, exponent // 2 + 1, size)


def _objective_times(known, factor):
    scaled = {name: factor * getattr(known, name) for name in ("objective", "constant", "unit", "rounding")}
    return replace(known, **scaled)


def _by_solution(rng, known, exponent):
    factor = 10.0 ** (exponent * rng.choice([-1, 1, 1]))
    return replace(_objective_times(known, factor), constraints=[(A, factor * b, K) for A, b, K in known.constraints])


def _by_costs(rng, known, exponent):
    factor = 10.0 ** (exponent * rng.choice([-1, 1, 1]))
    return replace(_objective_times(known, factor), c=factor * known.c)


def _by_rows(rng, known, exponent):
    constraints = []
    for A, b, convex_set in known.constraints:
        factors = _powers(rng, exponent, len(b) if isinstance(convex_set, slpc.Zero | slpc.Nonnegative) else 1)
        constraints.append((factors[:, None] * A, factors * b, convex_set))
    return replace(known, constraints=constraints)


def _by_columns(rng, known, exponent):
    factors = _powers(rng, exponent, len(known.c))
    return replace(known, c=known.c * factors, constraints=[(A * factors, *rest) for A, *rest in known.constraints])


def _by_constant(rng, known, exponent):
    """Move the origin far away. The objective's constant then cancels all but the optimum."""
    origin = 10.0**exponent * rng.integers(-1, 2, len(known.c))
    constraints = [(A, b - sum(A.T * origin[:, None]), convex_set) for A, b, convex_set in known.constraints]
    rounding = 1e-14 * 10.0**exponent * max(1.0, np.abs(known.c).sum())
    if known.status == "optimal":
        rounding *= max(abs(known.objective), 1.0)
    return replace(known, constraints=constraints, constant=-(known.c @ origin), unit=10.0**exponent, rounding=rounding)


_RESCALERS = dict(zip(RESCALINGS, (_by_solution, _by_costs, _by_rows, _by_columns, _by_constant), strict=True))
