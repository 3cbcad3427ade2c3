"""The intermediate representation: the paper's straight-line program."""

from slpc.ir.builder import Builder
from slpc.ir.opcodes import ONE, Op
from slpc.ir.program import SLP

__all__ = ["ONE", "SLP", "Builder", "Op"]
