"""Rewrites of a program that keep its polynomial."""

from slpc.passes.pipeline import PASS_NAMES, PROGRAM_PASSES, chosen_passes, simplify

__all__ = ["PASS_NAMES", "PROGRAM_PASSES", "chosen_passes", "simplify"]
