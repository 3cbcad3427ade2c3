"""The sparse matrices with which sets restate themselves."""

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Indices, Sparse, Vector

NOTHING = -1


def selection(sources: Indices, width: int, factors: Vector | float = 1.0) -> Sparse:
    """Return the matrix that maps z to `factors * z[sources]`, with a zero row where the source is NOTHING."""
    present = sources != NOTHING
    starts = np.concatenate(([0], np.cumsum(present)))
    return scipy.sparse.csr_array(((present * factors)[present], sources[present], starts), (len(sources), width))
