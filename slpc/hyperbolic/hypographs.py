"""The sets under log p and p^(1/d), through which a hyperbolic polynomial becomes an objective."""

import math
from typing import Self

import numpy as np

from slpc.hyperbolic.cone import HyperbolicCone, require_hyperbolic
from slpc_runtime.arrays import Vector
from slpc_runtime.sets.base import ConicForm, ConvexSet
from slpc_runtime.sets.log_barrier import LogBarrierCone
from slpc_runtime.sets.nonnegative import Nonnegative
from slpc_runtime.sets.selection import NOTHING, selection


class _Hypograph(ConvexSet):
    def __init__(self, cone: HyperbolicCone) -> None:
        self.cone = require_hyperbolic(cone)
        self.dimension = cone.dimension + 1

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.cone!r})"

    def audit(self, point: Vector) -> None:
        self.cone.audit(point[1:])

    def more_precise(self, point: Vector, tol: float) -> Self | None:
        twin = self.cone.more_precise(point[1:], tol)
        return None if twin is None else type(self)(twin)


class LogPolynomial(_Hypograph):
    """The rows (t, x) with x in `cone` and t ≤ log p(x). The cone's polynomial p is signed so that p(e) > 0.

    >>> cone = slpc.HyperbolicCone(slpc.elementary_symmetric(2, 2), [1, 1])
    >>> under = (np.eye(3), np.zeros(3), slpc.LogPolynomial(cone))
    >>> slpc.solve([-1, 0, 0], [under, ([0, 1, 1], [-4], slpc.Zero(1))]).x.round(4)  # log 4, at x = (2, 2)
    array([1.3863, 2.    , 2.    ])
    """

    def conic_form(self) -> ConicForm:
        cone = LogBarrierCone(self.cone.barrier_cone())
        scales, offset = np.ones(cone.dimension), np.zeros(cone.dimension)
        scales[0], offset[:2] = 1 / cone.degree, (-cone.log_centre / cone.degree, 1)
        sources = np.insert(np.arange(self.dimension), 1, NOTHING)
        return ConicForm([cone], selection(sources, self.dimension, scales), offset=offset)


class RootPolynomial(_Hypograph):
    """The rows (t, x) with x in `cone` and t ≤ p(x)^(1/d). The polynomial p has degree d, and p(e) > 0.

    >>> cone = slpc.HyperbolicCone(slpc.elementary_symmetric(2, 2), [1, 1])
    >>> under = ([[1], [0], [0]], [0, 2, 8], slpc.RootPolynomial(cone))
    >>> slpc.solve([-1], [under]).x.round(5)
    array([4.])
    """

    def conic_form(self) -> ConicForm:
        """State t ≤ h p(centre)^(1/d) and p(x/h) ≥ p(centre), in the rows (0, h, x) and one bound."""
        cone, h = LogBarrierCone(self.cone.barrier_cone()), self.dimension
        scales = np.append(np.ones(cone.dimension), -math.exp(-cone.log_centre / cone.degree))
        matrix = selection(np.r_[NOTHING, NOTHING, 1:h, 0], h, scales)
        hidden = selection(np.r_[NOTHING, 0, np.full(h - 1, NOTHING), 0], 1)
        return ConicForm([cone, Nonnegative(1)], matrix, hidden)
