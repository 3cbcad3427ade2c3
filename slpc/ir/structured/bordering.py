"""The derivatives of a determinant along a matrix of low rank, as determinants with a constant border."""

import math
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from slpc.ir.structured.symmetric import long_product
from slpc_runtime.arrays import Matrix

_MOST_TERMS = 100


class Border(NamedTuple):
    factor: Any
    entries: dict[tuple[int, int], float]
    """Those of the rows and columns that are added to X."""


def borders(unit: Matrix, is_symmetric: bool, order: int) -> list[Border] | None:
    """Return the terms of the coefficient of t^order in det(X + tU), or None if there are too many.

    With U = P diag(σ) Qᵀ, each set S of `order` columns adds Π(−σ_S) · det [[X, P_S], [Q_Sᵀ, 0]].
    """
    rows, columns = np.flatnonzero(unit.any(axis=1)), np.flatnonzero(unit.any(axis=0))
    block = unit[np.ix_(rows, columns)]
    if is_symmetric:
        sizes, left = np.linalg.eigh(block)
        right = left.T
    else:
        left, sizes, right = np.linalg.svd(block, full_matrices=False)
    kept = np.flatnonzero(np.abs(sizes) > len(sizes) * np.finfo(float).eps * np.abs(sizes).max(initial=0))
    if math.comb(len(kept), order) > _MOST_TERMS:
        return None
    found = []
    for subset in map(list, combinations(kept, order)):
        entries: dict[tuple[int, int], float] = {}
        for place, s in enumerate(subset, len(unit)):
            entries |= {(i, place): value for i, value in zip(rows.tolist(), left[:, s].tolist(), strict=True)}
            entries |= {(place, j): value for j, value in zip(columns.tolist(), right[s].tolist(), strict=True)}
        found.append(Border(long_product(-sizes[subset]), entries))
    return found
