"""The circuit: a program whose every node is a sum of products."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slpc.ir import ONE, Graph
from slpc.ir.opcodes import MUL, SUB
from slpc.passes.powers import expand_powers
from slpc_runtime.arrays import Indices, Vector

Mask = NDArray[np.bool_]

_FEWEST_FOR_ARRAYS = 100
"""A loop in Python gets through fewer items than this sooner than NumPy starts."""


@dataclass(frozen=True, eq=False)
class Circuit:
    """Term t adds `coefficients[t] · f[left[t]] · f[right[t]]` to `f[owners[t]]`.

    As in a program, id 0 is the constant 1, the variables follow, and operands precede their use. Terms are sorted
    by owner. A linear term has the constant on its left, and a node with no terms is zero.
    """

    n_vars: int
    n_ids: int
    owners: Indices
    coefficients: Vector
    left: Indices
    right: Indices
    outputs: Indices

    @property
    def first_node(self) -> int:
        return self.n_vars + 1

    @property
    def n_nodes(self) -> int:
        return self.n_ids - self.first_node

    @property
    def n_terms(self) -> int:
        return len(self.owners)

    @cached_property
    def term_counts(self) -> Indices:
        """The number of terms of each id."""
        return np.bincount(self.owners, minlength=self.n_ids)

    @cached_property
    def starts(self) -> Indices:
        """The terms of id i are those from `starts[i]` up to `starts[i + 1]`."""
        return offsets(self.term_counts)

    def last_uses(self) -> Indices:
        """Return the last id that reads each id: itself if none does, and `n_ids` for an output."""
        last = np.arange(self.n_ids)
        np.maximum.at(last, self.left, self.owners)
        np.maximum.at(last, self.right, self.owners)
        last[self.outputs] = self.n_ids
        return last

    def terms_of(self, ids: Indices) -> Indices:
        """Return the terms of each of `ids`, one id after another."""
        counts = self.term_counts[ids]
        bounds = offsets(counts)
        return np.arange(bounds[-1]) + np.repeat(self.starts[ids] - bounds[:-1], counts)

    def ancestry(self, ids: Indices) -> Mask:
        """Mark `ids` and all that they depend on."""
        reached, places = np.zeros(self.n_ids, dtype=bool), np.empty(self.n_ids, dtype=np.intp)
        seen, starts, left, right = reached.data, self.starts.data, self.left.data, self.right.data
        while len(ids):
            # Of the copies of an id, one finds its own place written.
            places[ids] = order = np.arange(len(ids))
            ids = ids[places[ids] == order]
            reached[ids] = True
            if len(ids) >= _FEWEST_FOR_ARRAYS:
                terms = self.terms_of(ids)
                operands = np.append(self.left[terms], self.right[terms])
                ids = operands[~reached[operands]]
                continue
            pending = ids.tolist()
            while 0 < len(pending) < _FEWEST_FOR_ARRAYS:
                node = pending.pop()
                for term in range(starts[node], starts[node + 1]):
                    for operand in (left[term], right[term]):
                        if not seen[operand]:
                            seen[operand] = True
                            pending.append(operand)
            ids = np.array(pending, dtype=np.intp)
        return reached

    def levels(self) -> Indices:
        """Return a level for each id, which exceeds those of its operands. An id with no terms has 0."""
        levels, is_open = np.zeros(self.n_ids, dtype=np.intp), self.term_counts > 0
        owners, left, right, n_before = self.owners, self.left, self.right, np.inf
        # Whole arrays find one level at a time, which pays while each level is a fair share of what is left.
        while _FEWEST_FOR_ARRAYS < len(owners) < 0.97 * n_before:
            levels += is_open
            waiting, n_before = owners[is_open[left] | is_open[right]], len(owners)
            is_open[:] = False
            is_open[waiting] = True
            terms = np.flatnonzero(is_open[owners])
            owners, left, right = owners[terms], left[terms], right[terms]
        view = levels.data
        for owner, u, v in zip(owners.tolist(), left.tolist(), right.tolist(), strict=True):
            level = view[u] if view[u] > view[v] else view[v]
            if level >= view[owner]:
                view[owner] = level + 1
        return levels

    def reordered(self, order: Indices) -> "Circuit":
        """Return the circuit of the ids in `order`, which starts with the constant and the variables."""
        ids, terms = np.empty(self.n_ids, dtype=np.intp), self.terms_of(order)
        ids[order] = np.arange(len(order))
        owners, left, right = (ids[column[terms]] for column in (self.owners, self.left, self.right))
        return Circuit(self.n_vars, len(order), owners, self.coefficients[terms], left, right, ids[self.outputs])

    def pruned(self, ranks: Indices | None = None) -> "Circuit":
        """Return the circuit without the nodes that no output depends on, sorted by `ranks` if they are given."""
        is_needed = self.ancestry(self.outputs)
        is_needed[: self.first_node] = True
        order = np.flatnonzero(is_needed)
        return self.reordered(order if ranks is None else order[np.argsort(ranks[order], kind="stable")])


def lower(graph: Graph) -> Circuit:
    """Return the circuit with one node for each operation of a graph without calls. Powers become products."""
    graph = expand_powers(graph)
    coefficients, is_sum = graph.coefficients, graph.ops != MUL
    # Scaling the operands of a sum would round them before they cancel, so the scaling is a node of its own.
    is_scaled = is_sum & (np.abs(coefficients) != 1)
    nodes = graph.n_vars + np.cumsum(1 + is_scaled)
    ids = np.concatenate([np.arange(graph.first_node), nodes])
    a, b, sums = ids[graph.left], ids[graph.right], nodes - is_scaled
    signs, ones = np.where(is_scaled, 1.0, coefficients), np.full(len(a), ONE)
    # Each operation has up to three terms: a product or a first addend, a second addend, and a scaling.
    present = np.column_stack([np.ones_like(is_sum), is_sum, is_scaled])
    return Circuit(
        n_vars=graph.n_vars,
        n_ids=int(ids[-1]) + 1,
        owners=np.column_stack([sums, sums, nodes])[present],
        coefficients=np.column_stack([signs, np.where(graph.ops == SUB, -signs, signs), coefficients])[present],
        left=np.column_stack([np.where(is_sum, ONE, np.minimum(a, b)), ones, ones])[present],
        right=np.column_stack([np.where(is_sum, a, np.maximum(a, b)), b, sums])[present],
        outputs=ids[graph.outputs],
    )


def offsets(counts: ArrayLike) -> Indices:
    """Return where each of several consecutive ranges starts, and then where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.intp, copy=False)
