"""Hyperbolicity cones, and the tools that test a polynomial and prove an answer right."""

from slpc.hyperbolic.cone import HyperbolicCone
from slpc.hyperbolic.projection import project

__all__ = ["HyperbolicCone", "project"]
