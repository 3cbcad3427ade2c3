"""Arguments that list variables."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence, Set
from itertools import product
from numbers import Integral
from operator import attrgetter
from typing import Any

from slpc.ir import SLP
from slpc.ir.validation import as_names, as_variable_count
from slpc.ir.variable_order import natural_order
from slpc_runtime.errors import InputError


def ordered_names(used: Iterable[str], variables: Any) -> tuple[str, ...]:
    """Return the names in `variables`, which must include those `used`. None and sets get the natural order."""
    used = list(used)
    as_variable_count(len(used))
    if variables is None:
        return as_names(natural_order(used))
    names = as_names(name for item in flattened(variables) for name in _names_for(item, used))
    missing = set(as_names(used)) - set(names)
    if missing:
        raise InputError(f"the symbol {natural_order(missing)[0]} is missing from variables")
    return names


def split_names(
    used: Sequence[str], variables: Any, parameters: Sequence[Any], *, usual_order: Sequence[Any] = ()
) -> tuple[tuple[str, ...], int]:
    """Return the names of the variables and then of the parameters, and the number of the latter.

    Without `variables`, they come in `usual_order` if that has them all, and otherwise in natural order.
    """
    fixed = as_names(name for item in parameters for name in _names_for(item, used, "parameters"))
    is_fixed = set(fixed).__contains__
    free = [name for name in used if not is_fixed(name)]
    if variables is None:
        usual = [name for item in usual_order for name in _names_for(item, used) if not is_fixed(name)]
        variables = usual if set(usual).issuperset(free) else None
    names = ordered_names(free, variables)
    for name in filter(is_fixed, names):
        raise InputError(f"{name} is listed both as a variable and as a parameter")
    return names + fixed, len(fixed)


def variable_indices(p: SLP, items: Any, argument: str) -> list[int]:
    """Return the indices of distinct variables of p, which `items` lists by index, name or symbol."""
    by_name = {name: index for index, name in enumerate(p.variable_names)}
    indices: dict[int, None] = {}
    for item in [items] if isinstance(items, Integral) else flattened(items, argument):
        index = int(item) if isinstance(item, Integral) else by_name.get(_listed_name(item, argument), -1)
        if not 0 <= index < p.n_vars:
            raise InputError(f"{argument} holds {item}, which is not the index or the name of a variable of p")
        if index in indices:
            raise InputError(f"{argument} holds {p.variable_names[index]} twice")
        indices[index] = None
    return list(indices)


def flattened(variables: Any, argument: str = "variables") -> list[Any]:
    """List the items of nested lists, sets, matrices and array symbols. An array symbol with no shape stays whole."""
    if isinstance(variables, str):
        return variables.replace(",", " ").split()
    if _is_array_symbol(variables):
        shape = getattr(variables, "shape", None)
        if not shape or not all(isinstance(extent, Integral) for extent in shape):
            return [variables]
        as_variable_count(math.prod(shape))
        return [variables[index] for index in product(*map(range, shape))]
    if is_sympy(variables) and not hasattr(variables, "__len__") and not hasattr(variables, "as_explicit"):
        return [variables]
    try:
        items = list(variables.as_explicit() if hasattr(variables, "as_explicit") else variables)
    except TypeError:
        raise InputError(f"{argument} must be a list of symbols, not a {type(variables).__name__}") from None
    is_flat = (isinstance(item, str) or not (is_sympy(item) or isinstance(item, Iterable)) for item in items)
    items = [each for item, flat in zip(items, is_flat, strict=True) for each in ([item] if flat else flattened(item))]
    if isinstance(variables, Set):
        rank = {name: index for index, name in enumerate(natural_order(map(name_of, items)))}
        items.sort(key=lambda item: rank[name_of(item)])
    return items


def distinct_names(symbols: Iterable[Any]) -> dict[Any, str]:
    """Name each symbol. SymPy tells dummies of one name apart, so all but the first of them get a number."""
    names = {symbol: name_of(symbol) for symbol in symbols}
    counts: Counter[str] = Counter()
    for dummy in sorted((each for each in names if getattr(each, "is_Dummy", False)), key=attrgetter("dummy_index")):
        counts[names[dummy]] += 1
        names[dummy] += f"_{counts[names[dummy]]}" * (counts[names[dummy]] > 1)
    return names


def name_of(symbol: Any) -> str:
    """Return what `str` does, but without SymPy's slow printer for a plain symbol."""
    return symbol.name if type(symbol).__name__ == "Symbol" else str(symbol)


def is_symbol(part: Any) -> bool:
    """Whether `part` is a SymPy symbol, or an entry such as x[1] or X[0, 1]. That of a product of matrices is not."""
    is_named = getattr(part, "is_symbol", False) and not part.is_Matrix
    return bool(is_named and getattr(getattr(part, "parent", part), "is_symbol", False))


def is_sympy(value: Any) -> bool:
    # Asking the value itself would compute the attribute, over its whole tree.
    return hasattr(type(value), "free_symbols")


def _is_array_symbol(item: Any) -> bool:
    return type(item).__name__ in ("ArraySymbol", "DeferredVector", "IndexedBase", "MatrixSymbol")


def _names_for(item: Any, used: Sequence[str], argument: str = "variables") -> list[str]:
    """An array symbol with no shape stands for its entries, as far as the last that is used along each axis."""
    if not _is_array_symbol(item):
        return [_listed_name(item, argument)]
    entry = re.compile(re.escape(str(item)) + r"\[(\d+(?:, \d+)*)\]")
    indices = [map(int, match[1].split(",")) for match in map(entry.fullmatch, used) if match]
    shape = [max(axis) + 1 for axis in zip(*indices, strict=False)] or [0]
    as_variable_count(math.prod(shape))
    return [f"{item}[{', '.join(map(str, index))}]" for index in product(*map(range, shape))]


def _listed_name(item: Any, argument: str) -> str:
    if not isinstance(item, str) and (not is_sympy(item) or item.is_Number):
        raise InputError(f"{argument} must hold symbols or their names, but holds a {type(item).__name__}")
    return name_of(item)
