"""SymPy's unevaluated forms: sums, integrals, traces, binomials and the like. Many are polynomials once worked out."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import sympy

from slpc import limits
from slpc_runtime.errors import InputError, LimitError

_MAX_SHOWN_PARTS = 40


def worked_out(part: Any) -> Any:
    """Return a more explicit form of a part that is not a sum, a product or a power, or refuse the part."""
    if isinstance(part, sympy.UnevaluatedExpr):
        return part.args[0]
    if isinstance(part, sympy.Poly):
        return part.as_expr()
    if isinstance(part, sympy.Order):
        raise InputError(f"the term {describe(part)} is not a polynomial; removeO() drops it")
    if isinstance(part, sympy.core.function.AppliedUndef) or _is_derivative_of_unknown(part):
        raise InputError(f"the term {describe(part)} is not a polynomial; if it is a variable, list it in variables")
    if isinstance(part, sympy.Sum | sympy.Product) and (listed := _listed_terms(part)) is not None:
        return listed
    # SymPy's methods visit a shared part once for each use.
    if _tree(part, limits.MAX_SYMPY_TREE) is not None:
        for form in _candidates(part):
            if form != part and isinstance(form, sympy.Expr) and not form.has(part):
                return form
    if isinstance(part, sympy.Sum | sympy.Product):
        raise InputError(f"the term {describe(part)} has no closed form, so its limits must be integers")
    raise InputError(f"the term {describe(part)} is not a polynomial")


def entries_of(matrix: Any) -> list[Any]:
    """Return the entries of a matrix or a matrix expression, row by row."""
    if not all(sympy.sympify(extent).is_Integer for extent in matrix.shape):
        raise InputError(f"the matrix {describe(matrix)} needs numbers for its shape, not {matrix.shape}")
    if math.prod(matrix.shape) > limits.MAX_NODES:
        raise LimitError(
            f"the matrix {describe(matrix)} has more than {limits.MAX_NODES:,} entries, which is the limit"
        )
    return list(matrix.as_explicit() if hasattr(matrix, "as_explicit") else matrix)


def describe(part: Any) -> str:
    """Print a part if it is short. Its tree may be far larger than its graph."""
    tree = _tree(part, _MAX_SHOWN_PARTS)
    is_short = tree and not any(item.is_Rational and max(abs(item.p), item.q) > 10**50 for item in tree)
    return str(part) if is_short else f"{type(part).__name__}(…)"


def _tree(part: Any, most: int) -> list[Any] | None:
    """Return every use of every part within `part`, or None if they are more than `most`."""
    tree = [part]
    for item in islice(tree, most):
        tree.extend(item.args)
        if len(tree) > most:
            return None
    return tree


def _is_derivative_of_unknown(part: Any) -> bool:
    return isinstance(part, sympy.Derivative) and isinstance(part.expr, sympy.core.function.AppliedUndef)


def _listed_terms(part: Any) -> Any:
    """Write out the outermost index. SymPy would take a closed form, which divides where the terms do not."""
    *inner_limits, (index, first, last) = part.limits
    count = last - first + 1
    if not count.is_Integer or not 0 <= count <= limits.MAX_EXPANDED_TERMS:
        return None
    term = part.func(part.function, *inner_limits) if inner_limits else part.function
    # xreplace is much the faster, but would also replace an index that an inner form binds.
    is_rebound = any(index in form.variables for form in term.atoms(sympy.concrete.expr_with_limits.ExprWithLimits))
    values = (first + step for step in range(count))
    terms = [term.subs(index, value) if is_rebound else term.xreplace({index: value}) for value in values]
    return sympy.Add(*terms) if isinstance(part, sympy.Sum) else sympy.Mul(*terms)


def _candidates(part: Any) -> Iterator[Any]:
    if any(isinstance(operand, sympy.MatrixExpr) for operand in part.args):
        yield part.func(*map(_explicit, part.args)).doit()
    yield part.doit()
    yield sympy.expand_func(part, deep=False)
    if isinstance(part, sympy.hyper):
        yield sympy.hyperexpand(part)


def _explicit(operand: Any) -> Any:
    return sympy.ImmutableMatrix(*operand.shape, entries_of(operand)) if operand.is_Matrix else operand
