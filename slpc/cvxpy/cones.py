"""CVXPY's conic constraints as slpc's, and the duals back."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from cvxpy.constraints import PSD, SOC, ExpCone, NonNeg, PowCone3D, PowConeND, Zero

from slpc.formats.problems.blocks import split_rows, symmetric_part
from slpc_runtime import sets
from slpc_runtime.arrays import Sparse, Vector
from slpc_runtime.errors import Error
from slpc_runtime.problem import Constraint
from slpc_runtime.sets.base import ConvexSet
from slpc_runtime.sets.power import MOST_DENSE_WEIGHTS, PowerCones
from slpc_runtime.sets.second_order import SecondOrderCones

SUPPORTED = (Zero, NonNeg, SOC, PSD, ExpCone, PowCone3D, PowConeND)


def restated(constraint: Any, matrix: Sparse, offset: Vector) -> list[Constraint]:
    """Restate one of CVXPY's constraints, which may be a run of several cones."""
    if isinstance(constraint, PSD):
        return _semidefinite(constraint.shape, matrix, offset)
    run = _sets(constraint)
    pieces = split_rows(matrix, offset, [convex_set.dimension for convex_set in run])
    return [Constraint(*piece, convex_set) for piece, convex_set in zip(pieces, run, strict=True)]


def dual_value(constraint: Any, parts: list[Vector]) -> Any:
    """Join the multipliers of what `restated` returned."""
    if isinstance(constraint, PSD):
        return np.array(parts).reshape(constraint.shape, order="F")
    dual = np.concatenate(parts)
    return dual.item() if dual.size == 1 else dual


def _sets(constraint: Any) -> Sequence[ConvexSet]:
    """An elementwise atom makes a small cone for each entry. Those stay in one stack."""
    match constraint:
        case Zero():
            return [sets.Zero(constraint.size)]
        case NonNeg():
            return [sets.Nonnegative(constraint.size)]
        case SOC():
            count = constraint.num_cones()
            stack = SecondOrderCones(constraint.size // count, count)
            return [stack] if stack.stack_key() else [sets.SecondOrder(stack.size)] * count
        case ExpCone():
            return [sets.Exponential(constraint.num_cones())]
        case PowCone3D():
            alphas = np.broadcast_to(np.ravel(constraint.alpha.value, order="F"), constraint.num_cones())
            return [PowerCones(np.column_stack((alphas, 1 - alphas)))]
        case PowConeND():
            weights = np.reshape(constraint.alpha.value, (-1, constraint.num_cones()))
            weights = (weights / weights.sum(axis=0)).T
            if weights.shape[1] <= MOST_DENSE_WEIGHTS:
                return [PowerCones(weights)]
            return [sets.GeneralizedPower(row, 1) for row in weights]
    raise Error(f"slpc has no set for CVXPY's {type(constraint).__name__}")


def _semidefinite(shape: tuple[int, ...], matrix: Sparse, offset: Vector) -> list[Constraint]:
    """CVXPY constrains the symmetric part of a matrix, or of each in a stack, whose rows are then interleaved."""
    order, count = shape[-1], math.prod(shape[:-2])
    return [
        Constraint(*symmetric_part(matrix[k::count], offset[k::count], order), sets.PositiveSemidefinite(order))
        for k in range(count)
    ]
