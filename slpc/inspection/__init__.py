"""Shows what a program is, and what the compiler makes of it."""

from slpc.inspection.notebook import kernel_html, program_html
from slpc.inspection.report import Inspection, inspect

__all__ = ["Inspection", "inspect", "kernel_html", "program_html"]
