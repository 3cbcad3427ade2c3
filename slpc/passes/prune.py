"""Dead-node removal."""

import numpy as np

from slpc.ir import SLP
from slpc.ir.liveness import live_nodes
from slpc.ir.opcodes import POW
from slpc.passes.rewriting import second_operands


def remove_dead_nodes(program: SLP) -> SLP:
    """Keep only the nodes that the output depends on."""
    right = second_operands(program)
    is_used = np.zeros(program.output + 1, dtype=bool)
    is_used[program.left] = is_used[right] = True
    if is_used[program.first_node : -1].all():
        return program
    live = live_nodes(program.n_vars, program.ops, program.left, program.right)
    ids = np.concatenate([np.arange(program.first_node), program.n_vars + np.cumsum(live)])
    right = np.where(program.ops == POW, program.right, ids[right])
    left, coefficients = ids[program.left[live]], program.coefficients[live]
    return SLP(program.n_vars, program.ops[live], left, right[live], coefficients, program.variable_names)
