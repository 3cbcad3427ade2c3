"""The dual of a matroid: x_1⋯x_n p(1/x_1, …, 1/x_n), where p is its basis generating polynomial."""

from collections import defaultdict
from fractions import Fraction
from functools import cache
from typing import Any

from slpc.frontends.expansion import expanded_terms
from slpc.frontends.monomials import sum_of_monomials
from slpc.frontends.sympy_input import as_program
from slpc.ir import SLP, Builder
from slpc.ir.builder import UNIT, Term, constant, variable
from slpc.ir.evaluation import live_rows
from slpc.ir.opcodes import ADD, MUL, POW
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
    return builder.finish(_node_by_node(builder, p) or _basis_by_basis(builder, p), p.variable_names)


def _node_by_node(builder: Builder, p: SLP) -> Term | None:
    """Turn each node f, with the variables S, into x^S f(1/x). Return None at a product that might hold a square."""
    product_of = cache(lambda bits: _product(builder, bits))
    supports = [0, *(1 << index for index in range(builder.n_vars))]
    duals = [UNIT] * len(supports)
    for op, i, j, coefficient in live_rows(p):
        if op == POW:
            if j > 1 and supports[i]:
                return None
            support, dual = supports[i] if j else 0, builder.power(duals[i], j)
        elif op == MUL:
            if supports[i] & supports[j]:
                return None
            support, dual = supports[i] | supports[j], builder.multiply(duals[i], duals[j])
        else:
            support = supports[i] | supports[j]
            a, b = (builder.multiply(duals[k], product_of(support ^ supports[k])) for k in (i, j))
            dual = builder.add(a, b) if op == ADD else builder.subtract(a, b)
        supports.append(support)
        duals.append(builder.multiply(dual, constant(coefficient)))
    return builder.multiply(duals[-1], product_of((1 << builder.n_vars) - 1 ^ supports[-1]))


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
