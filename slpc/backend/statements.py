"""Writes any function as straight-line C, in any scalar type."""

from collections.abc import Sequence
from itertools import starmap, zip_longest

from slpc.autodiff.function import Function
from slpc.backend.listing import UNIT, Body, Listing, Notation, Term, infix, node_terms
from slpc.backend.scalars import Scalar
from slpc.backend.tables import c_number


def unroll(
    function: Function,
    scalar: Scalar,
    name: str,
    arrays: dict[str, int],
    aliases: Sequence[str | None] = (),
    *,
    reuse_slots: bool,
) -> Body:
    """Return code that reads its inputs from `arrays`, which maps C names to lengths, and writes `out`.

    Parts are named after `name`, and take those arrays, `out` and `work`. The workspace is counted in numbers.
    `aliases` are the user's names for the first inputs.
    """
    listing = Listing(_WITH_OPERATORS if scalar.has_operators else _WITH_CALLS)
    entry = "{}[{}]" if scalar.has_operators else "number_load({} + {})"
    inputs = [entry.format(array, index * scalar.entry) for array, length in arrays.items() for index in range(length)]
    inputs += [_constant(*row) for row in function.constants.tolist()]
    values = [UNIT, *starmap(listing.input, zip_longest(inputs, aliases))]
    for terms in node_terms(function.circuit):
        values.append(listing.node((a, values[u], values[v]) for a, u, v in terms))
    for index, output in enumerate(function.circuit.outputs.tolist()):
        listing.store(str(index * scalar.result), values[output])
    return listing.body(name, ", ".join([*arrays, "out", "work"]), reuse_slots=reuse_slots)


def _constant(real: float, *others: float) -> str:
    return f"number_constant({', '.join(map(c_number, (real, *(others or (0, 0, 0)))))})"


def _operators(terms: Sequence[Term], names: dict[int, str]) -> str:
    text = infix(terms, names)
    return text if any(v for _, _, v in terms) else f"REAL({text})"


def _calls(terms: Sequence[Term], names: dict[int, str]) -> str:
    def multiple(a: float, u: int) -> str:
        return _constant(a) if not u else names[u] if a == 1 else f"number_scale({c_number(a)}, {names[u]})"

    a, u, v = terms[0]
    if len(terms) == 1 and not u and (a == 1 or not v):
        return multiple(a, v)
    total = _constant(0.0)
    for a, u, v in terms:
        if u:
            total = f"number_add_product({total},\n        {multiple(a, u)}, {names[v]})"
        else:
            total = f"number_add({total},\n        {multiple(a, v)})"
    return f"number_settle({total})"


_WITH_OPERATORS = Notation("number", _operators, "out[{}] = {};")
_WITH_CALLS = Notation("number", _calls, "number_store(out + {}, {});")
