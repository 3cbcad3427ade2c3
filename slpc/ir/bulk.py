"""A builder that also takes nodes a whole array at a time, and still finds each one that is already there."""

from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slpc.ir.builder import Builder
from slpc.ir.coefficients import distinct_tails
from slpc.ir.opcodes import CALL, MUL, ONE, POW
from slpc.ir.validation import check_node_count

Ids = NDArray[np.int64]

_SCALING = CALL + 1
"""In a key, stands for a multiple of one id. The other operand is then the number of its coefficient."""
_MOST_RUNS = 12
_NODES_PER_SEARCH = 30
"""A search of the runs for one node takes about as long as to list this many in a dict."""


class BulkBuilder(Builder):
    """A caller reserves a place for each node that it may need, in the order in which scalar steps would make them.

    Places that stay empty are dead rows, so the finished program is the one that those steps would give.
    """

    def __init__(self, n_vars: int) -> None:
        super().__init__(n_vars)
        self._blocks: list[tuple[Ids, Ids]] = []  # Keys and ids, as they came.
        self._runs: list[tuple[Ids, Ids]] = []  # The same and the scalar nodes, sorted by key.
        self._listed: dict[int, int] = {}
        self._numbers: dict[float, int] = {}
        self._n_listed_blocks = self._n_indexed = self._n_searches = self._n_in_blocks = self._end_of_blocks = 0

    @property
    def next_id(self) -> int:
        return self._n_other_ids + self.n_nodes

    def reserve(self, count: int, steps: int) -> Ids:
        """Return the places for `steps` nodes at each of `count` entries, a row for each entry."""
        places = np.arange(self.next_id, self.next_id + count * steps).reshape(count, steps)
        self._n_other_ids += count * steps
        self._end_of_blocks = self.next_id
        return places

    def nodes(self, ops: Any, left: Any, right: Any, places: Ids, *, are_new: bool = False) -> Ids:
        """Return the id of each node: that of an equal one, or else its place."""
        keys, ids = _key(ops, left, right), places.copy()
        if not len(keys):
            return ids
        order = np.argsort(keys, kind="stable")
        sorted_keys = keys[order]
        is_new = np.r_[True, sorted_keys[1:] != sorted_keys[:-1]]
        found = places[order]
        if not is_new.all():
            found = found[is_new][np.cumsum(is_new) - 1]
        self._index_scalar_nodes()
        for old_keys, old_ids in () if are_new else self._runs:
            if old_keys[0] <= sorted_keys[-1] and sorted_keys[0] <= old_keys[-1]:
                at = np.minimum(np.searchsorted(old_keys, sorted_keys), len(old_keys) - 1)
                is_old = old_keys[at] == sorted_keys
                found[is_old], is_new[is_old] = old_ids[at[is_old]], False
        ids[order] = found
        if is_new.any():
            self._blocks.append((sorted_keys, found) if is_new.all() else (sorted_keys[is_new], found[is_new]))
            self._n_in_blocks += len(self._blocks[-1][0])
            check_node_count(self._n_in_blocks + self.n_nodes)
            self._add_run(*self._blocks[-1])
        return ids

    def scalings(self, ids: Ids, numbers: Ids, places: Ids) -> Ids:
        """Return the ids of multiples, whose coefficients have these `number_of`."""
        return self.nodes(_SCALING, ids, numbers, places)

    def number_of(self, coefficient: float) -> int:
        return self._numbers.setdefault(coefficient, len(self._numbers))

    def _node(self, op: int, left: int, right: int, coefficient: float = 1.0) -> int:
        if left < self._end_of_blocks and (right < self._end_of_blocks or op == POW):
            node = self._search(self._key_of(op, left, right, coefficient))
            if node is not None:
                return node
        return Builder._node(self, op, left, right, coefficient)

    def _key_of(self, op: int, left: int, right: int, coefficient: float) -> int:
        return _key(op, left, right) if coefficient == 1 else _key(_SCALING, left, self.number_of(coefficient))

    def _search(self, key: int) -> int | None:
        if self._n_listed_blocks < len(self._blocks):
            self._n_searches += 1
            if self._n_searches * _NODES_PER_SEARCH < self._n_in_blocks - len(self._listed):
                for keys, ids in self._runs:
                    if (at := keys.searchsorted(key)) < len(keys) and keys[at] == key:
                        return int(ids[at])
                return None
            for keys, ids in self._blocks[self._n_listed_blocks :]:
                self._listed.update(zip(keys.tolist(), ids.tolist(), strict=True))
            self._n_listed_blocks, self._n_searches = len(self._blocks), 0
        return self._listed.get(key)

    def _index_scalar_nodes(self) -> None:
        if count := self.n_nodes - self._n_indexed:
            pairs = sorted((self._key_of(*row), node) for row, node in islice(reversed(self._ids.items()), count))
            self._add_run(*np.array(pairs, dtype=np.int64).T.copy())
            self._n_indexed = self.n_nodes

    def _add_run(self, keys: Ids, ids: Ids) -> None:
        self._runs.append((keys, ids))
        if len(self._runs) > _MOST_RUNS:
            self._runs.sort(key=lambda run: -len(run[0]))
            keys, ids = map(np.concatenate, zip(self._runs.pop(), self._runs.pop(), strict=True))
            order = np.argsort(keys, kind="stable")
            self._runs.append((keys[order], ids[order]))

    def _fill(self, columns: list[NDArray[Any]]) -> None:
        super()._fill(columns)
        ops, left, right, coefficients, tails = columns
        values, number_tails = np.fromiter(self._numbers, float), np.array(distinct_tails(list(self._numbers)))
        for keys, ids in self._blocks:
            rows = ids - self.n_vars - 1
            ops[rows], left[rows], right[rows] = keys & 7, keys >> 33, keys >> 3 & 2**30 - 1
            rows = rows[keys & 7 == _SCALING]
            coefficients[rows], tails[rows] = values[right[rows]], number_tails[right[rows]]
            ops[rows], right[rows] = MUL, ONE


def _key(op: Any, left: Any, right: Any) -> Any:
    return left << 33 | right << 3 | op
