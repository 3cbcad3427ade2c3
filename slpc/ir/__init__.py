"""The intermediate representation: the paper's straight-line program, with structured nodes beside the scalar ones."""

from slpc.ir.builder import Builder
from slpc.ir.graph import Graph
from slpc.ir.opcodes import ONE, Op
from slpc.ir.program import SLP
from slpc.ir.table import Call

__all__ = ["ONE", "SLP", "Builder", "Call", "Graph", "Op"]
