"""Enclosures of a long scalar program of low degree, an array of nodes at a time.

Layer ℓ holds the nodes that have at most ℓ products on any path to them. Its products read only earlier layers.
Its sums may form long chains, but those are linear, so they are one triangular system.
"""

from functools import reduce
from operator import add, mul
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse

from slpc.exact.balls import ROUNDING, Balls
from slpc.exact.univariate import BallPolynomial, rough_inverse
from slpc.ir import Graph
from slpc.ir.opcodes import MUL, ONE, POW, SUB
from slpc_runtime.arrays import Indices, Sparse

MOST_LAYERS = 12
_Series: TypeAlias = list[Balls]
"""The coefficients of polynomials in t, constant first."""


class Layers:
    """A graph of scalar nodes whose output is its last id. Use it only if it `is_shallow`."""

    def __init__(self, graph: Graph, degree: int) -> None:
        self._degree = degree
        ops, left, right, coefficients = graph.ops, graph.left, graph.right, graph.coefficients
        self._size = graph.first_node + len(ops)
        ids = np.arange(graph.first_node, self._size)
        is_power = ops == POW
        is_product = np.where(is_power, right > 1, (ops == MUL) & (left != ONE) & (right != ONE))
        is_sum = ~is_power & (ops != MUL)
        # A first or zeroth power, and a product with 1, are linear too.
        operand = np.where(is_power, left * (right > 0), np.where(is_sum, left, left + right))
        entries = np.concatenate(
            (coefficients[~is_product], np.where(ops == SUB, -1, 1)[is_sum] * coefficients[is_sum])
        )
        rows = np.concatenate((ids[~is_product], ids[is_sum]))
        columns = np.concatenate((operand[~is_product], right[is_sum]))
        linear = scipy.sparse.csr_array((entries, (rows, columns)), (self._size,) * 2)
        depths = _depths(ids, left, np.where(is_power, left, right), is_product, self._size)[graph.first_node :]
        self.is_shallow = depths.max() < MOST_LAYERS and bool((right[is_power] < MOST_LAYERS).all())
        self._layers = [
            _Layer(graph, linear, (depths == depth) & is_product, (depths == depth) & ~is_product)
            for depth in range(depths.max() + 1 if self.is_shallow else 0)
        ]

    def line(self, start: Balls, slope: Balls) -> BallPolynomial:
        """Enclose t ↦ p(start + t · slope)."""
        from flint import arb_poly

        return arb_poly(
            [
                values[-1:].tolist()[0]
                for values in self._values([start, slope], self._degree if slope.high.any() else 0)
            ]
        )

    def normal(self, point: Balls) -> Balls:
        """Enclose ∇p, over a number close to p."""
        (values,), adjoints = self._values([point], 0), Balls.of(np.zeros(self._size))
        adjoints[-1:] = Balls.of([1.0])

        def pass_on(places: Indices, amounts: Balls) -> None:
            targets, places = _distinct(places, self._size)
            adjoints[targets] = adjoints[targets] + amounts.scattered(places, len(targets))

        for layer in reversed(self._layers):
            adjoints[layer.sums] = solved = layer.inner.solved(adjoints[layer.sums], transposed=True)
            pass_on(layer.outer.col, solved[layer.outer.row].times(layer.outer.data))
            for nodes, operands, coefficients in layer.products:
                adjoint = adjoints[nodes].times(coefficients)
                for position, operand in enumerate(operands):
                    others = (values[each] for other, each in enumerate(operands) if other != position)
                    pass_on(operand, reduce(mul, others, adjoint))
        return adjoints[1 : len(point) + 1] * Balls.around([rough_inverse(values[-1:].tolist()[0])])

    def _values(self, inputs: list[Balls], degree: int) -> _Series:
        series = [Balls.of(np.zeros(self._size)) for _ in range(degree + 1)]
        series[0].high[ONE] = 1
        for values, given in zip(series, inputs, strict=False):
            values[1 : len(given) + 1] = given
        for layer in self._layers:
            for nodes, operands, coefficients in layer.products:
                factors = [_trimmed([values[operand] for values in series]) for operand in operands]
                for values, term in zip(series, reduce(lambda a, b: _product(a, b, degree), factors), strict=False):
                    values[nodes] = term.times(coefficients)
            for values, terms in zip(series, _trimmed([values[layer.outer.col] for values in series]), strict=False):
                known = terms.times(layer.outer.data).scattered(layer.outer.row, len(layer.sums))
                values[layer.sums] = layer.inner.solved(known)
        return series


