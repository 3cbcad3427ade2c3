"""Binds a script to compiled routines, and runs it, with its long loops shared among threads."""

import re
import struct
from collections.abc import Iterator
from functools import cache, reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from slpc.backend.calls.script import AREAS, COUNT, INDICES, Argument, Counter, Invocation, Load, Loop, Place, Script
from slpc.backend.calls.sources import routine_source
from slpc.backend.ctext import pruned
from slpc.backend.rendering import render
from slpc.backend.tables import Table
from slpc.jit import native
from slpc.jit.native import NULL, Bound, Pointer, Workspaces, address
from slpc.jit.threads import LEAST_SHARED_COST, share
from slpc.jit.toolchain.compiler import Toolchain, find_toolchain
from slpc.jit.toolchain.library import build_ahead

UNDERFLOW, OVERFLOW = 1, 2

_REGISTERS = ("zero", "x", "v", "out", "factors", COUNT.name, *AREAS, *(index.name for index in INDICES))
_ROUTINE = re.compile(r"^ROUTINE (\w+)\(([^)]*)\)", re.MULTILINE)
_OPTIMISATION = "-O2"
_WORDS_BEFORE_A_BODY = 8
_LEAST_SHARED_LOOP = 4 * LEAST_SHARED_COST
"""The next step must wait for both threads, and fetch half of its input from the other's cache."""


class _Stretch(NamedTuple):
    """The words from `start` to `end` are the body of `loop`, or without one, run once."""

    start: int
    end: int
    loop: Loop | None


class BoundScript:
    """Its `code` is valid for as long as this object lives."""

    def __init__(self, script: Script) -> None:
        templates = dict.fromkeys(call.template for call in script.invocations())
        for template in templates:
            _start_build(find_toolchain(), template)
        self.script, self.runner = script, native.engine("script", registers=tuple(map(str.upper, _REGISTERS)))
        self._libraries = {template: native.load(_wrapped(template)[0], _OPTIMISATION) for template in templates}
        self._owners: dict[int, Any] = {}
        words: list[int] = []
        self._stretches: list[_Stretch] = []
        for statement in script.statements:
            start = len(words)
            words += self._words(statement)
            if isinstance(statement, Loop) and _may_be_shared(statement):
                self._stretches.append(_Stretch(start + _WORDS_BEFORE_A_BODY, len(words), statement))
                continue
            if self._stretches and not self._stretches[-1].loop:
                start = self._stretches.pop().start
            self._stretches.append(_Stretch(start, len(words), None))
        self.code, self.length = address(np.array(words, dtype=np.int64)), len(words)
        self.may_be_shared = any(stretch.loop for stretch in self._stretches)
        self._work, self._scratch = Workspaces(script.sizes["work"]), Workspaces(script.sizes["scratch"])

    def run(
        self, state: Pointer, x: Any = NULL, v: Any = NULL, out: Pointer = NULL, factors: Any = NULL, count: int = 0
    ) -> tuple[float, int]:
        """Return the script's result, or 0 if it has none, and the sum of UNDERFLOW and OVERFLOW where they came up."""
        work = self._work.take()
        frame = x, v, out, factors, count, state, work
        if self.may_be_shared:
            faults = reduce(or_, (self._run_stretch(stretch, frame, count) for stretch in self._stretches))
        else:
            faults = self._run_turns(0, self.length, frame, 0, 1)
        result = work[self.script.result.buffer.start] if self.script.result else 0.0
        self._work.append(work)
        return result, faults

    def _run_stretch(self, stretch: _Stretch, frame: tuple[Any, ...], count: int) -> int:
        (start, end, loop), faults = stretch, [0]
        turns = 1 if loop is None else loop.length if isinstance(loop.length, int) else count
        share(
            lambda *part: faults.append(self._run_turns(start, end, frame, *part)),
            turns,
            turns * loop.cost if loop else 0,
        )
        return reduce(or_, faults)

    def _run_turns(self, start: int, end: int, frame: tuple[Any, ...], first: int, last: int) -> int:
        scratch = self._scratch.take()
        faults = self.runner.slpc_run(self.code, start, end, first, last, *frame, scratch)
        self._scratch.append(scratch)
        return faults

    def _words(self, statement: Invocation | Loop) -> list[int]:
        if isinstance(statement, Loop):
            body = [word for inner in statement.body for word in self._words(inner)]
            return [0, len(body), *self._operand(statement.counter), *self._operand(statement.length), *body]
        routine = getattr(self._libraries[statement.template], f"slpc_{statement.routine}")
        pairs = zip(statement.arguments, _wrapped(statement.template)[1][statement.routine], strict=True)
        operands = [word for argument, kind in pairs for word in self._operand(argument, kind == "double")]
        return [_word(routine), len(statement.arguments), *operands]

    def _operand(self, argument: Argument, is_double: bool = False) -> tuple[int, int, int]:
        match argument:
            case Load(place):
                return *self._operand(place)[:2], 1
            case Counter(name):
                return _REGISTERS.index(name), 0, 0
            case Place(buffer, offset):
                return _REGISTERS.index(buffer.area or buffer.name), 8 * (buffer.start + offset), 0
            case Table():
                return 0, _word(self._owners.setdefault(id(argument), Bound(argument)).pointer), 0
            case np.ndarray():
                return 0, _word(self._owners.setdefault(id(argument), address(argument))), 0
        return 0, struct.unpack("q", struct.pack("d", argument))[0] if is_double else int(argument or 0), 0


@cache
def _start_build(_: Toolchain, template: str) -> None:
    """Compile a template beside the others, once."""
    build_ahead([(_wrapped(template)[0], _OPTIMISATION)])


def _may_be_shared(loop: Loop) -> bool:
    return not isinstance(loop.length, int) or loop.length * loop.cost >= _LEAST_SHARED_LOOP


@cache
def _wrapped(template: str) -> tuple[str, dict[str, list[str]]]:
    """Return the C that exports a template's routines, and the types of their parameters."""
    source = routine_source(template)
    routines = {name: list(_types(parameters)) for name, parameters in _ROUTINE.findall(source)}
    return render("jit/routines.c.j2", source=pruned(source, routines), routines=routines), routines


def _types(parameters: str) -> Iterator[str]:
    return ("pointer" if "*" in parameter else parameter.split()[0] for parameter in parameters.split(","))


def _word(pointer: Pointer) -> int:
    return int(native.words(pointer)[0])
