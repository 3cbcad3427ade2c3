"""Shows what a program is, and what the compiler makes of it."""

from slpc.inspection.report import Inspection, inspect

__all__ = ["Inspection", "inspect"]
