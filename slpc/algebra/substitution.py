"""Programs in place of a program's variables."""

import reprlib
from collections.abc import Iterable, Mapping, Set
from typing import Any

from slpc.frontends.sympy_input import as_program
from slpc.frontends.variables import is_sympy, variable_indices
from slpc.ir import SLP, Builder
from slpc.ir.arithmetic import inline_by_name, is_number
from slpc.ir.program import as_operand
from slpc.ir.validation import as_coefficient
from slpc.ir.variable_order import merged_names
from slpc_runtime.errors import InputError


def substitute(p: Any, replacements: Iterable[Any] | Mapping[Any, Any]) -> SLP:
    """Replace variables of p by programs or numbers, all at once.

    `replacements` lists one for each variable, or maps some variables, by name or index, to theirs. The result has
    the variables that remain and those of the replacements, matched by name.

    >>> slpc.to_sympy(slpc.substitute(slpc.from_text("x*y - z^2"), {"x": slpc.from_text("y + z"), "z": 1}))
    y*(y + z) - 1
    """
    p = as_program(p, "p")
    values = {
        index: _as_operand(value, f"the replacement for {p.variable_names[index]}")
        for index, value in _by_index(p, replacements).items()
    }
    kept = tuple(name for index, name in enumerate(p.variable_names) if index not in values)
    names = merged_names([kept, *(value.variable_names for value in values.values() if isinstance(value, SLP))])
    builder = Builder(len(names))
    terms = {index: inline_by_name(builder, names, as_operand(value)) for index, value in values.items()}
    variables = dict(zip(names, builder.variables(), strict=True))
    arguments = [terms.get(index) or variables[name] for index, name in enumerate(p.variable_names)]
    return builder.finish(builder.inline(p, arguments), names)


def _by_index(p: SLP, replacements: Any) -> dict[int, Any]:
    if isinstance(replacements, Mapping):
        indices = variable_indices(p, replacements, "replacements")
        return dict(zip(indices, replacements.values(), strict=True))
    if isinstance(replacements, str | Set) or not isinstance(replacements, Iterable):
        raise InputError(f"replacements must be a list or a dict, not {reprlib.repr(replacements)}")
    listed = dict(enumerate(replacements))
    if len(listed) != p.n_vars:
        raise InputError(f"replacements must have one entry for each of {p.n_vars} variables, but has {len(listed)}")
    return listed


def _as_operand(value: Any, name: str) -> SLP | float:
    return as_coefficient(value, name) if not is_sympy(value) and is_number(value) else as_program(value, name)
