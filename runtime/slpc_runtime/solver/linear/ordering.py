"""A fill-reducing order for a symmetric pattern, and the work of eliminating in it."""

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from slpc_runtime.arrays import Indices, Sparse


def crowded_rows(pattern: Sparse) -> np.ndarray:
    """Flag the rows with far more entries than most."""
    degrees = np.diff(pattern.indptr)
    return degrees > max(32, 10 * np.median(degrees))


def fill_reducing_order(pattern: Sparse) -> Indices:
    """Return SuperLU's minimum degree order, with the crowded rows, which slow that search, put last."""
    is_crowded = crowded_rows(pattern)
    rest = np.flatnonzero(~is_crowded)
    # SciPy gives the order only with a factorisation, so ask for an incomplete one that drops everything.
    links = pattern[rest][:, rest].tocsc()
    links.data[:] = 1e-12
    stand_in = links + scipy.sparse.eye_array(len(rest), format="csc")
    positions = scipy.sparse.linalg.spilu(
        stand_in, drop_tol=0.5, fill_factor=1, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}
    ).perm_c
    return np.concatenate((rest[np.argsort(positions)], np.flatnonzero(is_crowded)))


def elimination_work(pattern: Sparse, order: Indices) -> float:
    """Return the sum of the squared column counts of the Cholesky factor. Columns are held as sets of bits."""
    ordered = pattern[order][:, order]
    size = len(order)
    inherited: dict[int, int] = {}
    work = 0
    for column in range(size):
        flags = np.zeros(size, dtype=bool)
        flags[ordered.indices[ordered.indptr[column] : ordered.indptr[column + 1]]] = True
        own = int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
        below = (own | inherited.pop(column, 0)) >> (column + 1) << (column + 1)
        work += below.bit_count() ** 2
        if below:
            parent = (below & -below).bit_length() - 1
            inherited[parent] = inherited.get(parent, 0) | below
    return float(work)
