"""Finds the nodes that a program's output depends on."""

import numpy as np
from numpy.typing import NDArray

from slpc.ir.opcodes import ONE, POW


def live_nodes(
    n_vars: int, ops: NDArray[np.uint8], left: NDArray[np.int32], right: NDArray[np.int32]
) -> NDArray[np.bool_]:
    """Return, for each node, whether the last one depends on it."""
    live = bytearray(n_vars + 1 + len(ops))
    live[-1] = True
    ids = range(n_vars + len(ops), n_vars, -1)
    second = np.where(ops == POW, ONE, right)
    for node, i, j in zip(ids, left[::-1].data, second[::-1].data, strict=True):
        if live[node]:
            live[i] = live[j] = True
    return np.frombuffer(live, dtype=np.bool_)[n_vars + 1 :]
