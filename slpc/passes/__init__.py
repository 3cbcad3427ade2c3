"""The passes, which take a program to the circuit that the back end compiles."""

from slpc.passes.pipeline import PASS_NAMES, Stage, chosen_passes, optimise, pass_report, simplify

__all__ = ["PASS_NAMES", "Stage", "chosen_passes", "optimise", "pass_report", "simplify"]
