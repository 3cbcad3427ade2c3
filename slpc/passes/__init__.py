"""Rewrites of a graph that keep its polynomials exactly, and never expand a call."""

from slpc.passes.pipeline import PASS_NAMES, chosen_passes, chosen_search, simplify, steps
from slpc.passes.rewriting import programs_of

__all__ = ["PASS_NAMES", "chosen_passes", "chosen_search", "programs_of", "simplify", "steps"]
