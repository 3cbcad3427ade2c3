"""A long vector of traced symbols, whose arithmetic is recorded a whole array at a time.

It stands in for a NumPy array of symbols. For anything that it cannot do itself it makes that array, and from then on
passes everything to it. Its views follow it, so a write through one shows in all.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from slpc.frontends.symbols import Symbol, symbols, term_of
from slpc.ir import ONE, term_arrays
from slpc.ir.bulk import BulkBuilder
from slpc.ir.term_arrays import IrregularError, TermArray
from slpc.ir.validation import as_exponent

SHORTEST = 64
"""Fewer entries are quicker to take one by one."""
_LARGEST_EXACT_INTEGER = 2**53
_ELEMENTWISE = {"add": term_arrays.add, "sub": term_arrays.subtract, "mul": term_arrays.multiply}
_NAMES: dict[Any, str] = {np.add: "add", np.subtract: "sub", np.multiply: "mul", np.divide: "truediv", np.power: "pow"}
_NAMES |= {np.matmul: "matmul", np.dot: "matmul", np.negative: "neg"}
_NAMES |= {np.square: "square", np.sum: "sum", np.diff: "diff", np.roll: "roll"}


class SymbolArray:
    def __init__(self, builder: BulkBuilder, terms: TermArray, view: tuple["SymbolArray", slice] | None = None) -> None:
        vars(self).update(_builder=builder, _terms=terms, _view=view, _array=None, _has_views=False)
        vars(self)["_root"] = view and (view[0]._root if view[0]._view else view[0])

    @property  # type: ignore[misc]
    def __class__(self) -> type:  # type: ignore[override]
        return np.ndarray

    def _plain(self) -> Any:
        if self._array is None:
            ids, factors = self._terms
            if self._view:
                vars(self)["_array"] = self._view[0]._plain()[self._view[1]]
            else:
                factors = [factors] * len(ids) if self._terms.is_uniform else factors.tolist()
                vars(self)["_array"] = symbols(self._builder, zip(ids.tolist(), factors, strict=True))
        return self._array

    @property
    def _is_whole(self) -> bool:
        """Whether no array has been made, which might since have been written to."""
        return (self if self._root is None else self._root)._array is None

    def _operand(self, value: Any) -> TermArray:
        shape = self._terms.ids.shape
        if type(value) is SymbolArray:
            if value._is_whole and value._builder is self._builder and value._terms.ids.shape == shape:
                return value._terms
        elif type(value) is np.ndarray:
            if value.shape == shape and value.dtype.kind in "biuf" and value.itemsize <= 8:
                doubles = value.astype(np.float64)
                if (np.abs(doubles) < _LARGEST_EXACT_INTEGER).all():
                    return TermArray(np.full(shape, ONE), term_arrays.compacted(doubles))
        elif (term := term_of(value, self._builder)) is not None:
            return TermArray(np.full(shape, term[0]), term[1])
        raise IrregularError

    def _binary(self, name: str, left: Any, right: Any) -> Any:
        builder, a, b = self._builder, self._operand(left), self._operand(right)
        if name == "matmul":
            if not (isinstance(left, np.ndarray) and isinstance(right, np.ndarray)):
                raise IrregularError
            return Symbol(builder, term_arrays.dot(builder, a, b))
        if name in ("truediv", "pow") and (not b.is_uniform or b.ids.any()):
            raise IrregularError
        if name == "truediv":
            return SymbolArray(builder, term_arrays.divide(a, b.factors))
        if name == "pow":
            exponent = as_exponent(b.factors, "an exponent in the traced function")
            return SymbolArray(builder, term_arrays.power(builder, a, exponent))
        if name == "add" and type(left) not in (SymbolArray, Symbol):
            a, b = b, a  # A number leaves the sum to the symbol.
        return SymbolArray(builder, _ELEMENTWISE[name](builder, a, b))

    def _quickly(self, name: str, *arguments: Any) -> Any:
        """Return what an operator or a function of NumPy gives, or None if that takes the plain array."""
        try:
            match name, arguments:
                case "add" | "sub" | "mul" | "truediv" | "pow" | "matmul", (left, right):
                    return self._binary(name, left, right)
                case "neg", (x,):
                    return SymbolArray(self._builder, term_arrays.negate(self._operand(x)))
                case "square", (x,):
                    return self._binary("mul", x, x)
                case "sum", (x,):
                    return Symbol(self._builder, term_arrays.dot(self._builder, self._operand(x), self._operand(1)))
                case "diff", (x,) if self._is_whole and len(x) > SHORTEST:
                    return x[1:] - x[:-1]
                case "roll", (x, int(shift)) if self._is_whole:
                    return x[np.roll(np.arange(len(x)), shift)]
        except IrregularError:
            pass
        return None

    def _apply(self, name: str, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        result = None if options else self._quickly(name, *arguments)
        return function(*_unwrapped(arguments), **_unwrapped(options)) if result is None else result

    def _in_place(self, name: str, other: Any) -> "SymbolArray":
        result = None if self._view or self._has_views or name == "matmul" else self._quickly(name, self, other)
        if type(result) is SymbolArray:
            vars(self)["_terms"] = result._terms
        else:
            getattr(operator, f"i{name}")(self._plain(), _unwrapped(other))
        return self

    def __getitem__(self, index: Any) -> Any:
        if self._is_whole:
            if type(index) is int and -len(self) <= index < len(self):
                return Symbol(self._builder, self._terms.term(index))
            is_list = type(index) is np.ndarray and index.ndim == 1
            if (is_list or type(index) is slice) and len((terms := self._terms.pick(index)).ids) >= SHORTEST:
                vars(self)["_has_views"] |= not is_list
                return SymbolArray(self._builder, terms, None if is_list else (self, index))
        return self._plain()[_unwrapped(index)]

    def __len__(self) -> int:
        return len(self._terms.ids if self._array is None else self._array)

    def __neg__(self) -> Any:
        return self._apply("neg", operator.neg, self)

    def sum(self, *arguments: Any, **options: Any) -> Any:
        return self._apply("sum", np.sum, self, *arguments, **options)

    def dot(self, *arguments: Any, **options: Any) -> Any:
        return self._apply("matmul", np.dot, self, *arguments, **options)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return self._plain().astype(object if dtype is None else dtype, copy=bool(copy))

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        name = _NAMES.get(ufunc, "") if method == "__call__" else ""
        return self._apply(name, getattr(ufunc, method), *inputs, **options)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        # The implementation does not dispatch again, on a stand-in that lies in some container of the caller's own.
        implementation = getattr(function, "_implementation", function)
        return self._apply(_NAMES.get(function, ""), implementation, *arguments, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__array") or not hasattr(np.ndarray, name):
            raise AttributeError(f"'numpy.ndarray' object has no attribute {name!r}")
        if self._is_whole and name in ("shape", "size", "ndim"):
            return getattr(self._terms.ids, name)
        return getattr(self._plain(), name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._plain(), name, value)


def _unwrapped(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_unwrapped, value))
    if type(value) is dict:
        return {key: _unwrapped(entry) for key, entry in value.items()}
    return value._plain() if type(value) is SymbolArray else value


def _define_operator(name: str) -> None:
    function = getattr(operator, name)
    setattr(SymbolArray, f"__{name}__", lambda self, other: self._apply(name, function, self, other))
    setattr(SymbolArray, f"__r{name}__", lambda self, other: self._apply(name, function, other, self))
    setattr(SymbolArray, f"__i{name}__", lambda self, other: self._in_place(name, other))


def _pass_on(name: str) -> None:
    setattr(SymbolArray, name, lambda self, *arguments: getattr(self._plain(), name)(*_unwrapped(arguments)))


for _name in ("add", "sub", "mul", "truediv", "pow", "matmul", "floordiv", "mod"):
    _define_operator(_name)
for _name in (
    *("iter", "setitem", "contains", "pos", "abs", "bool", "float", "int", "complex"),
    *("eq", "ne", "lt", "le", "gt", "ge", "copy", "deepcopy", "reduce_ex", "repr", "str"),
):
    _pass_on(f"__{_name}__")
