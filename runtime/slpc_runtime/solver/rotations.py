"""Finds the second-order cones that are rotated ones in disguise.

CVXPY, like the textbooks, states ‖u‖² ≤ ts as ‖(t − s, 2u)‖ ≤ t + s. A large t then rounds s away, in every iterate.
The data still hold both, and the sum and the difference of two rows bring them back.
"""

from collections.abc import Sequence

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Indices, Sparse
from slpc_runtime.sets.base import Cone, Origin
from slpc_runtime.sets.rotated_second_order import RotatedCones
from slpc_runtime.sets.second_order import SecondOrderCones


def hidden_rotations(cones: Sequence[Cone | Origin], matrix: Sparse) -> tuple[list[Cone | Origin], Sparse] | None:
    """Return the cones with those turned, and the map to their rows. Return None if there are none."""
    plain = {place: cone for place, cone in enumerate(cones) if isinstance(cone, SecondOrderCones) and cone.size > 2}
    if not plain:
        return None
    counts = [cone.count for cone in plain.values()]
    owners, sizes = np.repeat(list(plain), counts), np.repeat([cone.size for cone in plain.values()], counts)
    is_chosen = np.zeros(len(cones), dtype=bool)
    is_chosen[owners] = True
    rows = np.flatnonzero(is_chosen.repeat([cone.dimension for cone in cones]))
    heads = rows[sizes.cumsum() - sizes]
    twins = _twins(matrix, rows, heads, sizes)
    # The factors of one cone are turned together, or not at all.
    is_chosen[owners[twins == heads]] = False
    if not is_chosen.any():
        return None
    turned = [
        RotatedCones(cone.size, cone.count) if chosen and isinstance(cone, SecondOrderCones) else cone
        for cone, chosen in zip(cones, is_chosen, strict=True)
    ]
    return turned, _rotation(matrix.shape[0], heads[is_chosen[owners]], twins[is_chosen[owners]])


def _twins(matrix: Sparse, rows: Indices, heads: Indices, sizes: Indices) -> Indices:
    """Return each factor's last row with the entries of its head, but for their signs. That may be the head."""
    lengths = np.diff(matrix.indptr)
    weighted = np.abs(matrix.data) * np.sqrt(matrix.indices + np.pi)
    prints = np.bincount(np.arange(len(lengths)).repeat(lengths), weighted, len(lengths))
    is_twin = (prints[rows] == prints[heads].repeat(sizes)) & (lengths[rows] > 0)
    return np.maximum(np.maximum.reduceat(rows * is_twin, sizes.cumsum() - sizes), heads)


def _rotation(height: int, heads: Indices, twins: Indices) -> Sparse:
    """Return the map to (head + twin, head − twin, the rest)."""
    sources = np.arange(height)
    sources[twins] = heads + 1
    sources[heads + 1] = heads
    entries = np.concatenate((np.ones(height + len(heads)), -np.ones(len(heads))))
    positions = np.concatenate((np.arange(height), heads, heads + 1)), np.concatenate((sources, twins, twins))
    return scipy.sparse.csr_array((entries, positions), (height, height))
