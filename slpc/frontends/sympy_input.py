"""Reads SymPy expressions. SymPy is slow to import, so that waits until there is one to read."""

from collections.abc import Iterable, Sequence
from numbers import Rational
from typing import Any

from slpc.frontends.variables import distinct_names, flattened, is_symbol, is_sympy, ordered_names
from slpc.ir import SLP, Builder
from slpc.ir.arithmetic import is_number
from slpc.ir.builder import Term
from slpc.ir.validation import as_coefficient
from slpc_runtime.errors import InputError


def from_sympy(expr: Any, variables: Iterable[Any] | None = None) -> SLP:
    """Build a program from a SymPy polynomial, keeping its factored, shared form.

    Unevaluated forms such as `Sum` and `binomial` are worked out, but a `Determinant` stays whole. `variables` lists,
    in order, names or whatever `lambdify` takes. By default they are the symbols of `expr` in natural order, x2 before
    x10, or the generators of a `Poly`.

    >>> import sympy
    >>> x2, x10 = sympy.symbols("x2 x10")
    >>> slpc.from_sympy((x10 - x2) ** 30).variable_names
    ('x2', 'x10')
    """
    expr, own_variables = _scalar(expr)
    builder, (term,), names = translated([expr], own_variables if variables is None else variables)
    return builder.finish(term, names)


def translated(expressions: Sequence[Any], variables: Any) -> tuple[Builder, list[Term], tuple[str, ...]]:
    """Put scalar SymPy expressions into one builder. Return it, their terms, and the names of its variables."""
    from slpc.frontends.sympy_parts import Role, parts_of
    from slpc.frontends.sympy_translation import Translation

    listed = [] if variables is None else flattened(variables)
    parts = parts_of(expressions, listed)
    used = {part.expr for part in parts if part.role is Role.VARIABLE}
    name = distinct_names([*used, *(item for item in listed if getattr(item, "is_Dummy", False))])
    listed = [name[item] if is_sympy(item) and item in name else item for item in listed]
    names = ordered_names(map(name.__getitem__, used), None if variables is None else listed)
    index = {each: position for position, each in enumerate(names)}
    translation = Translation(Builder(len(names)), parts, {symbol: index[name[symbol]] for symbol in used})
    return translation.builder, list(map(translation.term, expressions)), names


def as_program(p: Any, name: str = "p") -> SLP:
    """Return an argument that may be an SLP or a SymPy expression as an SLP."""
    if isinstance(p, SLP):
        return p
    if not is_sympy(p) and not hasattr(p, "as_expr"):
        hint = "; from_text reads a string" if isinstance(p, str) else ""
        raise InputError(f"{name} must be an SLP or a SymPy expression, not a {type(p).__name__}{hint}")
    return from_sympy(p)


def _scalar(expr: Any) -> tuple[Any, Sequence[Any] | None]:
    """Return what stands for one polynomial as an expression, with the variables that it names itself."""
    import sympy

    if isinstance(expr, sympy.polys.rings.PolyElement):
        return expr.as_expr(), expr.ring.symbols
    if isinstance(expr, sympy.Poly):
        names_all = not expr.free_symbols_in_domain and not any(each.is_number for each in expr.gens)
        is_plain = all(is_symbol(each) or isinstance(each, sympy.Function | sympy.Derivative) for each in expr.gens)
        return expr.as_expr(), expr.gens if names_all and is_plain else None
    if isinstance(expr, sympy.Lambda):
        return _scalar(expr.expr)[0], expr.signature
    if getattr(expr, "is_Matrix", False) and expr.shape == (1, 1):
        return expr[0, 0], None
    if not isinstance(expr, sympy.Basic) and is_number(expr):
        as_coefficient(expr, "expr")
        return sympy.Rational(expr if isinstance(expr, Rational) else float(expr)), None
    if not isinstance(expr, sympy.Expr) or expr.is_Matrix:
        hint = "; from_text reads a string" if isinstance(expr, str) else ""
        raise InputError(f"expr must be a scalar SymPy expression, not a {type(expr).__name__}{hint}")
    return expr, None
