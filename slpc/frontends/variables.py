"""Arguments that list variables."""

from collections.abc import Iterable, Set
from numbers import Integral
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
    listed = [_listed_name(item, "variables") for item in _as_list(variables, "variables")]
    names = as_names(natural_order(listed) if isinstance(variables, Set) else listed)
    missing = set(as_names(used)) - set(names)
    if missing:
        raise InputError(f"the symbol {natural_order(missing)[0]} is missing from variables")
    return names


def variable_indices(p: SLP, items: Any, argument: str) -> list[int]:
    """Return the indices of distinct variables of p, which `items` lists by index, name or symbol."""
    by_name = {name: index for index, name in enumerate(p.variable_names)}
    indices: dict[int, None] = {}
    for item in [items] if isinstance(items, Integral) else _as_list(items, argument):
        index = int(item) if isinstance(item, Integral) else by_name.get(_listed_name(item, argument), -1)
        if not 0 <= index < p.n_vars:
            raise InputError(f"{argument} holds {item}, which is not the index or the name of a variable of p")
        if index in indices:
            raise InputError(f"{argument} holds {p.variable_names[index]} twice")
        indices[index] = None
    return list(indices)


def name_of(symbol: Any) -> str:
    """Return what `str` does, but without SymPy's slow printer for a plain symbol."""
    return symbol.name if type(symbol).__name__ == "Symbol" else str(symbol)


def is_symbol(part: Any) -> bool:
    """Whether `part` is a SymPy symbol, or an entry such as x[1] or X[0, 1]."""
    return bool(getattr(part, "is_symbol", False)) and not part.is_Matrix


def _as_list(variables: Any, argument: str) -> list[Any]:
    if isinstance(variables, str):
        return variables.replace(",", " ").split()
    if is_symbol(variables):
        return [variables]
    try:
        return list(variables.as_explicit() if hasattr(variables, "as_explicit") else variables)
    except TypeError:
        raise InputError(f"{argument} must be a list of symbols, not a {type(variables).__name__}") from None


def _listed_name(item: Any, argument: str) -> str:
    if not isinstance(item, str) and not is_symbol(item):
        raise InputError(f"{argument} must hold symbols or their names, but holds a {type(item).__name__}")
    return name_of(item)
