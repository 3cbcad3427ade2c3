"""Scaling by powers of two, which changes no digit."""

import math

import numpy as np

from slpc_runtime.arrays import Vector


def binary_scale(point: Vector) -> float:
    """Return the power of two that brings the largest entry into [1, 2), so that dividing by it is exact."""
    return math.ldexp(1.0, math.frexp(np.abs(point).max(initial=0.0))[1] - 1)
