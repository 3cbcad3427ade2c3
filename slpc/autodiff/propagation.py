"""Sparse differentiation: carries through a circuit, in either direction, only the derivatives that are not zero.

Each derivative is known by a key. Going forward, that is the variable which it is taken by. Going back, it is the
output which it is taken of. The result is a longer circuit, so its cost follows the nonzeros.
"""

from collections.abc import Generator
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from slpc.autodiff.circuit import Circuit, offsets
from slpc.ir import ONE
from slpc_runtime.arrays import Indices, Vector

_LARGEST_SCALE = 2.0**32
"""A derivative that is a multiple of another takes no node, while the factor is within this of 1."""


class Seeds(NamedTuple):
    """The derivative `keys[i]` of the id `targets[i]` starts as the value of the id `values[i]`."""

    targets: Indices
    keys: Indices
    values: Indices


class Derivatives(NamedTuple):
    """Output i of the circuit is the derivative `keys[i]` at place `places[i]` among the ids that were wanted.

    `id_keys` has the key that each id belongs to, or −1. In that order, few values wait long for their use.
    """

    circuit: Circuit
    places: Indices
    keys: Indices
    id_keys: Indices


Sweep: TypeAlias = Generator[int, None, Derivatives]
"""Yields the number of terms that its next step will make, so that it can be given up when it grows too dear."""


def propagate(circuit: Circuit, levels: Indices, seeds: Seeds, wanted: Indices, *, forward: bool) -> Sweep:
    sources, targets, slopes, factors = _edges(circuit, seeds, forward)
    steps = levels[targets] if forward else -levels[targets]
    steps = (steps - steps.min(initial=0)).astype(np.min_scalar_type(levels.max()))
    by_step = np.argsort(steps, kind="stable")
    known, nodes = _Known(circuit.n_ids, seeds), _Nodes(circuit)
    n_keys = int(seeds.keys.max(initial=0)) + 1
    for first, last in pairwise(offsets(np.bincount(steps)).tolist()):
        edges = by_step[first:last]
        if not (size := int(known.counts[sources[edges]].sum())):
            continue
        yield size
        places, entries = known.of(sources[edges])
        edges = edges[places]
        names = targets[edges] * n_keys + known.keys[entries]
        order = np.argsort(names, kind="stable")
        edges, entries, names = edges[order], entries[order], names[order]
        starts = _starts(names)
        owners, keys = np.divmod(names[starts], n_keys)
        terms = slopes[edges] * known.scales[entries], factors[edges], known.ids[entries]
        known.add(owners, keys, *nodes.sums(starts, keys, *terms))
    places, entries = known.of(wanted)
    keys = known.keys[entries]
    longer = nodes.finish(keys, known.scales[entries], known.ids[entries])
    return Derivatives(longer, places, keys, np.concatenate(nodes.keys))


def cheapest(sweeps: list[Sweep], budget: float = np.inf, head_start: float = 0) -> tuple[int, Derivatives] | None:
    """Run the sweeps side by side, always the one that has cost least. Return the first to end, and its result.

    The first sweep makes `head_start` terms before any other begins.
    """
    costs = [-head_start] + [0] * (len(sweeps) - 1)
    while (cost := min(costs)) <= budget:
        index = costs.index(cost)
        try:
            costs[index] += next(sweeps[index])
        except StopIteration as end:
            return index, end.value
    return None


def _edges(circuit: Circuit, seeds: Seeds, forward: bool) -> tuple[Indices, Indices, Vector, Indices]:
    """Edge e adds `slopes[e] · f[factors[e]]` times its source's derivatives to its target's.

    Seeds are sources too, with ids after the circuit's.
    """
    left, right, coefficients = circuit.left, circuit.right, circuit.coefficients
    by_right, by_left = np.flatnonzero(right != ONE), np.flatnonzero((left != ONE) & (left != right))
    terms, operands = np.append(by_right, by_left), np.append(right[by_right], left[by_left])
    sources, targets = (operands, circuit.owners[terms]) if forward else (circuit.owners[terms], operands)
    count = len(seeds.targets)
    return (
        np.append(sources, circuit.n_ids + np.arange(count)),
        np.append(targets, seeds.targets),
        np.append(np.where(left == right, 2 * coefficients, coefficients)[terms], np.ones(count)),
        np.concatenate([left[by_right], right[by_left], np.full(count, ONE)]),
    )


