"""Counts operations. A sign is free, any other coefficient is one multiplication, and a power costs its products."""

from typing import NamedTuple

import numpy as np

from slpc.ir import ONE, Graph
from slpc.ir.opcodes import MUL, POW, SUB
from slpc.passes.cse import share_subexpressions
from slpc.passes.powers import expand_powers, products_in_power
from slpc.passes.prune import remove_dead_nodes


class Counts(NamedTuple):
    additions: int
    multiplications: int
    in_powers: int


def scalar_counts(graph: Graph) -> Counts:
    ops, left, right = graph.ops, graph.left, graph.right
    is_variable = (left != ONE) | (graph.second_operands != ONE)
    products = (ops == MUL) & (left != ONE) & (right != ONE)
    scalings = is_variable & (np.abs(graph.coefficients) != 1)
    in_powers = products_in_power(right[(ops == POW) & is_variable])
    additions = (ops <= SUB) & is_variable
    return Counts(int(additions.sum()), int(products.sum() + scalings.sum()), int(in_powers.sum()))


def operations(graph: Graph) -> int:
    """Count the scalar operations that the outputs need."""
    return sum(scalar_counts(remove_dead_nodes(graph)))


def final_operations(graph: Graph) -> int:
    """Count them as they will be once powers share their squarings."""
    return operations(share_subexpressions(expand_powers(graph)))
