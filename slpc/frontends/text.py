"""Parses a polynomial typed as text. Nothing is evaluated as Python, and brackets go on a stack of their own."""

import sys
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from slpc import limits
from slpc.frontends import text_numbers
from slpc.frontends.monomials import Monomial, sum_of_monomials
from slpc.frontends.text_doubts import Doubts, is_function, refuse_doubtful_names
from slpc.frontends.text_numbers import Exact, bounded
from slpc.frontends.text_tokens import Token, names_in, place, plain_name, tokens
from slpc.frontends.variables import ordered_names
from slpc.ir import SLP, Builder
from slpc.ir.builder import ZERO, Term, constant
from slpc.ir.validation import Approximation, as_coefficient, as_exponent
from slpc_runtime.errors import InputError, LimitError

_Operand: TypeAlias = Exact | str | Term
"""A number, a variable's name, or a finished part of the program."""

_CONSTANTS = {"pi": text_numbers.PI, "π": text_numbers.PI}
_ROOT = "sqrt"
_LEAST_SUM, _MOST_SUM = sys.float_info.min, sys.float_info.max
_CLOSING = {"(": ")", "[": "]", "{": "}"}


def from_text(text: str, variables: Iterable[Any] | None = None) -> SLP:
    """Build a program from an expression with `+`, `-`, `*`, `^` or `**`, brackets, and division by numbers.

    The text is parsed, never run. `variables` lists the names in order; the default is natural order, x2 before x10.

    >>> slpc.from_text("x1^2 - x2^2 - x3^2")
    <SLP: 3 variables, 5 nodes>
    >>> slpc.from_text("x₁² − 2x₁x₂") == slpc.from_text("x1**2 - 2*x1*x2")
    True
    """
    if not isinstance(text, str):
        raise InputError(f"text must be a string, not a {type(text).__name__}")
    if len(text) > limits.MAX_TEXT_LENGTH:
        raise LimitError(f"the text is longer than the limit of {limits.MAX_TEXT_LENGTH:,} characters")
    if len(names_in(text) - {_ROOT, *_CONSTANTS}) > limits.MAX_TEXT_VARIABLES:
        raise LimitError(f"the text has more than {limits.MAX_TEXT_VARIABLES:,} variables, which is the limit")
    doubts = Doubts(text, has_listed_variables=variables is not None)
    used = _variables_in(text, doubts)
    if variables is None:
        names = plain_names = ordered_names(used, None)
    else:
        names = ordered_names((), variables)
        plain_names = ordered_names(used, [plain_name(name) for name in names])
    parser = _Parser(plain_names)
    for token in tokens(text):
        try:
            parser.take(token)
        except InputError as error:
            raise type(error)(f"{place(text, token.start)}: {error}") from None
    if variables is None:
        refuse_doubtful_names(names)
    doubts.warn()
    return parser.builder.finish(parser.output, names)


def _variables_in(text: str, doubts: Doubts) -> set[str]:
    """Return the names that are neither constants nor functions. Deep nesting is refused here, before any building."""
    names, depth, previous = set(), 0, Token("end", "", 0)
    for token in tokens(text):
        if previous.kind == "name" and token.kind != "(":
            names.add(previous.text)
        depth += (token.kind == "(") - (token.kind == ")")
        if depth > limits.MAX_NESTING:
            raise LimitError(f"brackets are nested deeper than the limit of {limits.MAX_NESTING:,}")
        doubts.watch(previous, token)
        previous = token
    return names - _CONSTANTS.keys()


