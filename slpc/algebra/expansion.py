"""Lists the terms of a program, in exact arithmetic."""

import math
from typing import Any

from slpc import limits
from slpc.ir import SLP
from slpc.ir.evaluation import live_rows
from slpc.ir.opcodes import ADD, MUL, POW
from slpc_runtime.errors import LimitError


def expanded_terms(p: SLP) -> dict[tuple[int, ...], Any]:
    """Return each term's rational coefficient by its exponents."""
    from flint import fmpq, fmpq_mpoly_ctx

    budget = limits.MAX_EXPANDED_TERMS

    def spend(terms: int) -> None:
        nonlocal budget
        budget -= terms * (1 + p.n_vars // 32)  # A term holds a byte for each variable.
        if budget < 0:
            raise LimitError(f"listing the terms of p takes more than the limit of {limits.MAX_EXPANDED_TERMS:,} steps")

    spend(p.n_vars)
    ring = fmpq_mpoly_ctx.get(("x", p.n_vars), "lex")
    values = [ring.constant(1), *ring.gens()]
    for op, i, j, coefficient in live_rows(p):
        if op == POW:
            spend(math.comb(len(values[i]) + min(j, 64), min(j, 64)) * j)
            value = values[i] ** j
        elif op == MUL:
            spend(len(values[i]) * len(values[j]))
            value = values[i] * values[j]
        else:
            spend(len(values[i]) + len(values[j]))
            value = values[i] + values[j] if op == ADD else values[i] - values[j]
        values.append(value * fmpq(*coefficient.as_integer_ratio()))
    return values[-1].to_dict()
