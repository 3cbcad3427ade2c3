"""Reads SymPy expressions.

SymPy's own traversals recurse, and visit a shared part once for each use. So this module walks the graph itself,
and knows a part by its identity.
"""

from collections.abc import Iterable
from fractions import Fraction
from itertools import islice
from typing import Any

from slpc.frontends.monomials import Monomial, sum_of_monomials
from slpc.frontends.variables import is_symbol, name_of, ordered_names
from slpc.ir import SLP, Builder
from slpc.ir.arithmetic import is_number
from slpc.ir.builder import Term, constant
from slpc.ir.validation import as_coefficient, as_exponent
from slpc_runtime.errors import InputError

_MAX_SHOWN_PARTS = 40


def from_sympy(expr: Any, variables: Iterable[Any] | None = None) -> SLP:
    """Build a program from a SymPy polynomial, keeping its factored, shared form.

    `variables` lists symbols, or their names, in order. By default they are those of `expr` in natural order, x2
    before x10, or the generators of a `Poly`. Coefficients become the nearest doubles.

    >>> import sympy
    >>> x2, x10 = sympy.symbols("x2 x10")
    >>> slpc.from_sympy((x10 - x2) ** 30).variable_names
    ('x2', 'x10')
    """
    import sympy

    generators = None
    if isinstance(expr, sympy.Poly):
        generators, expr = expr.gens, expr.as_expr()
    elif not isinstance(expr, sympy.Basic) and is_number(expr):
        expr = sympy.Rational(as_coefficient(expr, "expr"))
    if not isinstance(expr, sympy.Expr) or expr.is_Matrix:
        hint = "; from_text reads a string" if isinstance(expr, str) else ""
        raise InputError(f"expr must be a scalar SymPy expression, not a {type(expr).__name__}{hint}")
    parts = _operands_first(expr)
    symbols = {part for part in parts if is_symbol(part)}
    if variables is None and generators and symbols <= set(generators) and all(map(is_symbol, generators)):
        variables = generators
    names = ordered_names(map(name_of, symbols), variables)
    translation = _Translation(names)
    for part in parts:
        translation.visit(part)
    return translation.builder.finish(translation.term(expr), names)


def as_program(p: Any, name: str = "p") -> SLP:
    """Return an argument that may be an SLP or a SymPy expression as an SLP."""
    if isinstance(p, SLP):
        return p
    if not is_sympy(p):
        hint = "; from_text reads a string" if isinstance(p, str) else ""
        raise InputError(f"{name} must be an SLP or a SymPy expression, not a {type(p).__name__}{hint}")
    return from_sympy(p)


def is_sympy(value: Any) -> bool:
    # Asking the value itself would compute the attribute, over its whole tree.
    return hasattr(type(value), "free_symbols")


class _Translation:
    """Turns parts into terms. Numbers stay exact and monomials stay whole for as long as they can."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.builder = Builder(len(names))
        self._indices = {name: index for index, name in enumerate(names)}
        self._numbers: set[int] = set()
        self._monomials: dict[int, tuple[Monomial, float]] = {}
        self._terms: dict[int, Term] = {}

    def visit(self, part: Any) -> None:
        """Translate a part whose operands have been visited."""
        if is_symbol(part):
            if part.is_commutative is False:
                raise InputError(f"the symbol {part} does not commute, so it is not a real variable")
            self._monomials[id(part)] = ((self._indices[name_of(part)], 1),), 1.0
        elif all(id(operand) in self._numbers for operand in part.args):
            self._numbers.add(id(part))
        elif part.is_Add:
            self._visit_sum(part)
        elif part.is_Mul:
            self._visit_product(part)
        elif part.is_Pow and id(part.exp) in self._numbers:
            self._visit_power(part)
        elif type(part).__name__ == "UnevaluatedExpr":
            self._terms[id(part)] = self.term(part.args[0])
        else:
            raise InputError(f"the term {_describe(part)} is not a polynomial")

    def term(self, part: Any) -> Term:
        if id(part) in self._numbers:
            return constant(_nearest_double(part))
        if id(part) in self._monomials:
            return sum_of_monomials(self.builder, [self._monomials[id(part)]])
        return self._terms[id(part)]

    def _visit_sum(self, part: Any) -> None:
        numbers, monomials, others = self._sort_operands(part)
        terms = [sum_of_monomials(self.builder, monomials), *map(self.term, others)]
        if numbers:
            terms.append(constant(_nearest_double(part.func(*numbers))))
        self._terms[id(part)] = self.builder.sum(terms)

    def _visit_product(self, part: Any) -> None:
        numbers, monomials, others = self._sort_operands(part)
        coefficient = _nearest_double(part.func(*numbers)) if numbers else 1.0
        if not others and all(len(monomial) == 1 and weight == 1 for monomial, weight in monomials):
            powers = dict(monomial[0] for monomial, _ in monomials)
            if len(powers) == len(monomials):
                self._monomials[id(part)] = tuple(sorted(powers.items())), coefficient
                return
        factors = [self.term(operand) for operand in part.args if id(operand) not in self._numbers]
        self._terms[id(part)] = self.builder.product([*factors, constant(coefficient)])

    def _visit_power(self, part: Any) -> None:
        try:
            exponent = as_exponent(part.exp if part.exp.is_Rational else _nearest_double(part.exp), "its exponent")
        except InputError as error:
            raise type(error)(f"in the term {_describe(part)}, {error}") from None
        if exponent and is_symbol(part.base):
            self._monomials[id(part)] = ((self._indices[name_of(part.base)], exponent),), 1.0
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


def _operands_first(expr: Any) -> list[Any]:
    order, seen = [], {id(expr)}
    stack = [(expr, iter(() if is_symbol(expr) else expr.args))]
    while stack:
        for operand in stack[-1][1]:
            if id(operand) not in seen:
                seen.add(id(operand))
                stack.append((operand, iter(() if is_symbol(operand) else operand.args)))
                break
        else:
            order.append(stack.pop()[0])
    return order


def _nearest_double(number: Any) -> float:
    if number.is_Rational:
        value = number.p if number.q == 1 else Fraction(number.p, number.q)
    else:
        approximation = number if number.is_Float else number.evalf(50)
        if not (approximation.is_Float or approximation.is_Rational):
            raise InputError(f"the coefficient {_describe(number)} is not a finite real number")
        value = approximation
    try:
        return as_coefficient(value, "it")
    except InputError as error:
        raise InputError(f"the coefficient {number.evalf(3)!s} cannot be used: {error}") from None


def _describe(part: Any) -> str:
    """Print a part if it is short. Its tree may be far larger than its graph."""
    tree = [part]
    for item in islice(tree, _MAX_SHOWN_PARTS):
        tree.extend(item.args)
    is_short = len(tree) <= _MAX_SHOWN_PARTS and not any(
        item.is_Rational and max(abs(item.p), item.q) > 10**50 for item in tree
    )
    return str(part) if is_short else f"{type(part).__name__}(…)"
