"""The spanning-tree polynomial: the determinant of a Laplacian, with an expansion that need not subtract."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from slpc.ir.assembler import Assembler
from slpc.ir.rings import Ring
from slpc.ir.structured.characteristic import Characteristic
from slpc.ir.structured.derivative import Derivative
from slpc.ir.structured.expansions import forests
from slpc.ir.structured.expansions.graphs import Edge, blocks, graph_of
from slpc.ir.structured.expansions.minors import is_narrow
from slpc.ir.structured.kind import Kind, Positions, require
from slpc.ir.structured.linear import LinearMap
from slpc.ir.terms import ZERO, Term
from slpc_runtime.arrays import Vector


@dataclass(frozen=True, eq=False, repr=False)
class SpanningTrees(Kind):
    """Argument a is the weight of an edge from `tails[a]` to `heads[a]`. The graph is connected."""

    name = "spanning_trees"

    n_vertices: int
    tails: Positions
    heads: Positions

    @property
    def n_arguments(self) -> int:
        return len(self.tails)

    @property
    def degree(self) -> int:
        return self.n_vertices - 1

    @property
    def cost(self) -> int:
        return self.expansion_size if self.is_narrow else self.laplacian[1].cost

    @cached_property
    def expansion_size(self) -> int:
        return self.n_arguments + sum(map(forests.expansion_size, self.blocks))

    @property
    def has_no_minus(self) -> bool:
        return True

    @cached_property
    def is_narrow(self) -> bool:
        return is_narrow(self.degree, lambda: self.expansion_size)

    @property
    def expands_stably(self) -> bool:
        return self.is_narrow

    @property
    def edges(self) -> list[Edge]:
        return list(zip(self.tails.tolist(), self.heads.tolist(), strict=True))

    @cached_property
    def blocks(self) -> list[list[Edge]]:
        """The edges of each 2-connected part and each bridge that vertex 0 reaches."""
        return blocks(graph_of([(0, 0), *self.edges]), root=0)

    def unreached(self) -> int | None:
        """Return the first vertex to which no path leads from vertex 0."""
        reached = {v for block in self.blocks for _, v in block}
        return next((v for v in range(1, self.n_vertices) if v not in reached), None)

    @cached_property
    def laplacian(self) -> tuple[LinearMap, Characteristic]:
        """The map to the Laplacian without the last vertex, and its determinant, which is the same (Kirchhoff)."""
        order, edges = self.degree, np.flatnonzero(self.tails != self.heads)
        u, v = np.sort([self.tails[edges], self.heads[edges]], axis=0).astype(np.int64)
        rows, columns, values = np.r_[u, v, u], np.r_[u, v, v], np.repeat([1.0, 1.0, -1.0], len(edges))
        kept = columns < order
        places, which = np.unique((rows * order + columns)[kept], return_inverse=True)
        entries = LinearMap.of_entries((len(places), self.n_arguments), which, np.tile(edges, 3)[kept], values[kept])
        return entries, Characteristic(order, order, places // order, places % order, True)

    def check(self) -> None:
        require(0 < len(self.tails) == len(self.heads), '"tails" and "heads" must have the same length, of at least 1')
        both = np.r_[self.tails, self.heads]
        require(both.min() >= 0 and both.max() < self.n_vertices, '"tails" and "heads" must be below "n_vertices"')
        require(self.n_vertices > 1 and self.unreached() is None, "the edges must connect 2 vertices or more")

    def expand(self, builder: Assembler, arguments: list[Term]) -> list[Term]:
        weights = self._weights(builder, arguments)
        return [builder.product(forests.block_trees(builder, block, weights) for block in self.blocks)]

    def unfold(self, ring: Ring, arguments: Any) -> Sequence[Any] | None:
        if self.is_narrow:
            return None
        entries, determinant = self.laplacian
        return ring.call(determinant, ring.call(entries, arguments))

    def lower(self, builder: Assembler, arguments: Sequence[Term]) -> Sequence[Term]:
        if not self.is_narrow or len(self.blocks) == 1:
            return super().lower(builder, arguments)
        weights = self._weights(builder, list(arguments))
        return [builder.product(_trees_of(builder, block, weights) for block in self.blocks)]

    def exact_derivative(self, ring: Ring, arguments: Any, direction: Vector, order: int) -> Any:
        if self.is_narrow:
            return None
        entries, determinant = self.laplacian
        return ring.call(Derivative(determinant, entries.times(direction), order), ring.call(entries, arguments))[0]

    def _weights(self, builder: Assembler, arguments: list[Term]) -> dict[Edge, Term]:
        """Return the sum of the parallel edges between each two vertices."""
        weights: dict[Edge, Term] = {}
        for (u, v), argument in zip(self.edges, arguments, strict=True):
            weights[u, v] = weights[v, u] = builder.add(weights.get((u, v), ZERO), argument)
        return weights

    def __str__(self) -> str:
        return f"spanning trees on {self.n_vertices:,} vertices"


def _trees_of(builder: Assembler, block: list[Edge], weights: dict[Edge, Term]) -> Term:
    if len(block) == 1:
        return weights[block[0]]
    vertices, ends = np.unique(np.ravel(block), return_inverse=True)
    return builder.call(SpanningTrees(len(vertices), ends[::2], ends[1::2]), [weights[edge] for edge in block])[0]
