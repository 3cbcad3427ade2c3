"""New programs from old."""

from slpc.algebra.composition import compose
from slpc.algebra.derivatives import directional_derivative
from slpc.algebra.duals import matroid_dual
from slpc.algebra.minors import direct_sum, matroid_minor
from slpc.algebra.substitution import substitute

__all__ = ["compose", "direct_sum", "directional_derivative", "matroid_dual", "matroid_minor", "substitute"]
