"""The extreme degrees of a graph in exact arithmetic, read off t ↦ p(t r) modulo a prime, at a random point r."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from slpc.ir.evaluation import evaluate_graph
from slpc.ir.graph import Graph
from slpc.ir.residues import PRIME, Residues, random_point, residue
from slpc.ir.rings import Ring
from slpc.ir.structured import LinearMap

_Element: TypeAlias = tuple[float, int]
"""A bound on the degree, which is −∞ for zero, and the coefficient of that power."""
_ELEMENT = np.dtype([("degree", "f8"), ("residue", "i8")])


class Leading(NamedTuple):
    bound: float
    is_reached: bool
    """Whether the terms of that degree fail to cancel."""
    is_mixed: bool
    """Whether parts of different degrees meet anywhere."""


def leading(graph: Graph, sign: int) -> Leading:
    """Return what one sweep shows of the highest power of t in p(t^sign r)."""
    point: Any = np.empty(graph.n_vars, _ELEMENT)
    point["degree"], point["residue"] = sign, random_point(graph.n_vars)
    ring = _LeadingTerms(graph.has_no_minus)
    ((bound, coefficient),) = evaluate_graph(graph, point, ring)
    return Leading(bound, coefficient != 0, ring.is_mixed)


def degrees_present(graph: Graph, bound: int) -> list[int]:
    """Return the degrees that have terms, by interpolation through `bound + 1` values."""
    from flint import nmod_mat

    point, count = random_point(graph.n_vars), bound + 1
    values = [int(evaluate_graph(graph, list(point * t % PRIME), Residues())[0]) for t in range(count)]
    powers = nmod_mat([[pow(t, j, PRIME) for j in range(count)] for t in range(count)], PRIME)
    return [j for j, value in enumerate(powers.solve(nmod_mat(count, 1, values, PRIME)).entries()) if int(value)]


class _LeadingTerms(Ring):
    has_small_elements = True

    def __init__(self, has_no_minus: bool) -> None:
        self.is_mixed = False
        self._has_no_minus = has_no_minus

    def constant(self, value: float) -> _Element:
        return 0.0 if value else -math.inf, residue(value)

    def add(self, a: _Element, b: _Element) -> _Element:
        if a[0] == b[0]:
            return a[0], (a[1] + b[1]) % PRIME
        self.is_mixed |= a[0] + b[0] != -math.inf
        return max(a, b)

    def subtract(self, a: _Element, b: _Element) -> _Element:
        return self.add(a, (b[0], -b[1] % PRIME))

    def multiply(self, a: _Element, b: _Element) -> _Element:
        return a[0] + b[0], a[1] * b[1] % PRIME

    def power(self, base: _Element, exponent: int) -> _Element:
        return base[0] * exponent if exponent else 0.0, pow(base[1], exponent, PRIME)

    def elements(self, array: Any) -> list[Any]:
        return array.tolist()

    def call(self, kind: Any, arguments: Any) -> Any:
        arguments, results = np.asarray(arguments, _ELEMENT), np.empty(kind.n_results, _ELEMENT)
        degrees, values = arguments["degree"], arguments["residue"]
        top = degrees.max()
        is_top = degrees == top
        results["degree"] = kind.degree * top
        if isinstance(kind, LinearMap):
            read, tops = degrees[kind.indices], np.full(kind.n_results, -math.inf)
            np.maximum.at(tops, kind.rows, read)
            is_top, degrees, values = read == tops[kind.rows], read, values[kind.indices]
            results["degree"], kind = tops, LinearMap(len(read), kind.indptr, np.arange(len(read)), kind.data)
        self.is_mixed |= bool((~is_top & (degrees != -math.inf)).any())
        # Positive terms cannot cancel, so any residue but zero will do.
        is_positive = self._has_no_minus and is_top.all() and values.all() and kind.n_results == 1
        results["residue"] = 1 if is_positive else Residues().call(kind, values * is_top)
        return results
