"""Straight-line C: one statement for each sum of products."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from slpc.autodiff.circuit import Circuit
from slpc.autodiff.slots import assign_slots
from slpc.backend.counts import Count
from slpc.backend.tables import c_number

MOST_LANES = 8
_TERMS_PER_STATEMENT = 24
_TERMS_PER_LINE = 4
_MOST_TERMS_IN_ONE_FUNCTION = 1500
_TERMS_PER_PART = 300
"""A C compiler's time grows faster than a function's length, so long code is cut into parts."""

Value: TypeAlias = tuple[float, int]
"""A factor and the number of a statement. Statement 0 is the constant 1, and the factor of zero is 0."""
UNIT: Value = (1.0, 0)
ZERO: Value = (0.0, 0)

Term: TypeAlias = tuple[float, int, int]


def infix(terms: Sequence[Term], names: dict[int, str]) -> str:
    text = ""
    for index, (a, u, v) in enumerate(terms):
        factors = [c_number(abs(a))] * (abs(a) != 1 or not v) + [names[operand] for operand in (u, v) if operand]
        gap = "\n        " if index % _TERMS_PER_LINE == 0 else " "
        text += (f"{gap}{'-' if a < 0 else '+'} " if index else "-" * (a < 0)) + " * ".join(factors)
    return text


class Notation(NamedTuple):
    """How C spells a scalar's type, a sum of products, and the store of an expression at a target."""

    type_name: str = "double"
    expression: Callable[[Sequence[Term], dict[int, str]], str] = infix
    store: str = "{} = {};"


class _Statement(NamedTuple):
    terms: list[Term]
    is_vector: bool
    text: str = ""
    """The expression of an input, which has no terms, or else the target of a store."""


@dataclass
class Body:
    """The lines of a function. `vector_lines` may run many times after `lines`, and `parts` are functions they call."""

    lines: list[str] = field(default_factory=list)
    vector_lines: list[str] = field(default_factory=list)
    parts: dict[str, list[str]] = field(default_factory=dict)
    result: str = ""
    workspace: int = 0
    count: Count = field(default_factory=Count)
    """The operations of `lines` and of one run of `vector_lines`, which alone make `vector_count`."""
    vector_count: Count = field(default_factory=Count)

    def split(self, groups: list[list[str]], name: str, arguments: str) -> list[str]:
        """Make each group of lines a part, and return the calls."""
        names = [f"{name}_part{len(self.parts) + index}" for index in range(len(groups))]
        self.parts.update(zip(names, groups, strict=True))
        return [f"{part}({arguments});" for part in names]


