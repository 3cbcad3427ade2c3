"""Reads sums of products. No product is multiplied out: any sum inside one is left whole, as an atom."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from slpc.ir import ONE, Graph
from slpc.ir.coefficients import with_tail
from slpc.ir.opcodes import MUL, POW, SUB
from slpc.passes.factoring.monomials import Addend, Monomial, Polynomial, atom, degree, product_of_row
from slpc.passes.scalars import InexactError, exact_sum


class FlatSums:
    """Reads sums as polynomials in atoms, which are known by their ids."""

    def __init__(self, graph: Graph, is_link: NDArray[np.bool_]) -> None:
        self._first, self._is_link = graph.first_node, is_link.data
        self._ops, self._left, self._right = graph.ops.data, graph.left.data, graph.right.data
        self._coefficients: Any = graph.coefficients.data
        if graph.has_tails:
            self._coefficients = list(map(with_tail, self._coefficients, graph.tails.tolist()))
        self._products: dict[int, Addend] = {ONE: ((), 1.0)}

    def layers(self, node: int) -> list[Polynomial] | None:
        """Return polynomials that add up to the sum before its coefficient, or None if it is linear.

        There is more than one only if the coefficients of like terms cannot be added without rounding.
        """
        linear = self._linear_parts(node)
        if node in linear:
            return None
        layers: list[Polynomial] = [{}]
        depths: dict[Monomial, int] = {}
        pending = [(node, 1.0)]
        while pending:
            part, sign = pending.pop()
            if part == node or (self._is_link[part] and part not in linear):
                row = part - self._first
                sign *= 1.0 if part == node else self._coefficients[row]
                pending += [(self._right[row], -sign if self._ops[row] == SUB else sign), (self._left[row], sign)]
                continue
            monomial, coefficient = self._product(part)
            coefficient, depth = coefficient if sign > 0 else -coefficient, depths.get(monomial, 0)
            try:
                layers[depth][monomial] = exact_sum(layers[depth].get(monomial, 0.0), coefficient)
            except InexactError:
                depths[monomial] = depth + 1
                layers += [{}] * (depth + 1 == len(layers))
                layers[depth + 1][monomial] = coefficient
        return [{monomial: c for monomial, c in layer.items() if c} for layer in layers]

    def _linear_parts(self, node: int) -> set[int]:
        """Find the parts such as x − y. They stay whole, as they may be written to cancel before smaller terms join."""
        parts = [node]
        for part in parts:
            parts += [operand for operand in self._operands(part) if self._is_link[operand]]
        linear: set[int] = set()
        for part in reversed(parts):
            if all(i in linear if self._is_link[i] else degree(self._product(i)[0]) < 2 for i in self._operands(part)):
                linear.add(part)
        return linear

    def _operands(self, node: int) -> tuple[int, int]:
        row = node - self._first
        return self._left[row], ONE if self._ops[row] == POW else self._right[row]

    def _product(self, wanted: int) -> Addend:
        products, pending = self._products, [wanted]
        while wanted not in products:
            node = pending.pop()
            row = node - self._first
            if row < 0 or (op := self._ops[row]) not in (MUL, POW):
                products[node] = atom(node)
                continue
            i, j = self._left[row], self._right[row]
            if i not in products:
                pending += node, i
            elif op == MUL and j not in products:
                pending += node, j
            else:
                try:
                    products[node] = product_of_row((op, i, j, self._coefficients[row]), products)
                except InexactError:
                    products[node] = atom(node)
        return products[wanted]
