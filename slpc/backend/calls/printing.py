"""Prints scripts as the bodies of C functions."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np

from slpc.backend.calls.script import Argument, Buffer, Counter, Invocation, Load, Loop, Place, Script
from slpc.backend.definitions import LINE_WIDTH, array_definition, table_definition
from slpc.backend.tables import Table, c_number

_ARRAYS = {
    "f": ("offsets", "The constant term of each affine form."),
    "i": ("places", "The places of the values that one step reads."),
}


class Printer:
    """`tables` collects the definitions of the tables that the printed scripts read."""

    def __init__(self) -> None:
        self.tables: list[str] = []
        self._known: dict[int, tuple[object, str]] = {}
        self._counts: dict[str, int] = defaultdict(int)

    def table(self, data: Table | np.ndarray) -> str:
        """Return the C for the address of a table or an array."""
        if id(data) not in self._known:
            stem = data.c_name().removesuffix("_table") if isinstance(data, Table) else _ARRAYS[data.dtype.kind][0]
            self._counts[stem] += 1
            name = f"{stem}_{self._counts[stem]}"
            self._known[id(data)] = data, name
            if isinstance(data, Table):
                self.tables.append(table_definition(name, data))
            else:
                self.tables.append(array_definition(name, data, _ARRAYS[data.dtype.kind][1]))
        return "&" * isinstance(data, Table) + self._known[id(data)][1]


class Body:
    """The lines of one function. `names` renames its arguments, and with `is_shared`, OpenMP may share its loops."""

    def __init__(self, script: Script, printer: Printer, names: dict[str, str], *, is_shared: bool = False) -> None:
        self._printer, self._arguments, self._is_shared = printer, names, is_shared
        state, work, self.private = script.sizes.values()
        self.shared = state + work
        self._starts = {"state": 0, "work": state, "scratch": state + work}
        self._names: dict[tuple[str, int], str] = {}
        statements = [line for statement in script.statements for line in self._lines(statement, "    ")]
        self.result = self._text(Load(script.result)) if script.result else ""
        arrays = [(start, name) for (_, start), name in self._names.items()]
        self.lines = [*_declarations(arrays, "    "), *statements]

    def _lines(self, statement: Invocation | Loop, indent: str) -> Iterator[str]:
        if isinstance(statement, Invocation):
            yield from _filled(f"{indent}{statement.routine}(", list(map(self._text, statement.arguments)), ");")
            return
        i, length, is_outer = statement.counter.name, self._text(statement.length), len(indent) == 4
        is_shared = is_outer and self._is_shared
        if is_shared:
            yield f"{indent}IN_PARALLEL for (int thread = 0; thread < SLPC_THREADS; thread++)"
            indent += "    "
        first, step = ("thread", f"{i} += SLPC_THREADS") if is_shared else ("0", f"{i}++")
        known = set(self._names)
        lines = [line for inner in statement.body for line in self._lines(inner, indent + "    ")]
        own = [key for key in self._names if key not in known and key[1] >= self.shared]
        offset = f" + (ptrdiff_t)thread * {self.private}" if self._is_shared else ""
        lines[:0] = _declarations([(key[1], self._names.pop(key)) for key in own], indent + "    ", offset)
        needs_braces = bool(own) or len(statement.body) > 1
        yield f"{indent}for (ptrdiff_t {i} = {first}; {i} < {length}; {step})" + " {" * needs_braces
        yield from lines + [indent + "}"] * needs_braces

    def _text(self, argument: Argument) -> str:
        match argument:
            case Load(place):
                return f"{self._array(place.buffer)}[{place.offset}]"
            case Place(buffer, offset):
                return self._array(buffer) + f" + {offset}" * bool(offset)
            case Counter(name):
                return self._arguments.get(name, name)
            case Table() | np.ndarray():
                return self._printer.table(argument)
            case None:
                return "NULL"
        return c_number(argument).removesuffix(".0") if isinstance(argument, float) else str(int(argument))

    def _array(self, buffer: Buffer) -> str:
        if buffer.area is None:
            return self._arguments.get(buffer.name, buffer.name)
        key = buffer.name, self._starts[buffer.area] + buffer.start
        if key not in self._names:
            taken = {*self._names.values(), *self._arguments.values()}
            names = (buffer.name + str(number) * (number > 1) for number in count(1))
            self._names[key] = next(name for name in names if name not in taken)
        return self._names[key]


def _declarations(arrays: list[tuple[int, str]], indent: str, offset: str = "") -> list[str]:
    items = [f"*{name} = work{f' + {start}' * bool(start)}{offset}" for start, name in sorted(arrays)]
    return list(_filled(f"{indent}double ", items, ";")) if items else []


def _filled(opening: str, items: list[str], closing: str) -> Iterator[str]:
    line = opening
    for index, item in enumerate(items, 1):
        item += closing if index == len(items) else ","
        if len(line) > len(opening) and len(line) + len(item) > LINE_WIDTH + 3:
            yield line
            line = " " * len(opening)
        line += " " * (len(line) > len(opening)) + item
    yield line