class Listing:
    """Collects statements over doubles and vectors. Zeros, copies, signs and doublings take no statement."""

    def __init__(self, notation: Notation | None = None) -> None:
        self._notation = notation or Notation()
        self.n_terms = 0
        self._known: dict[tuple[Term, ...], Value] = {}
        self._statements = [_Statement([], False, "1.0")]
        self._stores: dict[int, list[_Statement]] = {}
        self._kept: list[int] = []
        self._aliases: dict[int, str] = {}

    def input(self, text: str, alias: str | None = None, *, is_vector: bool = False) -> Value:
        """Code that is not cut into parts reads `text` once, into a variable named `alias`."""
        if alias:
            self._aliases[len(self._statements)] = alias
        self._statements.append(_Statement([], is_vector, text))
        return 1.0, len(self._statements) - 1

    def node(self, products: Iterable[tuple[float, Value, Value]]) -> Value:
        """Return a sum of products, written as it is given."""
        terms = _terms(products)
        return self._append(terms) if terms else ZERO

    def sum(self, products: Iterable[tuple[float, Value, Value]]) -> Value:
        """Return a sum of products, with like terms collected and no statement made twice."""
        collected: dict[tuple[int, int], float] = {}
        for a, u, v in _terms(products):
            collected[u, v] = collected.get((u, v), 0.0) + a
        terms = tuple((a, u, v) for (u, v), a in collected.items() if a)
        if not terms:
            return ZERO
        if len(terms) == 1 and not terms[0][1] and abs(terms[0][0]) in (1, 2):
            return terms[0][0], terms[0][2]
        if terms not in self._known:
            self._known[terms] = self._append(list(terms))
        return self._known[terms]

    def _append(self, terms: list[Term]) -> Value:
        self.n_terms += len(terms)
        statements = self._statements
        carried: list[Term] = []
        for start in range(0, len(terms), _TERMS_PER_STATEMENT):
            some = carried + terms[start : start + _TERMS_PER_STATEMENT]
            carried = [(1.0, 0, len(statements))]
            statements.append(
                _Statement(some, any(statements[u].is_vector or statements[v].is_vector for _, u, v in some))
            )
        return 1.0, len(statements) - 1

    def store(self, target: str, value: Value, *, is_vector: bool = False) -> None:
        self._stores.setdefault(value[1], []).append(_Statement([(value[0], 0, value[1])], is_vector, target))

    def keep(self, values: Iterable[Value]) -> None:
        """Compute `values` even if nothing reads them."""
        self._kept += [number for _, number in values]

    def body(self, name: str, arguments: str, result: Value = ZERO, *, reuse_slots: bool) -> Body:
        """Return the code. Any parts are named after `name` and called with `arguments`, which include `work`."""
        sequence = self._sequence(result[1])
        parts = _cut([statement for _, statement in sequence])
        body = Body()
        names = {number: statement.text for number, statement in enumerate(self._statements) if not statement.terms}
        stored = _places(sequence, parts, result[1], body, reuse_slots) if parts else {}
        read = {result[1], *(operand for _, statement in sequence for term in statement.terms for operand in term[1:])}
        aliases = {number: alias for number, alias in self._aliases.items() if number in read and not parts}
        loads = [f"{alias} = {names[number]}" for number, alias in aliases.items()]
        for start in range(0, len(loads), _TERMS_PER_LINE):
            body.lines.append(f"const {self._notation.type_name} {', '.join(loads[start : start + _TERMS_PER_LINE])};")
        names |= aliases

        fresh_names = map("t{}".format, count(1))
        groups: dict[tuple[bool, int], list[str]] = {}
        for index, (number, statement) in enumerate(sequence):
            lines = groups.setdefault((statement.is_vector, parts[index] if parts else 0), [])
            expression = self._notation.expression(statement.terms, names)
            products = sum(bool(u) + bool(v and abs(a) != 1) for a, u, v in statement.terms)
            body.count = body.count.plus(own := Count(len(statement.terms) - 1, products))
            body.vector_count = body.vector_count.plus(own, statement.is_vector)
            if statement.text:
                is_scalar = statement.is_vector and not self._statements[statement.terms[0][2]].is_vector
                lines.append(self._notation.store.format(statement.text, "(vector){0} + " * is_scalar + expression))
                continue
            names[number] = stored.get(number) or next(fresh_names)
            type_name = "vector" if statement.is_vector else self._notation.type_name
            declaration = "" if number in stored else f"const {type_name} "
            lines.append(f"{declaration}{names[number]} = {expression};")
            if number not in read:
                lines.append(f"(void){names[number]};")

        for is_vector, lines in ((False, body.lines), (True, body.vector_lines)):
            chosen = [group for key, group in groups.items() if key[0] == is_vector]
            lines += body.split(chosen, name, arguments) if parts else chosen[0] if chosen else []
        body.result = self._notation.expression([(result[0], 0, result[1])], names)
        return body

    def _sequence(self, result: int) -> list[tuple[int, _Statement]]:
        """Return the statements that are needed, scalars first. Each store follows its value, with the number −1."""
        live = {result, *self._stores, *self._kept}
        for number in reversed(range(len(self._statements))):
            if number in live:
                live.update(operand for term in self._statements[number].terms for operand in term[1:])
        sequence = []
        for number in sorted(live):
            if self._statements[number].terms:
                sequence.append((number, self._statements[number]))
            sequence += [(-1, store) for store in self._stores.get(number, ())]
        return sorted(sequence, key=lambda item: item[1].is_vector)


def _terms(products: Iterable[tuple[float, Value, Value]]) -> list[Term]:
    return [(a * s * t, u, v) if u < v else (a * s * t, v, u) for a, (s, u), (t, v) in products if s and t]


def _cut(statements: list[_Statement]) -> list[int]:
    """Return the part of each statement, or nothing if they all fit one function."""
    totals = np.cumsum([len(statement.terms) for statement in statements], dtype=np.intp)
    if not statements or totals[-1] <= _MOST_TERMS_IN_ONE_FUNCTION:
        return []
    return (totals // _TERMS_PER_PART + [statement.is_vector for statement in statements]).tolist()


def _places(
    sequence: list[tuple[int, _Statement]], parts: list[int], result: int, body: Body, reuse_slots: bool
) -> dict[int, str]:
    """Put each value that is read outside its part in the workspace, which `body` then counts."""
    indices = {number: index for index, (number, _) in enumerate(sequence)}
    forever = len(sequence)
    releases = {indices[result]: forever} if result in indices else {}
    for index, (_, statement) in enumerate(sequence):
        for operand in (operand for term in statement.terms for operand in term[1:] if operand in indices):
            source = indices[operand]
            if parts[source] != parts[index]:
                is_read_in_loop = statement.is_vector and not sequence[source][1].is_vector
                releases[source] = max(releases.get(source, 0), forever if is_read_in_loop else index)

    places = {}
    for is_vector, width, form in ((False, 1, "work[{}]"), (True, MOST_LANES, "AT(work + {})")):
        members = sorted(index for index in releases if sequence[index][1].is_vector == is_vector)
        slots, n_slots = assign_slots(
            np.searchsorted(members, [releases[index] for index in members]), reuse=reuse_slots
        )
        for index, slot in zip(members, slots.tolist(), strict=True):
            places[sequence[index][0]] = form.format(body.workspace + width * slot)
        body.workspace += width * n_slots
    return places


def node_terms(circuit: Circuit) -> Iterator[list[Term]]:
    """Yield each node's terms as (coefficient, left id, right id)."""
    columns = circuit.coefficients.tolist(), circuit.left.tolist(), circuit.right.tolist()
    return grouped(circuit.term_counts[circuit.first_node :], *columns)


def grouped(counts: Any, *columns: list[Any]) -> Iterator[list[Any]]:
    terms = zip(*columns, strict=True)
    return (list(islice(terms, count)) for count in counts.tolist())
