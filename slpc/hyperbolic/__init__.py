"""Hyperbolicity cones, and the tools that test a polynomial and prove an answer right."""

from slpc.hyperbolic.barrier import LogBarrier
from slpc.hyperbolic.certify.bracket import DistanceBracket, certify_distance
from slpc.hyperbolic.cone import HyperbolicCone
from slpc.hyperbolic.hypographs import LogPolynomial, RootPolynomial
from slpc.hyperbolic.report import CheckReport, check

__all__ = [
    "CheckReport",
    "DistanceBracket",
    "HyperbolicCone",
    "LogBarrier",
    "LogPolynomial",
    "RootPolynomial",
    "certify_distance",
    "check",
]
