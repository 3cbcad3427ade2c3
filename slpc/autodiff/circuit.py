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

    def ancestry(self, ids: Indices) -> Mask:
        """Mark `ids` and all that they depend on."""
        marked = np.zeros(self.n_ids, dtype=bool)
        marked[ids] = True
        # Usually one step over whole arrays finds nearly all, and leaves little for the search.
        reached, terms = marked.copy(), marked[self.owners]
        reached[self.left[terms]] = reached[self.right[terms]] = True
        pending = (self.first_node + np.flatnonzero((reached & ~marked)[self.first_node :])).tolist()
        seen, starts, left, right = reached.data, self.starts.data, self.left.data, self.right.data
        while pending:
            node = pending.pop()
            for term in range(starts[node], starts[node + 1]):
                for operand in (left[term], right[term]):
                    if not seen[operand]:
                        seen[operand] = True
                        pending.append(operand)
        return reached

    def levels(self) -> Indices:
        """Return a level for each id, which exceeds those of its operands. The constant and the variables have 0."""
        levels = [0] * self.n_ids
        for owner, u, v in zip(self.owners.tolist(), self.left.tolist(), self.right.tolist(), strict=True):
            level = levels[u] if levels[u] > levels[v] else levels[v]
            if level >= levels[owner]:
                levels[owner] = level + 1
        return np.array(levels)

    def reordered(self, order: Indices) -> "Circuit":
        """Return the circuit of the ids in `order`, which starts with the constant and the variables."""
        ids = np.empty(self.n_ids, dtype=np.intp)
        ids[order] = np.arange(len(order))
        counts = self.term_counts[order]
        owners = np.repeat(np.arange(len(order)), counts)
        terms = np.arange(len(owners)) + (self.starts[order] - offsets(counts)[:-1])[owners]
        left, right = ids[self.left[terms]], ids[self.right[terms]]
        return Circuit(self.n_vars, len(order), owners, self.coefficients[terms], left, right, ids[self.outputs])

    def pruned(self) -> "Circuit":
        """Return the circuit without the nodes that no output depends on."""
        is_needed = self.ancestry(self.outputs)
        is_needed[: self.first_node] = True
        return self.reordered(np.flatnonzero(is_needed))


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
