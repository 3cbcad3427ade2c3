"""The dual of a matroid: x_1⋯x_n p(1/x_1, …, 1/x_n), where p is its basis generating polynomial."""

from collections import defaultdict
from fractions import Fraction
from functools import cache
from typing import Any

from slpc.algebra.expansion import expanded_terms
from slpc.frontends.monomials import sum_of_monomials
from slpc.frontends.sympy_input import as_program
from slpc.ir import SLP, Builder
from slpc.ir.builder import UNIT, Term, constant, variable
from slpc.ir.evaluation import live_rows
from slpc.ir.opcodes import ADD, MUL, POW
from slpc.ir.supports import supports
from slpc.ir.validation import as_coefficient
from slpc_runtime.errors import InputError


def matroid_dual(p: Any) -> SLP:
    """Return the basis generating polynomial of the dual of the matroid that has the polynomial p.

    If no product in p has a variable in both factors, the program is transformed node by node. Otherwise, as for
    a large determinant, the bases are listed.

    >>> slpc.to_sympy(slpc.matroid_dual(slpc.elementary_symmetric(3, 2)))
    x1 + x2 + x3
    """
    p = as_program(p, "p")
    builder = Builder(p.n_vars)
    variable_sets, repeated = supports(p)
    dual = _basis_by_basis(builder, p) if repeated else _node_by_node(builder, p, variable_sets)
    return builder.finish(dual, p.variable_names)


def _node_by_node(builder: Builder, p: SLP, variable_sets: list[int]) -> Term:
    """Turn each node f, with the variables S, into x^S f(1/x)."""
    product_of = cache(lambda bits: _product(builder, bits))
    duals = [UNIT] * p.first_node
    for node, (op, i, j, coefficient) in enumerate(live_rows(p), p.first_node):
        if op == POW:
            dual = builder.power(duals[i], j)
        elif op == MUL:
            dual = builder.multiply(duals[i], duals[j])
        else:
            a, b = (builder.multiply(duals[k], product_of(variable_sets[node] ^ variable_sets[k])) for k in (i, j))
            dual = builder.add(a, b) if op == ADD else builder.subtract(a, b)
        duals.append(builder.multiply(dual, constant(coefficient)))
    return builder.multiply(duals[-1], product_of(((1 << p.n_vars) - 1) ^ variable_sets[-1]))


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
