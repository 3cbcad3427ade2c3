"""Dead-node removal."""

import numpy as np

from slpc.ir import ONE, SLP
from slpc.ir.liveness import live_nodes
from slpc.passes.rewriting import rewritten, second_operands


def remove_dead_nodes(program: SLP) -> SLP:
    """Keep only the nodes that the output depends on."""
    is_used = np.zeros(program.output + 1, dtype=bool)
    is_used[program.left] = is_used[second_operands(program)] = True
    if is_used[program.first_node : -1].all():
        return program
    live = live_nodes(program.n_vars, program.ops, program.left, program.right)
    stand_ins = np.arange(program.output + 1)
    stand_ins[program.first_node :][~live] = ONE
    return rewritten(program, stand_ins)