class _Layer:
    """`sums` = `inner` @ `sums` + `outer` @ all other nodes. `products` has the nodes with equally many operands."""

    def __init__(self, graph: Graph, linear: Sparse, is_product: np.ndarray, is_sum: np.ndarray) -> None:
        self.sums = graph.first_node + np.flatnonzero(is_sum)
        rows, places = linear[self.sums].tocoo(), np.full(linear.shape[0], -1)
        places[self.sums] = np.arange(len(self.sums))
        inside = places[rows.col] >= 0
        shape = (len(self.sums),) * 2
        self.inner = _Chains(
            scipy.sparse.csc_array((rows.data[inside], (rows.row[inside], places[rows.col[inside]])), shape)
        )
        self.outer = scipy.sparse.coo_array((rows.data[~inside], (rows.row[~inside], rows.col[~inside])), rows.shape)
        exponents = np.where(graph.ops == POW, graph.right, 0)
        self.products = []
        for exponent in np.flatnonzero(np.bincount(exponents[is_product])):
            chosen = np.flatnonzero(is_product & (exponents == exponent))
            operands = [graph.left[chosen]] * exponent or [graph.left[chosen], graph.right[chosen]]
            self.products.append((graph.first_node + chosen, operands, graph.coefficients[chosen]))


def _depths(ids: Indices, left: Indices, right: Indices, is_product: np.ndarray, size: int) -> Indices:
    """Count the products on the way to each id, up to MOST_LAYERS. A search finds all that lie behind one more."""
    from scipy.sparse.csgraph import breadth_first_order

    uses = scipy.sparse.csr_array((np.ones(2 * len(ids)), (np.append(left, right), np.tile(ids, 2))), (size + 1,) * 2)
    depths = np.zeros(size + 1, dtype=np.intp)
    for depth in range(MOST_LAYERS):
        sources = ids[is_product & (np.maximum(depths[left], depths[right]) == depth)]
        if not len(sources):
            break
        targets, starts = np.append(uses.indices, sources), np.append(uses.indptr[:-1], uses.nnz + len(sources))
        from_last = scipy.sparse.csr_array(
            (np.ones(len(targets)), targets.astype(np.int32), starts.astype(np.int32)), uses.shape
        )
        depths[breadth_first_order(from_last, size, return_predecessors=False)] = depth + 1
    return depths[:-1]


class _Chains:
    """The triangular system v = links @ v + known."""

    def __init__(self, links: Sparse) -> None:
        self._links = links
        self._signed = _factor(links) if links.nnz else None
        self._unsigned = _factor(abs(links)) if (links.data < 0).any() else self._signed

    def solved(self, known: Balls, *, transposed: bool = False) -> Balls:
        """Enclose v: solve in doubles, correct once, and bound what the residual leaves."""
        if self._signed is None or self._unsigned is None:
            return known
        links, form = (self._links.T, "T") if transposed else (self._links, "N")
        first = self._signed.solve(known.high, form)
        residual = known + Balls.of(first).mapped(links) - Balls.of(first)
        second = self._signed.solve(residual.high, form)
        terms = np.abs(residual.high) + abs(links) @ np.abs(second) + np.abs(second)
        rounding = ROUNDING * (np.bincount(links.tocoo().row, minlength=len(known)) + 5) * terms
        left = np.abs(residual.high + links @ second - second) + rounding + residual.radius
        # With no negative term, this last solve is right to far better than a factor of 2.
        midpoint = Balls.exact_sum(first, second)
        return Balls(midpoint.high, midpoint.low, 2 * self._unsigned.solve(left, form))


def _factor(links: Sparse) -> Any:
    """With no reordering and no pivoting, SuperLU's factor is the triangle itself."""
    from scipy.sparse.linalg import splu

    system = scipy.sparse.eye_array(links.shape[0], format="csc") - links
    return splu(system, "NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1, options={"SymmetricMode": True})


def _trimmed(series: _Series) -> _Series:
    while len(series) > 1 and not (series[-1].high.any() or series[-1].radius.any()):
        series.pop()
    return series


def _product(a: _Series, b: _Series, degree: int) -> _Series:
    powers = range(min(len(a) + len(b) - 1, degree + 1))
    return [reduce(add, (a[i] * b[k - i] for i in range(len(a)) if 0 <= k - i < len(b))) for k in powers]


def _distinct(places: Indices, size: int) -> tuple[Indices, Indices]:
    """Return what `np.unique` does with its inverse, without sorting."""
    is_used = np.zeros(size, dtype=bool)
    is_used[places] = True
    return np.flatnonzero(is_used), is_used.cumsum()[places] - 1
