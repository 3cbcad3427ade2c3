"""Reads SymPy expressions. SymPy is slow to import, so that waits until there is one to read."""

from collections.abc import Iterable, Sequence
from itertools import count
from numbers import Rational
from typing import Any, NamedTuple

from slpc.frontends.variables import distinct_names, flattened, is_symbol, is_sympy, split_names
from slpc.ir import SLP, Builder
from slpc.ir.arithmetic import is_number
from slpc.ir.builder import Term
from slpc.ir.validation import as_coefficient, as_names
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
    expr, own_variables = scalar_expression(expr)
    builder, (term,), names, _, _ = translated([expr], variables, usual_order=own_variables)
    return builder.finish(term, names)


class Translated(NamedTuple):
    """The builder's inputs are those in `names`, of which the last are parameters, and then the complex constants."""

    builder: Builder
    terms: list[Term]
    names: tuple[str, ...]
    n_parameters: int
    complex_constants: list[tuple[float, float]]


def translated(
    expressions: Sequence[Any],
    variables: Any,
    parameters: Sequence[Any] = (),
    *,
    known: Sequence[str] = (),
    usual_order: Sequence[Any] | None = None,
    is_complex: bool = False,
) -> Translated:
    """Put scalar SymPy expressions into one builder, which also has an input for each of the `known` names.

    Without `variables`, they come in `usual_order` if that has them all, and otherwise in natural order.
    """
    from slpc.frontends.sympy_parts import Role, complex_constants, parts_of
    from slpc.frontends.sympy_translation import Translation

    listed = flattened(usual_order or ()) if variables is None else flattened(variables)
    parts = parts_of(expressions, [*listed, *parameters])
    constants = complex_constants(expressions, parts) if is_complex else {}
    used = {part.expr for part in parts if part.role is Role.VARIABLE}
    if constants:
        parts = parts_of(expressions, [*listed, *parameters, *constants])
    name = distinct_names([*used, *(item for item in (*listed, *parameters) if getattr(item, "is_Dummy", False))])
    listed, parameters = (
        [name[item] if is_sympy(item) and item in name else item for item in items] for items in (listed, parameters)
    )
    all_used = list(dict.fromkeys([*as_names(map(name.__getitem__, used)), *known]))
    names, n_parameters = split_names(all_used, None if variables is None else listed, parameters, usual_order=listed)
    index = {each: position for position, each in enumerate(names)}
    places = {symbol: index[name[symbol]] for symbol in used} | dict(zip(constants, count(len(names))))
    translation = Translation(Builder(len(names) + len(constants)), parts, places)
    terms = list(map(translation.term, expressions))
    return Translated(translation.builder, terms, names, n_parameters, list(constants.values()))


def as_program(p: Any, name: str = "p") -> SLP:
    """Return an argument that may be an SLP or a SymPy expression as an SLP."""
    if isinstance(p, SLP):
        return p
    if not is_sympy(p) and not hasattr(p, "as_expr"):
        hint = "; from_text reads a string" if isinstance(p, str) else ""
        raise InputError(f"{name} must be an SLP or a SymPy expression, not a {type(p).__name__}{hint}")
    return from_sympy(p)


def scalar_expression(expr: Any) -> tuple[Any, Sequence[Any] | None]:
    """Return what stands for one polynomial as an expression, with the variables that it names itself."""
    import sympy

    if isinstance(expr, sympy.polys.rings.PolyElement):
        return expr.as_expr(), expr.ring.symbols
    if isinstance(expr, sympy.Poly):
        names_all = not expr.free_symbols_in_domain and not any(each.is_number for each in expr.gens)
        is_plain = all(is_symbol(each) or isinstance(each, sympy.Function | sympy.Derivative) for each in expr.gens)
        return expr.as_expr(), expr.gens if names_all and is_plain else None
    if isinstance(expr, sympy.Lambda):
        return scalar_expression(expr.expr)[0], expr.signature
    if getattr(expr, "is_Matrix", False) and expr.shape == (1, 1):
        return expr[0, 0], None
    if not isinstance(expr, sympy.Basic) and is_number(expr):
        as_coefficient(expr, "expr")
        return sympy.Rational(expr if isinstance(expr, Rational) else float(expr)), None
    if not isinstance(expr, sympy.Expr) or expr.is_Matrix:
        hint = "; from_text reads a string" if isinstance(expr, str) else ""
        raise InputError(f"expr must be a scalar SymPy expression, not a {type(expr).__name__}{hint}")
    return expr, None
