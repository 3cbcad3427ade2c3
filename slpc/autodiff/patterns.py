"""Finds which derivatives can be nonzero, for a graph whose derivatives are not written out as a circuit."""

import operator
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slpc.ir import Graph
from slpc.ir.evaluation import evaluate_graph
from slpc.ir.rings import Ring
from slpc.ir.structured import LinearMap


def jacobian_pattern(graph: Graph, n_vars: int) -> NDArray[np.bool_]:
    """The variables are the graph's first `n_vars` inputs."""
    return np.array([_mask(support, n_vars) for support in _Supports().of(graph, n_vars)])


def hessian_pattern(graph: Graph, n_vars: int) -> NDArray[np.bool_]:
    ring = _Supports()
    ring.of(graph, n_vars)
    pattern = np.zeros((n_vars, n_vars), dtype=bool)
    for support, partners in ring.partners.items():
        pattern[_mask(support, n_vars)] |= _mask(partners, n_vars)
    return pattern | pattern.T


class _Supports(Ring):
    """An element has a bit for each variable that it depends on. `partners` records the sets that meet in a product."""

    add = subtract = operator.or_

    def __init__(self) -> None:
        super().__init__(lambda _: 0)
        self.partners: dict[int, int] = {}

    def of(self, graph: Graph, n_vars: int) -> list[int]:
        return evaluate_graph(graph, [1 << i if i < n_vars else 0 for i in range(graph.n_vars)], self)

    def multiply(self, a: int, b: int) -> int:
        if a and b:
            fewer, more = (a, b) if a.bit_count() <= b.bit_count() else (b, a)
            self.partners[fewer] = self.partners.get(fewer, 0) | more
        return a | b

    def power(self, a: int, exponent: int) -> int:
        return self.multiply(a, a) if exponent > 1 else a * exponent

    def call(self, kind: Any, arguments: Any) -> Sequence[int]:
        if isinstance(kind, LinearMap):
            read = [arguments[i] for i in kind.indices.tolist()]
            return [reduce(operator.or_, read[start:end], 0) for start, end in pairwise(kind.indptr.tolist())]
        return [self.power(reduce(operator.or_, arguments, 0), kind.degree)]


def _mask(support: int, length: int) -> NDArray[np.bool_]:
    octets = np.frombuffer(support.to_bytes(-(-length // 8), "little"), dtype=np.uint8)
    return np.unpackbits(octets, count=length, bitorder="little").view(bool)
