"""The barrier −log p, for users' own algorithms."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from slpc.hyperbolic.cone import HyperbolicCone, require_hyperbolic
from slpc_runtime.arrays import Matrix, Vector, as_real_array, as_vector
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Barrier
from slpc_runtime.sets.forming import add_up, zero_matrix


class LogBarrier:
    """The self-concordant barrier F(x) = −log |p(x)| of a hyperbolic cone.

    Outside the open cone the value is inf, even where p is not zero, and the derivatives are zeros.
    That is what `scipy.optimize.minimize` needs in order to reject a trial point and shorten its step.

    >>> barrier = slpc.LogBarrier(slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1]))
    >>> barrier.gradient([1, 2, 4]), barrier.value([1, -2, -4])
    (array([-1.  , -0.5 , -0.25]), inf)
    """

    def __init__(self, cone: HyperbolicCone) -> None:
        self._cone = require_hyperbolic(cone)
        self._last: tuple[Vector, Barrier | None] = np.zeros(0), None

    def __reduce__(self) -> tuple[Any, ...]:
        return LogBarrier, (self._cone,)

    def __repr__(self) -> str:
        return f"LogBarrier({self._cone!r})"

    @property
    def parameter(self) -> int:
        """The ν in F(tx) = F(x) − ν log t, which is the degree of p.

        >>> slpc.LogBarrier(slpc.HyperbolicCone(slpc.vamos_like(4), np.ones(8))).parameter
        4
        """
        return self._cone.degree

    def value(self, x: Any) -> float:
        """Return F(x). It does not overflow when p does.

        >>> barrier = slpc.LogBarrier(slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1]))
        >>> round(barrier.value([1e200, 1e200, 1e200]), 3)
        -1381.551
        """
        at = self._at(x)
        return math.inf if at is None else at.value

    def gradient(self, x: Any) -> Vector:
        """Return F′(x).

        >>> barrier = slpc.LogBarrier(slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1]))
        >>> barrier.gradient([1, 1, 2])
        array([-1. , -1. , -0.5])
        """
        at = self._at(x)
        return np.zeros(self._cone.dimension) if at is None else at.gradient.copy()

    def hessian(self, x: Any) -> Matrix:
        """Return F″(x).

        >>> barrier = slpc.LogBarrier(slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1]))
        >>> barrier.hessian([1, 1, 2]).diagonal()
        array([1.  , 1.  , 0.25])
        """
        at, zeros = self._at(x), zero_matrix(self._cone.dimension)
        return zeros if at is None else add_up(at.hessian_terms(self._identity), zeros)

    def hessian_product(self, x: Any, V: Any) -> Vector | Matrix:
        """Return F″(x) V for a vector or a matrix V, without forming the Hessian.

        >>> barrier = slpc.LogBarrier(slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1]))
        >>> barrier.hessian_product([1, 1, 2], [1, 1, 4])
        array([1., 1., 1.])
        """
        V = as_real_array(V, "V")
        columns = [as_vector(v, "a column of V", self._cone.dimension) for v in (V.T if V.ndim == 2 else [V])]
        at = self._at(x)
        if at is None:
            return np.zeros(V.shape)
        return np.transpose([at.hessian_product(v) for v in columns]).reshape(V.shape)

    def third_order(self, x: Any, v: Any) -> Vector:
        """Return the vector F‴(x)[v, v].

        >>> barrier = slpc.LogBarrier(slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1]))
        >>> barrier.third_order([1, 1, 2], [1, 1, 2])
        array([-2., -2., -1.])
        """
        v = as_vector(v, "v", self._cone.dimension)
        at = self._at(x)
        return np.zeros_like(v) if at is None else at.third_order(v)

    @cached_property
    def _identity(self) -> Rows:
        return Rows(scipy.sparse.eye_array(self._cone.dimension, format="csr"))

    def _at(self, x: Any) -> Barrier | None:
        """Return the barrier at x. The last one is kept, as an optimiser asks for several things at each point."""
        point = as_vector(x, "x", self._cone.dimension)
        key, barrier = self._last
        if not np.array_equal(key, point):
            key = point.copy()
            barrier = self._cone.barrier_cone().barrier_at(key)
            self._last = key, barrier
        return barrier


def local_barrier(barrier: LogBarrier, point: Vector) -> Barrier | None:
    """Return the barrier at a point as the solver sees it, whose products check nothing."""
    return barrier._at(point)
