"""The dual of a matroid: x_1⋯x_n p(1/x_1, …, 1/x_n), where p is its basis generating polynomial."""

from collections import defaultdict
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

from slpc.algebra.expansion import expanded_terms
from slpc.algebra.known_matroids import dual_of, known_matroid
from slpc.algebra.supports import repeated_variables
from slpc.frontends.monomials import sum_of_monomials
from slpc.frontends.sympy_input import as_program
from slpc.ir import SLP, Builder, Graph
from slpc.ir.builder import UNIT, Term, constant, negate, variable
from slpc.ir.evaluation import evaluate_graph
from slpc.ir.program import given_names
from slpc.ir.rings import Ring
from slpc.ir.validation import as_coefficient
from slpc_runtime.errors import InputError

_Dual: TypeAlias = tuple[int, Term]


def matroid_dual(p: Any) -> SLP:
    """Return the basis generating polynomial of the dual of the matroid that has the polynomial p.

    A large uniform or graphic matroid keeps its structure. Any other program is transformed node by node if no
    product in it has a variable in both factors, and otherwise its bases are listed.

    >>> slpc.to_sympy(slpc.matroid_dual(slpc.elementary_symmetric(3, 2)))
    x1 + x2 + x3
    """
    p = as_program(p, "p")
    builder = Builder(p.n_vars)
    if known := known_matroid(p.graph):
        dual = builder.scale(known.scale, dual_of(builder, known.kind))
    elif repeated_variables(p.graph.expanded()):
        dual = _basis_by_basis(builder, p)
    else:
        dual = _Duals(builder).of(p.graph.expanded())
    return builder.finish(dual, given_names(p))


class _Duals(Ring):
    """Turns each node f into the pair of its variables S, as bits, and x^S f(1/x)."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._product_of = cache(lambda bits: _product(builder, bits))

    def of(self, graph: Graph) -> Term:
        (dual,) = evaluate_graph(graph, [(1 << index, UNIT) for index in range(graph.n_vars)], self)
        return self._widened(dual, (1 << graph.n_vars) - 1)

    def constant(self, value: float) -> _Dual:
        return 0, constant(value)

    def add(self, a: _Dual, b: _Dual) -> _Dual:
        bits = a[0] | b[0]
        return bits, self._builder.add(self._widened(a, bits), self._widened(b, bits))

    def subtract(self, a: _Dual, b: _Dual) -> _Dual:
        return self.add(a, (b[0], negate(b[1])))

    def multiply(self, a: _Dual, b: _Dual) -> _Dual:
        return a[0] | b[0], self._builder.multiply(a[1], b[1])

    def power(self, base: _Dual, exponent: int) -> _Dual:
        return base[0] if exponent else 0, self._builder.power(base[1], exponent)

    def _widened(self, dual: _Dual, bits: int) -> Term:
        return self._builder.multiply(dual[1], self._product_of(bits ^ dual[0]))


def _basis_by_basis(builder: Builder, p: SLP) -> Term:
    terms = []
    for exponents, coefficient in expanded_terms(p).items():
        if max(exponents, default=0) > 1:
            name = p.variable_names[exponents.index(max(exponents))]
            raise InputError(f"p has a power of {name}, so it is not a matroid's polynomial")
        complement = tuple((index, 1) for index, exponent in enumerate(exponents) if not exponent)
        terms.append((complement, as_coefficient(Fraction(int(coefficient.p), int(coefficient.q)), "a coefficient")))
    return sum_of_monomials(builder, terms)


def _product(builder: Builder, bits: int) -> Term:
    """Multiply variables along one fixed binary tree, so that products over similar sets share most of their nodes."""
    level = {}
    while bits:
        index = bits.bit_length() - 1
        level[index] = variable(index)
        bits ^= 1 << index
    while len(level) > 1:
        parents: dict[int, Term] = defaultdict(lambda: UNIT)
        for index, term in level.items():
            parents[index // 2] = builder.multiply(parents[index // 2], term)
        level = parents
    return next(iter(level.values()), UNIT)
