"""A script: calls of C routines, and loops of them, on arrays in a few areas of memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from slpc.backend.tables import Doubles, Integers, Table

AREAS = ("state", "work", "scratch")
"""The state outlives a script, and work does not. Each thread has its own scratch."""
_CACHE_LINE = 8
_CYCLES_FOR_A_CALL = 40
_OPERATIONS_IN_A_CYCLE = 6


@dataclass(frozen=True, eq=False)
class Buffer:
    """An argument of the script, which has no `area`, or a part of an area."""

    name: str
    area: str | None = None
    start: int = 0


@dataclass(frozen=True)
class Place:
    """The address of a double."""

    buffer: Buffer
    offset: int = 0

    def __add__(self, offset: int) -> "Place":
        return Place(self.buffer, self.offset + int(offset))


class Load(NamedTuple):
    """The double at a place, when the call is made."""

    place: Place


class Counter(NamedTuple):
    """An integer that is known only when the script runs."""

    name: str


Weight: TypeAlias = float | Load
Argument: TypeAlias = int | float | Place | Load | Counter | Table | Integers | Doubles | None

X, V, OUT, FACTORS = (Place(Buffer(name)) for name in ("x", "v", "out", "factors"))
COUNT = Counter("count")
INDICES = tuple(map(Counter, "ijkl"))


class Invocation(NamedTuple):
    template: str
    routine: str
    arguments: tuple[Argument, ...]


class Loop(NamedTuple):
    """The turns are independent, so threads may share them. Each takes about `cost` cycles."""

    counter: Counter
    length: int | Counter
    cost: float
    body: list["Invocation | Loop"]


@dataclass(eq=False)
class Script:
    """Collects statements. `result` is the place of the double that the script returns, if it returns one."""

    statements: list[Invocation | Loop] = field(default_factory=list)
    sizes: dict[str, int] = field(default_factory=lambda: dict.fromkeys(AREAS, 0))
    result: Place | None = None
    operations: float = 0
    """About how many additions and multiplications it makes, for one direction."""
    cost: float = 0
    """About how many cycles that takes."""
    _used: dict[str, int] = field(default_factory=lambda: dict.fromkeys(AREAS, 0))
    _depth: int = 0

    def call(self, template: str, routine: str, *arguments: Argument, operations: float = 0, cycles: float = 0) -> None:
        """Add a call. Its operations are taken to be in vectors, unless `cycles` says how long they take."""
        self.statements.append(Invocation(template, routine, arguments))
        self.operations += operations
        self.cost += _CYCLES_FOR_A_CALL + (cycles or operations / _OPERATIONS_IN_A_CYCLE)

    def keep(self, name: str, size: int) -> Place:
        """Return an array that later scripts may read."""
        return self._allocate(name, "state", size)

    def array(self, name: str, size: int) -> Place:
        """Return an array that lasts until the end of the loop's turn, or of the innermost `scope`."""
        return self._allocate(name, "scratch" if self._depth else "work", size)

    @contextmanager
    def scope(self) -> Iterator[None]:
        used = {area: self._used[area] for area in ("work", "scratch")}
        yield
        self._used.update(used)

    @contextmanager
    def loop(self, length: int | Counter) -> Iterator[Counter | int]:
        """Make a loop of the statements that are added inside, and yield its index."""
        if length == 1:
            with self.scope():
                yield 0
            return
        outer, operations, cost, counter = self.statements, self.operations, self.cost, INDICES[self._depth]
        self.statements, self.operations, self.cost = [], 0, 0
        self._depth += 1
        with self.scope():
            yield counter
        self._depth -= 1
        outer.append(Loop(counter, length, self.cost, self.statements))
        turns = length if isinstance(length, int) else 1
        self.statements, self.operations, self.cost = (
            outer,
            operations + turns * self.operations,
            cost + turns * self.cost,
        )

    def invocations(self) -> Iterator[Invocation]:
        pending = self.statements[::-1]
        while pending:
            if isinstance(statement := pending.pop(), Loop):
                pending += statement.body[::-1]
            else:
                yield statement

    def _allocate(self, name: str, area: str, size: int) -> Place:
        start = self._used[area]
        self._used[area] += int(size) + -int(size) % _CACHE_LINE
        self.sizes[area] = max(self.sizes[area], self._used[area])
        return Place(Buffer(name, area, start))
