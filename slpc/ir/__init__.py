"""The intermediate representation: the paper's straight-line program."""

from slpc.ir.builder import Builder
from slpc.ir.program import ONE, SLP, Op

__all__ = ["ONE", "SLP", "Builder", "Op"]
