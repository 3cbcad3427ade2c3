"""The paper's operations, and the one that slpc adds."""

from enum import IntEnum

ONE = 0
"""The id of the constant 1. Variable i, counted from 0, has id i + 1, and the nodes follow."""


class Op(IntEnum):
    ADD = 0
    SUB = 1
    MUL = 2
    POW = 3


# Loops over nodes compare with plain integers, which is several times faster than with members of Op.
ADD, SUB, MUL, POW = map(int, Op)
CALL = len(Op)
"""A result of a structured node. It occurs in a graph, and never in the scalar expansion."""
