"""Determinants of linear matrix pencils."""

import numpy as np
from numpy.typing import ArrayLike

from slpc.frontends.forms import build_forms
from slpc.ir import ONE, SLP, Builder
from slpc.ir.builder import UNIT, Term, negate
from slpc_runtime.arrays import as_matrix


def determinant(matrices: ArrayLike, constant: ArrayLike | None = None) -> SLP:
    """Return det(constant + Σ_i x_i matrices[i])."""
    stack = np.array([as_matrix(m, f"matrices[{i}]") for i, m in enumerate(matrices)])
    n = stack.shape[1]
    builder = Builder(len(stack))
    entries = build_forms(builder, stack.reshape(len(stack), -1).T)
    if constant is not None:
        entries = [builder.add(e, (ONE, c)) for e, c in zip(entries, as_matrix(constant, "constant").ravel().tolist())]
    a = [entries[i * n : (i + 1) * n] for i in range(n)]
    c: list[Term] = [UNIT]
    for k in range(n):
        v = [a[i][k] for i in range(k)]
        t = [UNIT, a[k][k]]
        for _ in range(k):
            t.append(negate(builder.dot(a[k], v)))
            v = [negate(builder.dot(a[i], v)) for i in range(k)]
        c = [builder.dot(c, t[j::-1]) for j in range(k + 2)]
    return builder.finish(c[-1])