class _Level:
    """The sum that is being read inside one pair of brackets."""

    def __init__(self, builder: Builder, indices: dict[str, int], closing: str, is_root: bool = False) -> None:
        self.closing, self.is_root = closing, is_root
        self._builder, self._indices = builder, indices
        self._number: Exact = 0
        self._monomials: list[tuple[Monomial, float]] = []
        self._rationals: dict[Monomial, tuple[int, Exact]] = {}  # A place in that list, and the exact sum so far.
        self._terms: list[Term] = []
        # The product that is being read.
        self._coefficient: Exact = 1
        self._powers: dict[int, int] = {}
        self._factors: list[Term] = []
        # The factor that is being read: a^b^c is a tower of three operands, each with the sign before it.
        self._tower: list[tuple[int, _Operand]] = []
        self.sign = 1
        self.divides = False

    def push(self, operand: _Operand) -> None:
        self._tower.append((self.sign, operand))
        self.sign = 1

    def end_factor(self) -> None:
        exponent: Exact = 1
        while len(self._tower) > 1:
            sign, operand = self._tower.pop()
            if isinstance(operand, str | tuple):
                raise InputError("a variable in an exponent is not a polynomial")
            exponent = sign * (operand if exponent == 1 else text_numbers.power(operand, exponent))
        sign, base = self._tower.pop()
        self._coefficient *= sign
        if not isinstance(base, str | tuple):
            exponent = -exponent if self.divides else exponent
            number = base if exponent == 1 else text_numbers.power(base, exponent)
            self._coefficient = bounded(self._coefficient * number)
        elif self.divides:
            raise InputError(f"dividing by {base if isinstance(base, str) else 'a variable'} is not a polynomial")
        elif isinstance(base, tuple):
            self._factors.append(self._builder.power(base, as_exponent(exponent, "the exponent")))
        elif exponent:
            index = self._indices[base]
            degree = 1 if exponent == 1 else as_exponent(exponent, f"the exponent of {base}")
            if index in self._powers:
                degree = as_exponent(self._powers[index] + degree, f"the total exponent of {base}")
            self._powers[index] = degree
        self.divides = False

    def end_product(self) -> None:
        self.end_factor()
        if not self._powers and not self._factors:
            self._number = bounded(self._number + self._coefficient)
        else:
            coefficient = as_coefficient(self._coefficient, "the coefficient")
            monomial = tuple(sorted(self._powers.items()))
            if self._factors:
                leading = sum_of_monomials(self._builder, [(monomial, coefficient)])
                self._terms.append(self._builder.product([leading, *self._factors]))
            else:
                self._add_monomial(monomial, coefficient)
        self._coefficient, self._powers, self._factors = 1, {}, []

    def _add_monomial(self, monomial: Monomial, coefficient: float) -> None:
        """Rational like terms are added before they are rounded."""
        is_rational = not isinstance(self._coefficient, Approximation)
        if is_rational and monomial in self._rationals:
            index, total = self._rationals[monomial]
            total = bounded(total + self._coefficient)
            if not total or _LEAST_SUM < max(total, -total) < _MOST_SUM:
                self._rationals[monomial] = index, total
                self._monomials[index] = monomial, as_coefficient(total, "the coefficient")
                return
        if is_rational:
            self._rationals[monomial] = len(self._monomials), self._coefficient
        self._monomials.append((monomial, coefficient))

    def end_sum(self) -> Exact | Term:
        self.end_product()
        if not self._monomials and not self._terms:
            return text_numbers.power(self._number, Fraction(1, 2)) if self.is_root else self._number
        if self.is_root:
            raise InputError(f"{_ROOT} of a variable is not a polynomial")
        number = constant(as_coefficient(self._number, "the constant term"))
        return self._builder.sum([sum_of_monomials(self._builder, self._monomials), *self._terms, number])


class _Parser:
    """Takes tokens one at a time. After the last, `output` is the polynomial."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.builder = Builder(len(names))
        self.output = ZERO
        self._indices = {name: index for index, name in enumerate(names)}
        self._levels = [_Level(self.builder, self._indices, closing="")]
        self._previous: Token | None = None
        self._name: str | None = None  # A name waits for the next token, which tells a variable from a function.
        self._needs_operand = True

    def take(self, token: Token) -> None:
        if self._name is not None and token.kind != "(":
            self._push(self._name if self._name in self._indices else _CONSTANTS[self._name])
            self._name = None
        if self._needs_operand:
            self._take_operand(token)
        else:
            self._take_operator(token)
        self._previous = token

    def _take_operand(self, token: Token) -> None:
        if token.kind == "name":
            self._name = token.text
        elif token.kind == "number":
            self._push(text_numbers.read_number(token.text))
        elif token.kind == "(":
            if self._name not in (None, _ROOT):
                call = self._name[:40]
                advice = "" if is_function(call) else f"; for a product, write {call}*(…)"
                raise InputError(f"the term {call}(…) is not a polynomial{advice}")
            self._levels.append(_Level(self.builder, self._indices, _CLOSING[token.text], self._name == _ROOT))
            self._name = None
        elif token.kind == "-":
            self._levels[-1].sign *= -1
        elif token.kind == "end":
            raise InputError("the expression ends too soon" if self._previous else "there is no expression")
        elif token.kind != "+":
            raise InputError(f"a number, a variable or a bracket must come before {token.text!r}")

    def _take_operator(self, token: Token) -> None:
        level = self._levels[-1]
        self._needs_operand = True
        if token.kind in ("+", "-"):
            level.end_product()
            level.sign = 1 if token.kind == "+" else -1
        elif token.kind in ("*", "/"):
            level.end_factor()
            level.divides = token.kind == "/"
        elif token.kind in (")", "end"):
            self._close(token.text)
        elif token.kind == "number":
            raise InputError("an operator must come before this number")
        elif token.kind != "^":
            if level.divides:
                raise InputError("a/bc is ambiguous: write a/b*c, or a/(b*c)")
            level.end_factor()
            self._take_operand(token)

    def _close(self, bracket: str) -> None:
        level = self._levels.pop()
        if bracket != level.closing:
            raise InputError(f"{level.closing!r} is missing" if level.closing else f"{bracket!r} closes no bracket")
        value = level.end_sum()
        if self._levels:
            self._push(value)
        else:
            self.output = value if isinstance(value, tuple) else constant(as_coefficient(value, "the constant"))

    def _push(self, operand: _Operand) -> None:
        self._levels[-1].push(operand)
        self._needs_operand = False
