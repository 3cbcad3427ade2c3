"""The values that a traced function computes with."""

from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import numpy as np

from slpc.ir import ONE, Builder
from slpc.ir.arithmetic import is_number
from slpc.ir.builder import Term, constant, negate
from slpc.ir.validation import as_coefficient, as_exponent
from slpc_runtime.errors import InputError


def symbols(builder: Builder, terms: Iterable[Term]) -> Any:
    return np.fromiter((Symbol(builder, term) for term in terms), dtype=object)


def term_of(value: Any, builder: Builder) -> Term | None:
    if isinstance(value, Symbol):
        if value.builder is not builder:
            raise InputError("the traced function uses a value left over from another trace")
        return value.term
    return constant(as_coefficient(value, "a constant in the traced function")) if is_number(value) else None


def _operator(operation: Callable[[Builder, Term, Term], Term], *, reflected: bool = False) -> Callable[..., Any]:
    def method(self: "Symbol", other: Any) -> Any:
        term = term_of(other, self.builder)
        if term is None:
            return NotImplemented
        operands = (term, self.term) if reflected else (self.term, term)
        return Symbol(self.builder, operation(self.builder, *operands))

    return method


def _refusal(action: str) -> Callable[..., NoReturn]:
    def method(*_: Any) -> NoReturn:
        raise InputError(f"the traced function {action} a value that depends on x, so it is not a polynomial")

    return method


def _divide(builder: Builder, a: Term, b: Term) -> Term:
    if b[0] != ONE:
        _refusal("divides by")()
    return builder.divide(a, b[1])


def _power(builder: Builder, a: Term, b: Term) -> Term:
    if b[0] != ONE:
        _refusal("raises to the power of")()
    return builder.power(a, as_exponent(b[1], "an exponent in the traced function"))


class Symbol:
    """A value that depends on x."""

    __slots__ = ("builder", "term")

    def __init__(self, builder: Builder, term: Term) -> None:
        self.builder = builder
        self.term = term

    __add__ = __radd__ = _operator(Builder.add)
    __mul__ = __rmul__ = _operator(Builder.multiply)
    __sub__, __rsub__ = _operator(Builder.subtract), _operator(Builder.subtract, reflected=True)
    __truediv__, __rtruediv__ = _operator(_divide), _operator(_divide, reflected=True)
    __pow__, __rpow__ = _operator(_power), _operator(_power, reflected=True)
    __bool__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = _refusal("branches on, or compares,")
    __float__ = __int__ = __index__ = __complex__ = _refusal("needs a plain number in place of")
    __floor__ = __ceil__ = __trunc__ = __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __round__ = _refusal(
        "rounds"
    )
    __abs__ = _refusal("takes the magnitude of")

    def __neg__(self) -> "Symbol":
        return Symbol(self.builder, negate(self.term))

    def __pos__(self) -> "Symbol":
        return self

    conjugate = __pos__

    def __deepcopy__(self, memo: object) -> "Symbol":
        return self

    def __getattr__(self, name: str) -> Callable[..., NoReturn]:
        # NumPy applies a function such as sin to an object by calling its method of that name.
        if isinstance(vars(np).get(name), np.ufunc):
            return _refusal(f"applies {name} to")
        raise AttributeError(f"a traced value has no attribute {name!r}")
