"""Turns the parts of SymPy expressions into a builder's terms."""

import math
from collections.abc import Sequence
from typing import Any

from slpc.frontends.monomials import Monomial, sum_of_monomials
from slpc.frontends.sympy_forms import describe
from slpc.frontends.sympy_parts import Part, Role, coefficient_of
from slpc.ir import Builder
from slpc.ir.builder import Term, constant
from slpc.ir.validation import as_exponent
from slpc_runtime.errors import InputError


class Translation:
    """Turns parts into terms. Numbers stay exact and monomials stay whole for as long as they can."""

    def __init__(self, builder: Builder, parts: Sequence[Part], indices: dict[Any, int]) -> None:
        """`indices` gives each variable's place in the builder."""
        self.builder = builder
        self._indices = indices
        self._parts = parts  # An id stands for its part only while that lives.
        self._variables = {id(part.expr) for part in parts if part.role is Role.VARIABLE}
        self._numbers: set[int] = set()
        self._monomials: dict[int, tuple[Monomial, float]] = {}
        self._terms: dict[int, Term] = {}
        for part in parts:
            self._visit(*part)

    def _visit(self, part: Any, role: Role, operands: Sequence[Any]) -> None:
        match role:
            case Role.VARIABLE:
                if part.is_commutative is False:
                    raise InputError(f"the symbol {part} does not commute, so it is not a real variable")
                self._monomials[id(part)] = ((self._indices[part], 1),), 1.0
            case Role.NUMBER:
                self._numbers.add(id(part))
            case Role.SUM:
                self._visit_sum(part)
            case Role.PRODUCT:
                self._visit_product(part)
            case Role.POWER:
                self._visit_power(part)
            case Role.DETERMINANT:
                entries, order = list(map(self.term, operands)), math.isqrt(len(operands))
                self._terms[id(part)] = self.builder.determinant([entries[i * order :][:order] for i in range(order)])
            case Role.FORM:
                self._terms[id(part)] = self.term(operands[0])

    def term(self, part: Any) -> Term:
        if id(part) in self._numbers:
            return constant(coefficient_of(part))
        if id(part) in self._monomials:
            return sum_of_monomials(self.builder, [self._monomials[id(part)]])
        return self._terms[id(part)]

    def _visit_sum(self, part: Any) -> None:
        numbers, monomials, others = self._sort_operands(part)
        terms = [sum_of_monomials(self.builder, monomials), *map(self.term, others)]
        if numbers:
            terms.append(constant(coefficient_of(part.func(*numbers))))
        self._terms[id(part)] = self.builder.sum(terms)

    def _visit_product(self, part: Any) -> None:
        numbers, monomials, others = self._sort_operands(part)
        coefficient = coefficient_of(part.func(*numbers)) if numbers else 1.0
        if not others and all(len(monomial) == 1 and weight == 1 for monomial, weight in monomials):
            powers = dict(monomial[0] for monomial, _ in monomials)
            if len(powers) == len(monomials):
                self._monomials[id(part)] = tuple(sorted(powers.items())), coefficient
                return
        factors = [self.term(operand) for operand in part.args if id(operand) not in self._numbers]
        self._terms[id(part)] = self.builder.product([*factors, constant(coefficient)])

    def _visit_power(self, part: Any) -> None:
        if id(part.exp) not in self._numbers:
            raise InputError(f"the term {describe(part)} is not a polynomial")
        try:
            exponent = as_exponent(part.exp if part.exp.is_Rational else coefficient_of(part.exp), "its exponent")
        except InputError as error:
            raise type(error)(f"in the term {describe(part)}, {error}") from None
        if exponent and id(part.base) in self._variables:
            self._monomials[id(part)] = ((self._indices[part.base], exponent),), 1.0
        else:
            self._terms[id(part)] = self.builder.power(self.term(part.base), exponent)

    def _sort_operands(self, part: Any) -> tuple[list[Any], list[tuple[Monomial, float]], list[Any]]:
        numbers, monomials, others = [], [], []
        for operand in part.args:
            if id(operand) in self._monomials:
                monomials.append(self._monomials[id(operand)])
            elif id(operand) in self._numbers:
                numbers.append(operand)
            else:
                others.append(operand)
        return numbers, monomials, others
