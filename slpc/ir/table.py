"""The arrays in which a graph is stored."""

import hashlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slpc.ir.coefficients import with_tail
from slpc.ir.opcodes import CALL, ONE, POW

Row = tuple[int, int, int, float]
"""An operation, its two operands and its coefficient."""

_FEWEST_PEELED, _MOST_PEELINGS = 1000, 4


class Call(NamedTuple):
    """A structured node. Its results have consecutive ids, from `first` on."""

    kind: Any
    arguments: NDArray[np.signedinteger[Any]]
    first: int

    @property
    def end(self) -> int:
        return self.first + self.kind.n_results


class Table:
    """Immutable rows of scalar operations, among which stand the results of `calls`, and the ids of the `outputs`.

    Id 0 is the constant 1, the variables follow, and row k has the id `first_node + k`. The row of a call's result
    is (CALL, ONE, ONE, 1). A coefficient is meant as `coefficients[k] + tails[k]`. Nothing is checked here.
    """

    def __init__(
        self,
        n_vars: int,
        ops: ArrayLike,
        left: ArrayLike,
        right: ArrayLike,
        coefficients: ArrayLike,
        outputs: ArrayLike | None = None,
        calls: Sequence[Call] = (),
        tails: ArrayLike | None = None,
    ) -> None:
        self.n_vars, self.first_node = n_vars, n_vars + 1
        self.ops, self.left, self.right = frozen(ops, "u1"), frozen(left, "i4"), frozen(right, "i4")
        self.n_rows = len(self.ops)
        self.n_ids = self.first_node + self.n_rows
        self.coefficients = frozen(coefficients, "f8")
        self.has_tails = tails is not None and bool(np.any(tails))
        self.tails = frozen(tails, "f8") if self.has_tails else np.broadcast_to(0.0, self.n_rows)
        self.outputs = frozen([self.n_ids - 1] if outputs is None else outputs, "i4")
        self.calls = tuple(Call(kind, frozen(arguments, "i4"), int(first)) for kind, arguments, first in calls)

    def fields(self) -> tuple[Any, ...]:
        """Return the constructor's arguments."""
        columns = self.ops, self.left, self.right, self.coefficients
        return self.n_vars, *columns, self.outputs, self.calls, self.tails if self.has_tails else None

    def rows(self, start: int | None = None, end: int | None = None) -> Iterator[Row]:
        """Yield the rows, or those of the ids from `start` up to `end`. A coefficient carries its tail."""
        part = slice(start and start - self.first_node, end and end - self.first_node)
        coefficients = self.coefficients[part].tolist()
        if self.has_tails:
            coefficients = list(map(with_tail, coefficients, self.tails[part].tolist()))
        columns = (column[part].tolist() for column in (self.ops, self.left, self.right))
        return zip(*columns, coefficients, strict=True)

    def stretches(self) -> list[tuple[int, int, Call | None]]:
        """Return each range of ids between calls, with the call that follows it. The last has none."""
        starts = [self.first_node, *(call.end for call in self.calls)]
        ends = [*(call.first for call in self.calls), self.n_ids]
        return list(zip(starts, ends, [*self.calls, None], strict=True))

    @property
    def second_operands(self) -> NDArray[np.int32]:
        """The right operands, with the constant in place of each exponent."""
        return np.where(self.ops == POW, np.int32(ONE), self.right)

    def live(self) -> NDArray[np.bool_]:
        """Return, for each row, whether an output depends on it, or on another result of its call."""
        return self._live

    @cached_property
    def _live(self) -> NDArray[np.bool_]:
        if not self.calls and self.n_rows > _FEWEST_PEELED and (live := self._peeled()) is not None:
            return frozen(live, "?")
        flags = bytearray(self.n_ids)
        marks, second = np.frombuffer(flags, dtype=np.bool_), self.second_operands
        marks[self.outputs] = True
        for start, end, call in reversed(self.stretches()):
            if call and marks[call.first : call.end].any():
                marks[call.first : call.end] = marks[call.arguments] = True
            part, ids = slice(start - self.first_node, end - self.first_node), range(end - 1, start - 1, -1)
            for node, i, j in zip(ids, self.left[part][::-1].data, second[part][::-1].data, strict=True):
                if flags[node]:
                    flags[i] = flags[j] = True
        return frozen(marks[self.first_node :], "?")

    def _peeled(self) -> NDArray[np.bool_] | None:
        """Find the live rows by dropping those that nothing reads, unless that takes many rounds."""
        left, second, n_live = self.left, self.second_operands, self.n_rows
        for _ in range(_MOST_PEELINGS):
            is_read = np.zeros(self.n_ids, dtype=bool)
            is_read[left] = is_read[second] = is_read[self.outputs] = True
            live = is_read[self.first_node :]
            if np.count_nonzero(live) == n_live:
                return live
            left, second, n_live = self.left[live], self.second_operands[live], int(np.count_nonzero(live))
        return None

    def renumbered(self, keep: NDArray[np.bool_], stand_ins: NDArray[Any] | None = None) -> Self:
        """Return the rows in `keep`, with the id `stand_ins[i]` read in place of each id i."""
        ids = np.concatenate([np.arange(self.first_node), self.n_vars + np.cumsum(keep)])
        read = ids if stand_ins is None else ids[stand_ins]
        ops, right = self.ops[keep], self.right[keep]
        right[ops != POW] = read[right[ops != POW]]
        kept = [call for call in self.calls if keep[call.first - self.first_node]]
        calls = [Call(kind, read[arguments], ids[first]) for kind, arguments, first in kept]
        columns = ops, read[self.left[keep]], right, self.coefficients[keep]
        return type(self)(self.n_vars, *columns, read[self.outputs], calls, self.tails[keep])

    def with_outputs(self, outputs: ArrayLike) -> Self:
        columns = self.ops, self.left, self.right, self.coefficients
        return type(self)(self.n_vars, *columns, outputs, self.calls, self.tails)

    @property
    def n_scalar_rows(self) -> int:
        return int(np.count_nonzero(self.ops != CALL))

    @cached_property
    def rounded_digest(self) -> str:
        """A hash of all but the tails, which is the same in every process."""
        calls = [part for kind, arguments, first in self.calls for part in (kind.digest, arguments, first)]
        return digest_of([self.n_vars, self.ops, self.left, self.right, self.coefficients, self.outputs, *calls])

    @cached_property
    def digest(self) -> str:
        return digest_of([self.rounded_digest, self.tails]) if self.has_tails else self.rounded_digest

    def __eq__(self, other: object) -> bool:
        return self.digest == other.digest if isinstance(other, Table) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.fields()


def frozen(values: Any, dtype: str) -> NDArray[Any]:
    """Return an array that cannot be made writable: `values` if it is one, and otherwise a copy."""
    array = np.asarray(values, dtype=dtype)
    return array if isinstance(array.base, bytes) else np.frombuffer(array.tobytes(), dtype=dtype)


def digest_of(parts: Sequence[Any]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        array = np.ascontiguousarray(part)
        digest.update(f"{array.dtype.str}{array.shape}".encode())
        digest.update(array.tobytes())
    return digest.hexdigest()
