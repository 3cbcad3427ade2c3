"""The units of a search. Each depends on its arguments alone, so it may run in any process."""

import random
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from slpc.passes.factoring.collector import collector_paused
from slpc.passes.factoring.emission import Emission
from slpc.passes.factoring.horner import renested
from slpc.passes.factoring.network import Network
from slpc.passes.factoring.opening import flattened
from slpc.passes.factoring.pairs import share_pairs
from slpc.passes.factoring.scaling import group_equal_scalars, rescale_sums
from slpc.passes.scalars import InexactError

_MOST_PAIRS = 3_000_000


class Outcome(NamedTuple):
    """`network` is ready to be written, and `draft` is the same before its scalars were tuned."""

    operations: float
    network: Network
    draft: Network


@collector_paused()
def improved(network: Network, lengths: Sequence[int], seed: int) -> Outcome:
    """For each length, open the sums up to it, share their pairs, and nest what is left. Return the last result."""
    rng = random.Random(seed)
    with suppress(InexactError):
        for length in lengths:
            length = min(length, 2 * _MOST_PAIRS // (1 + sum(len(addends) - 1 for addends in network.sums.values())))
            shared = share_pairs(flattened(network, length), length, rng)
            network = renested(flattened(shared, length))
        tuned = flattened(network)
        rescale_sums(tuned)
        tuned = flattened(tuned)
        group_equal_scalars(tuned, float("inf"))
        return Outcome(Emission(tuned, thorough=True).operations, tuned, network)
    return Outcome(float("inf"), network, network)
