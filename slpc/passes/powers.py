"""Powers to products."""

import numpy as np

from slpc.ir import ONE, SLP
from slpc.ir.opcodes import MUL, POW
from slpc.passes.rewriting import Row


def expand_powers(program: SLP) -> SLP:
    """Replace each power by repeated squaring, in at most 2 log₂(exponent) products."""
    if not (program.ops == POW).any():
        return program
    ids = list(range(program.first_node))
    rows: list[Row] = []

    def multiply(a: int, b: int) -> int:
        rows.append((MUL, a, b, 1.0))
        return program.n_vars + len(rows)

    for op, i, j, coefficient in program.rows():
        if op != POW:
            rows.append((op, ids[i], ids[j], coefficient))
        elif j <= 1:
            rows.append((MUL, ids[i] if j else ONE, ONE, coefficient))
        else:
            power = ids[i]
            for bit in f"{j:b}"[1:]:
                power = multiply(power, power)
                if bit == "1":
                    power = multiply(power, ids[i])
            rows[-1] = (*rows[-1][:3], coefficient)
        ids.append(program.n_vars + len(rows))
    ops, left, right, coefficients = map(np.array, zip(*rows, strict=True))
    return SLP(program.n_vars, ops, left, right, coefficients, program.variable_names)
