"""Records the arithmetic that a Python function does."""

from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import numpy as np

from slpc.frontends.entries import nonzero_entries
from slpc.ir import ONE, SLP, Builder
from slpc.ir.arithmetic import is_number
from slpc.ir.builder import Term, constant, negate
from slpc.ir.structured import LinearMap
from slpc.ir.validation import as_coefficient, as_exponent
from slpc_runtime.arrays import as_real_array, as_vector
from slpc_runtime.errors import InputError


def trace(function: Callable[[Any], Any], n_vars: int) -> SLP:
    """Run `function(x)` on a NumPy array of `n_vars` symbols, and return the program of what it computes.

    The symbols support `+`, `-`, `*`, `**` and division by a number, and so also `x.sum()`, `x.prod()` and `A @ x`,
    dense or sparse. Comparing one is an error, since a program has no branches.

    >>> slpc.trace(lambda x: x[0] ** 2 - x[1:] @ x[1:], 4).degree
    2
    """
    if not callable(function):
        raise InputError(f"function must be callable, not a {type(function).__name__}")
    from slpc.frontends.sparse_products import diverting_to  # SciPy is slow to import.

    builder = Builder(n_vars)
    try:
        with diverting_to(_sparse_product):
            result = function(_symbols(builder, builder.variables()))
    except (TypeError, ValueError) as error:
        if isinstance(error.__cause__, InputError):  # NumPy wraps the refusal to become a float.
            raise error.__cause__ from error
        if isinstance(error, TypeError) and "ufunc" in str(error):
            raise InputError(f"the traced function calls a NumPy function that takes only numbers: {error}") from error
        raise
    if isinstance(result, np.ndarray) and result.size == 1:
        result = result.item()
    output = _term_of(result, builder)
    if output is None:
        raise InputError(f"the traced function must return one value, not a {type(result).__name__}")
    return builder.finish(output)


def _symbols(builder: Builder, terms: Iterable[Term]) -> Any:
    return np.fromiter((_Symbol(builder, term) for term in terms), dtype=object)


def _sparse_product(matrix: Any, vector: Any) -> Any:
    builder = next((entry.builder for entry in vector if isinstance(entry, _Symbol)), None)
    if builder is None:
        return matrix @ as_vector(vector, "a vector in the traced function")
    terms = [term for entry in vector if (term := _term_of(entry, builder)) is not None]
    if len(terms) != len(vector):
        raise InputError("the traced function multiplies a sparse matrix by something other than numbers and symbols")
    as_real_array(matrix.tocoo().data, "a sparse matrix's data")
    return _symbols(builder, builder.call(LinearMap.of_entries(*nonzero_entries(matrix, "a sparse matrix")), terms))


def _term_of(value: Any, builder: Builder) -> Term | None:
    if isinstance(value, _Symbol):
        if value.builder is not builder:
            raise InputError("the traced function uses a value left over from another trace")
        return value.term
    return constant(as_coefficient(value, "a constant in the traced function")) if is_number(value) else None


def _operator(operation: Callable[[Builder, Term, Term], Term], *, reflected: bool = False) -> Callable[..., Any]:
    def method(self: "_Symbol", other: Any) -> Any:
        term = _term_of(other, self.builder)
        if term is None:
            return NotImplemented
        operands = (term, self.term) if reflected else (self.term, term)
        return _Symbol(self.builder, operation(self.builder, *operands))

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


class _Symbol:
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

    def __neg__(self) -> "_Symbol":
        return _Symbol(self.builder, negate(self.term))

    def __pos__(self) -> "_Symbol":
        return self

    conjugate = __pos__

    def __deepcopy__(self, memo: object) -> "_Symbol":
        return self

    def __getattr__(self, name: str) -> Callable[..., NoReturn]:
        # NumPy applies a function such as sin to an object by calling its method of that name.
        if isinstance(vars(np).get(name), np.ufunc):
            return _refusal(f"applies {name} to")
        raise AttributeError(f"a traced value has no attribute {name!r}")
