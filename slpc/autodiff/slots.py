"""Slot reuse."""

import numpy as np

from slpc.autodiff.circuit import Circuit
from slpc_runtime.arrays import Indices


def assign_slots(releases: Indices, *, reuse: bool = True) -> tuple[Indices, int]:
    """Return a slot for each of a sequence of values, and the number of slots.

    The slot of value k is free again for value `releases[k]`, which must come after k. A value takes the slot that
    was freed last, as that one is most likely in the cache.
    """
    count = len(releases)
    if not reuse or not count:
        return np.arange(count), count
    # The free slots form a stack, so each take is matched with the last release at the same height.
    released = np.flatnonzero(releases < count)
    by_time = np.argsort(np.concatenate([2 * releases[released], 2 * np.arange(count) + 1]), kind="stable")
    values, is_take = np.concatenate([released, np.arange(count)])[by_time], by_time >= len(released)
    heights = np.cumsum(np.where(is_take, 1, -1)) - is_take
    by_height = np.argsort(heights.astype(np.min_scalar_type(heights.max())), kind="stable")
    # Events at one height alternate between takes and releases, beginning with the take of a new slot.
    values, is_take, heights = values[by_height], is_take[by_height], heights[by_height]
    inherits = np.flatnonzero(is_take[1:] & (heights[1:] == heights[:-1]))
    first_holders = np.arange(count)
    first_holders[values[inherits + 1]] = values[inherits]
    while not np.array_equal(earlier := first_holders[first_holders], first_holders):
        first_holders = earlier
    slots = np.cumsum(first_holders == np.arange(count)) - 1
    return slots[first_holders], int(slots[-1]) + 1


def node_slots(circuit: Circuit, *, reuse: bool = True) -> tuple[Indices, int]:
    """Return the slot of each node, and their number. A node may take the slot of one of its operands."""
    nodes = np.arange(circuit.first_node, circuit.n_ids)
    return assign_slots(np.maximum(circuit.last_uses()[nodes], nodes + 1) - circuit.first_node, reuse=reuse)