def _starts(names: Indices) -> Indices:
    """Return where each run of equal names starts, and nothing for no names."""
    opens = np.ones(len(names), dtype=bool)
    opens[1:] = names[1:] != names[:-1]
    return np.flatnonzero(opens)


def _grown(array: NDArray[Any], used: int, length: int) -> NDArray[Any]:
    longer = np.empty(length, array.dtype)
    longer[:used] = array[:used]
    return longer


class _Known:
    """The derivatives so far. Entry e is `scales[e] · f[ids[e]]`, and an id's entries lie together, by key."""

    def __init__(self, n_ids: int, seeds: Seeds) -> None:
        self._size = count = len(seeds.keys)
        self.keys, self.scales, self.ids = seeds.keys.copy(), np.ones(count), seeds.values.copy()
        self._firsts = np.append(np.zeros(n_ids, dtype=np.intp), np.arange(count))
        self.counts = np.append(np.zeros(n_ids, dtype=np.intp), np.ones(count, dtype=np.intp))

    def of(self, ids: Indices) -> tuple[Indices, Indices]:
        """Return all the entries of `ids`, after the place in `ids` of each."""
        counts = self.counts[ids]
        places = np.repeat(np.arange(len(ids)), counts)
        return places, np.arange(len(places)) + (self._firsts[ids] - counts.cumsum() + counts)[places]

    def add(self, owners: Indices, keys: Indices, scales: Vector, ids: Indices) -> None:
        first, last = self._size, self._size + len(keys)
        if last > len(self.keys):
            self.keys, self.ids = _grown(self.keys, first, 2 * last), _grown(self.ids, first, 2 * last)
            self.scales = _grown(self.scales, first, 2 * last)
        self.keys[first:last], self.scales[first:last], self.ids[first:last], self._size = keys, scales, ids, last
        starts = _starts(owners)
        self._firsts[owners[starts]] = first + starts
        self.counts[owners[starts]] = np.append(starts[1:], len(owners)) - starts


class _Nodes:
    """The nodes that are added to a circuit."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._n_ids = circuit.n_ids
        self._terms = [(circuit.owners, circuit.coefficients, circuit.left, circuit.right)]
        self.keys = [np.full(circuit.n_ids, -1)]

    def sums(self, starts: Indices, keys: Indices, a: Vector, u: Indices, v: Indices) -> tuple[Vector, Indices]:
        """Return a scale and an id for each sum of terms a·u·v. A constant, or a multiple of one id, takes no node."""
        left, right = np.minimum(u, v), np.maximum(u, v)
        counts = np.append(starts[1:], len(a)) - starts
        scales, ids = np.add.reduceat(a, starts), np.maximum.reduceat(right, starts)
        is_multiple = (ids == ONE) | ((counts == 1) & (left[starts] == ONE))
        is_new = ~(is_multiple & (np.abs(scales) < _LARGEST_SCALE) & (np.abs(scales) > 1 / _LARGEST_SCALE))
        is_kept = np.repeat(is_new, counts)
        scales[is_new] = 1
        ids[is_new] = self._append(keys[is_new], counts[is_new], a[is_kept], left[is_kept], right[is_kept])
        return scales, ids

    def finish(self, keys: Indices, scales: Vector, ids: Indices) -> Circuit:
        """Return the circuit for these outputs."""
        scaled = np.flatnonzero(scales != 1)
        names = np.unique(scales[scaled], return_inverse=True)[1] * self._n_ids + ids[scaled]
        _, firsts, copies = np.unique(names, return_index=True, return_inverse=True)
        firsts, ones = scaled[firsts], np.ones(len(firsts), dtype=np.intp)
        ids[scaled] = self._append(keys[firsts], ones, scales[firsts], ONE * ones, ids[firsts])[copies]
        owners, coefficients, left, right = map(np.concatenate, zip(*self._terms, strict=True))
        return Circuit(self._circuit.n_vars, self._n_ids, owners, coefficients, left, right, ids)

    def _append(self, keys: Indices, counts: Indices, a: Vector, left: Indices, right: Indices) -> Indices:
        ids = np.arange(self._n_ids, self._n_ids + len(keys))
        self._n_ids += len(keys)
        self._terms.append((np.repeat(ids, counts), a, left, right))
        self.keys.append(keys)
        return ids
