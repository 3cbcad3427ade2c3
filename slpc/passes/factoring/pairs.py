"""Shares the pairs of addends that recur in a network, up to a common factor. The commonest go first."""

import random

import numpy as np
from numpy.typing import NDArray

from slpc.passes.factoring.listing import positions
from slpc.passes.factoring.monomials import Addend
from slpc.passes.factoring.network import Network

_ODD_MULTIPLIER = np.int64(0x2545F4914F6CDD1D)


def share_pairs(network: Network, reach: int, rng: random.Random) -> Network:
    """Look at pairs that are at most `reach` apart in their sum. `rng` breaks ties."""
    addends = _Addends(network, rng)
    pairs = np.empty((3, 0), np.int64)
    n_seen, least = 0, np.inf
    while True:
        has_merged = n_seen < len(addends.items)
        pairs = _recurring(np.hstack([pairs, addends.pairs_since(n_seen, reach)]), addends.alive)
        if not pairs.size or (least == 2 and not has_merged):
            return addends.as_network()
        n_seen = len(addends.items)
        starts = np.flatnonzero(np.diff(pairs[0], prepend=~pairs[0, 0]))
        counts = np.diff(starts, append=pairs.shape[1])
        # Overlaps can leave a pair rarer than its count, so the bar drops after a round in which none was merged.
        least = max(2, int(counts.max() if has_merged else least) * 3 // 4)
        for k in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= least)].tolist():
            firsts, seconds = pairs[1:, starts[k] : starts[k] + counts[k]].tolist()
            addends.merge(firsts, seconds, least)


def _recurring(pairs: NDArray[np.int64], alive: bytearray) -> NDArray[np.int64]:
    """Of the columns (key, addend, addend), keep the live ones whose key recurs, and sort them by it."""
    is_alive = np.array(alive, dtype=bool)
    pairs = pairs[:, is_alive[pairs[1]] & is_alive[pairs[2]]]
    order = np.argsort(pairs[0])
    repeats = np.diff(pairs[0, order]) == 0
    is_kept = np.zeros(len(order), dtype=bool)
    is_kept[order[1:][repeats]] = is_kept[order[:-1][repeats]] = True
    pairs = pairs[:, is_kept]
    return pairs[:, np.argsort(pairs[0], kind="stable")]  # Only a stable sort is the same on every processor.


class _Addends:
    """Every addend so far. A monomial's hash is linear in its exponents, so differences ignore a common factor."""

    def __init__(self, network: Network, rng: random.Random) -> None:
        self._network, self._rng = network.with_sums({}), rng
        self._weights: dict[int, int] = {}
        self._owners: list[int] = []
        self._hashes: list[int] = []
        self._coefficients: list[float] = []
        self.items: list[Addend] = []
        self.alive = bytearray()
        for index, addends in network.sums.items():
            for addend in addends:
                self._add(index, addend)

    def pairs_since(self, first: int, reach: int) -> NDArray[np.int64]:
        """Pair each addend from `first` on with the earlier ones of its sum."""
        owners, live = np.array(self._owners, np.intp), np.flatnonzero(np.array(self.alive))
        live = live[np.argsort(owners[live], kind="stable")]
        places = np.flatnonzero(live >= first)
        counts = np.minimum(places - np.searchsorted(owners[live], owners[live[places]]), reach)
        later = np.repeat(places, counts)
        i, j = live[later], live[later - 1 - positions(counts)]
        hashes, coefficients = np.array(self._hashes, np.int64), np.array(self._coefficients)
        differences, a, b = hashes[i] - hashes[j], coefficients[i], coefficients[j]
        with np.errstate(all="ignore"):
            bits = np.where(differences > 0, a / b, b / a).view(np.int64)
        keys = np.abs(differences) + (bits ^ bits >> 32) * _ODD_MULTIPLIER
        return np.stack([keys, j, i])[:, differences != 0]

    def merge(self, firsts: list[int], seconds: list[int], least: int) -> None:
        """Merge those of the pairs that are alive and do not overlap, if there are at least `least`."""
        chosen, alive = [], self.alive
        for i, j in zip(firsts, seconds, strict=True):
            if alive[i] and alive[j]:
                alive[i] = alive[j] = False
                chosen.append((i, j))
        for i, j in chosen:
            if len(chosen) < least:
                alive[i] = alive[j] = True
            else:
                self._add(self._owners[i], self._network.merge(self.items[i], self.items[j], pull_sums=True))

    def as_network(self) -> Network:
        for owner, addend, is_alive in zip(self._owners, self.items, self.alive, strict=True):
            if is_alive:
                self._network.sums.setdefault(owner, []).append(addend)
        self._network.sort()
        return self._network

    def _add(self, owner: int, addend: Addend) -> None:
        total = 0
        for index, exponent in addend[0]:
            if index not in self._weights:
                self._weights[index] = int(self._rng.random() * 2**50)
            total += self._weights[index] * exponent
        self._owners.append(owner)
        self._hashes.append(total % 2**62)
        self._coefficients.append(addend[1])
        self.items.append(addend)
        self.alive.append(True)
