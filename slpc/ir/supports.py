"""Which variables each node depends on. A set of variables is an integer with a bit for each."""

from slpc.ir.evaluation import live_rows
from slpc.ir.opcodes import MUL, POW
from slpc.ir.program import SLP


def supports(program: SLP) -> tuple[list[int], int]:
    """Return the variables of each id, and those that some product has in two factors."""
    found = [0, *(1 << index for index in range(program.n_vars))]
    repeated = 0
    for op, i, j, _ in live_rows(program):
        if op == POW:
            repeated |= found[i] if j > 1 else 0
            found.append(found[i] if j else 0)
        else:
            repeated |= found[i] & found[j] if op == MUL else 0
            found.append(found[i] | found[j])
    return found, repeated
