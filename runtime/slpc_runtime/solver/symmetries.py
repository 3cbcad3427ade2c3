"""The ways to rescale a cone's rows that leave the cone as it is.

‖u‖² ≤ ts holds for (at, bs, √(ab) u) too. Such maps give a square, a power or an exponential of any size rows of one
size, which no common factor can.
"""

from functools import singledispatch
from typing import NamedTuple

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector
from slpc_runtime.sets.base import Cone
from slpc_runtime.sets.log_barrier import LogBarrierCone
from slpc_runtime.sets.power import PowerCones
from slpc_runtime.sets.relative_entropy import RelativeEntropyCones
from slpc_runtime.sets.rotated_second_order import RotatedCones
from slpc_runtime.sets.semidefinite import SemidefiniteCones


class Scalings(NamedTuple):
    """The rows may be multiplied by 2 to the power `exponents @ θ`, for any θ."""

    exponents: Sparse
    leaders: Indices | None = None
    """The row that each entry of θ alone scales. It is positive inside the cone. None if θ scales whole factors."""


@singledispatch
def scalings(cone: Cone) -> Scalings:
    sizes = cone.factor_sizes()
    parts = np.ones(cone.dimension), np.arange(len(sizes)).repeat(sizes), np.arange(cone.dimension + 1)
    return Scalings(scipy.sparse.csr_array(parts, (cone.dimension, len(sizes))))


@scalings.register
def _(cone: RotatedCones) -> Scalings:
    block = np.vstack((np.eye(2), np.full((cone.size - 2, 2), 0.5)))
    return _repeated(block, np.arange(2), cone.count)


@scalings.register
def _(cone: PowerCones) -> Scalings:
    size = len(cone.weights)
    exponents, leaders = _repeated(np.vstack((np.eye(size), np.ones(size))), np.arange(size), cone.count)
    exponents.data.reshape(cone.count, 2, size)[:, 1] = cone.weights.T
    return Scalings(exponents, leaders)


@scalings.register
def _(cone: SemidefiniteCones) -> Scalings:
    entries, order = np.arange(cone.order**2), cone.order
    places = np.tile(entries, 2), np.concatenate(np.divmod(entries, order))
    block = scipy.sparse.csr_array((np.full(2 * len(entries), 0.5), places), (len(entries), order))
    return _repeated(block, np.arange(order) * (order + 1), cone.count)


def _repeated(block: Matrix | Sparse, leaders: Indices, count: int) -> Scalings:
    exponents = scipy.sparse.kron(scipy.sparse.eye_array(count), scipy.sparse.csr_array(block), format="coo").tocsr()
    return Scalings(exponents, (np.arange(count)[:, None] * block.shape[0] + leaders).ravel())


@singledispatch
def levelling(cone: Cone, slack: Vector) -> Sparse:
    """Return a map of the cone onto itself that takes the rows of `slack`, an interior point, to like sizes."""
    exponents, leaders = scalings(cone)
    if leaders is None:
        return scipy.sparse.eye_array(cone.dimension, format="csr")
    # The factor's own size is left to the model, so each row moves to the mean of its factor's leaders.
    logs = np.log2(slack[leaders]).reshape(len(cone.factor_sizes()), -1)
    moves = 2 * np.round((logs.mean(axis=1, keepdims=True) - logs) / 2)
    return scipy.sparse.diags_array(np.exp2(exponents @ moves.ravel()), format="csr")


@levelling.register
def _(cone: RelativeEntropyCones, slack: Vector) -> Sparse:
    """u ln(u/av) = u ln(u/v) − u ln a."""
    _, u, v = cone.split(slack)
    ratios = np.exp2(np.round(np.log2(u / v)))
    diagonal = cone.join(np.ones(cone.count), np.ones_like(u), ratios)
    columns = cone.pair_positions[:, :, 0].ravel()
    rows = columns - columns % (2 * cone.length + 1)
    shear = scipy.sparse.csr_array((-np.log(ratios).T.ravel(), (rows, columns)), (cone.dimension,) * 2)
    return scipy.sparse.diags_array(diagonal, format="csr") + shear


@levelling.register
def _(cone: LogBarrierCone, slack: Vector) -> Sparse:
    """Multiplying x by a adds ln a to the level."""
    barrier = cone.barrier_at(slack)
    ratio = 1.0 if barrier is None else np.exp2(-np.round(barrier.level / np.log(2)))
    diagonal = np.concatenate(((1.0, 1.0), np.full(cone.base.dimension, ratio)))
    shear = scipy.sparse.csr_array(([np.log(ratio)], ([0], [1])), (cone.dimension,) * 2)
    return scipy.sparse.diags_array(diagonal, format="csr") + shear
