"""Parses one variable of a version 5 file. Every length is checked against the bytes that are there."""

import math
import struct
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slpc.formats.problems.mat.codes import COMPLEX_FLAG, DTYPES, LOGICAL_FLAG, NUMERIC_CLASSES, ArrayClass, DataType
from slpc.formats.problems.mat.values import (
    MAX_DIMENSIONS,
    WIDEST_STACKED_ITEM,
    Budget,
    Struct,
    Unreadable,
    Value,
    as_doubles,
    as_strings,
    checked_sparse,
    damaged,
)

_MOST_LAYOUTS = 64


class _Element(NamedTuple):
    type: int
    start: int
    stop: int
    following: int


class _Header(NamedTuple):
    array_class: int
    flags: int
    shape: tuple[int, ...]
    name: str
    content: int


class Parser:
    """Turns the bytes of one variable into a value."""

    def __init__(self, data: bytes, order: str, budget: Budget) -> None:
        self._data = data
        self._order = order
        self._budget = budget
        self._tag = struct.Struct(order + "II")
        self._pending: list[tuple[NDArray[Any], list[int]]] = []
        """Flat arrays of objects that are yet to be filled, each with the positions of its items."""

    def name_and_size(self) -> tuple[str, int]:
        if len(self._data) < 8 or self._tag.unpack_from(self._data)[0] != DataType.MATRIX:
            raise damaged("it holds something that is not a variable")
        size = self._tag.unpack_from(self._data)[1]
        return self._header(8).name if size else "", 8 + size

    def parse(self) -> Value:
        value = self._array(0)
        while self._pending:
            items, positions = self._pending.pop()
            for index, position in enumerate(positions):
                items[index] = self._array(position)
        return value

    def _element(self, position: int) -> _Element:
        if position + 8 > len(self._data):
            raise damaged("an array runs past the end of its variable")
        element_type, size = self._tag.unpack_from(self._data, position)
        if 0 < element_type >> 16 <= 4:  # up to four bytes of data share the tag's eight
            return _Element(element_type & 0xFFFF, position + 4, position + 4 + (element_type >> 16), position + 8)
        stop = position + 8 + size
        if stop > len(self._data):
            raise damaged("an array runs past the end of its variable")
        return _Element(element_type, position + 8, stop, stop + -size % 8)

    def _numbers(self, element: _Element) -> NDArray[Any]:
        if element.type not in DTYPES:
            raise damaged(f"an array has the unknown data type {element.type}")
        dtype = np.dtype(self._order + DTYPES[element.type])
        return np.frombuffer(self._data, dtype, (element.stop - element.start) // dtype.itemsize, element.start)

    def _integers(self, element: _Element, least: int, most: int) -> list[int]:
        numbers = self._numbers(element)
        if numbers.dtype.kind == "f" or not least <= len(numbers) <= most or min(integers := numbers.tolist()) < 0:
            raise damaged("an array has an impossible header")
        return integers

    def _header(self, position: int) -> _Header:
        element = self._element(position)
        flags = self._integers(element, 1, 2)[0]
        shape = [1, 1]
        if flags & 0xFF != ArrayClass.OPAQUE:
            element = self._element(element.following)
            shape = self._integers(element, 1, MAX_DIMENSIONS)
            if math.prod(extent or 1 for extent in shape) >= 2**59:
                raise damaged("an array has impossible dimensions")
        name = self._element(element.following)
        text = self._data[name.start : name.stop].decode("latin-1")
        return _Header(flags & 0xFF, flags, (*shape, 1)[: max(2, len(shape))], text, name.following)

    def _array(self, position: int) -> Value:
        element = self._element(position)
        if element.type != DataType.MATRIX:
            raise damaged("a cell or a field is not an array")
        if element.start == element.stop:
            return np.empty((0, 0))
        header = self._header(element.start)
        if header.array_class == ArrayClass.SPARSE or self._is_mislabelled_sparse(header, element):
            return self._sparse(header)
        if header.array_class in NUMERIC_CLASSES:
            return self._dense(header)
        if header.array_class == ArrayClass.CHAR:
            return self._text(header)
        if header.array_class == ArrayClass.CELL:
            self._budget.spend(n_arrays=math.prod(header.shape))
            positions = self._positions(header.content, math.prod(header.shape))
            return self._deferred(positions).reshape(header.shape, order="F")
        if header.array_class == ArrayClass.STRUCT:
            return self._struct(header)
        return Unreadable(
            "a function handle" if header.array_class == ArrayClass.FUNCTION else "a MATLAB object or string"
        )

    def _is_mislabelled_sparse(self, header: _Header, array: _Element) -> bool:
        """Octave gives a sparse logical matrix the class of a dense one. A dense one has one element, not three."""
        is_logical = header.array_class in NUMERIC_CLASSES and header.flags & LOGICAL_FLAG
        return bool(is_logical) and self._element(header.content).following < array.stop

    def _entries(self, header: _Header, position: int) -> NDArray[Any]:
        element = self._element(position)
        real = self._numbers(element)
        self._budget.spend(n_bytes=8 * len(real))
        return as_doubles(
            real, self._numbers(self._element(element.following)) if header.flags & COMPLEX_FLAG else None
        )

    def _dense(self, header: _Header) -> Value:
        entries = self._entries(header, header.content)
        if len(entries) != math.prod(header.shape):
            raise damaged(f"an array of shape {header.shape} has {len(entries)} entries")
        return entries.reshape(header.shape, order="F")

    def _text(self, header: _Header) -> Value:
        if header.shape[0] > 1:
            return Unreadable("text of several rows")
        element = self._element(header.content)
        width = self._numbers(element).itemsize
        encoding = "utf-8" if width == 1 else f"utf-{16 if width == 2 else 32}-{'le' if self._order == '<' else 'be'}"
        return self._data[element.start : element.stop].decode(encoding, errors="replace")

    def _sparse(self, header: _Header) -> Value:
        rows = self._element(header.content)
        starts = self._element(rows.following)
        indices, pointers = self._numbers(rows), self._numbers(starts)
        if len(header.shape) != 2 or len(pointers) != header.shape[1] + 1:
            raise damaged("a sparse matrix does not have the columns it declares")
        self._budget.spend(n_bytes=8 * (len(indices) + len(pointers)))
        # MATLAB mislabels the type of a logical matrix's entries, which are all true anyway.
        entries = np.ones(len(indices)) if header.flags & LOGICAL_FLAG else self._entries(header, starts.following)
        return checked_sparse(header.shape[0], entries, indices, pointers)

    def _struct(self, header: _Header) -> Struct:
        element = self._element(header.content)
        width = max(self._integers(element, 1, 1)[0], 1)
        element = self._element(element.following)
        starts = range(element.start, element.stop, width)
        self._budget.spend(n_arrays=len(starts))
        names = [self._data[start : start + width].partition(b"\0")[0].decode("latin-1") for start in starts]
        length = math.prod(header.shape)
        positions = self._positions(element.following, length * len(names))
        return Struct(length, {name: self._field(positions[k :: len(names)]) for k, name in enumerate(names)})

    def _positions(self, position: int, count: int) -> list[int]:
        """Return where each of `count` consecutive arrays starts."""
        if position + 8 * count > len(self._data):
            raise damaged("a cell array or a struct has fewer items than it declares")
        self._budget.spend(n_bytes=8 * count)
        positions = []
        read_tag, data = self._tag.unpack_from, self._data
        try:
            for _ in range(count):
                positions.append(position)
                position += (read_tag(data, position)[1] + 15) & -8
        except struct.error:
            raise damaged("a cell array or a struct has fewer items than it declares") from None
        return positions

    def _deferred(self, positions: list[int]) -> NDArray[Any]:
        items = np.empty(len(positions), dtype=object)
        self._pending.append((items, positions))
        return items

    def _field(self, positions: list[int]) -> NDArray[Any]:
        stacked = self._stacked(np.array(positions)) if len(positions) > 1 else None
        if stacked is not None:
            return stacked
        self._budget.spend(n_arrays=len(positions))
        return self._deferred(positions)

    def _stacked(self, positions: NDArray[np.intp]) -> NDArray[Any] | None:
        """Read many small arrays of one length at once, or return None if they are not so alike.

        Arrays whose bytes agree up to their data have one layout, so only one of each layout is parsed.
        """
        every_byte = np.frombuffer(self._data, np.uint8)
        unread = np.arange(len(positions))
        stacked, is_text = None, False
        for _ in range(_MOST_LAYOUTS):
            first = int(positions[unread[0]])
            element = self._element(first)
            if element.type != DataType.MATRIX or element.start == element.stop:
                return None
            header = self._header(element.start)
            if header.array_class not in (ArrayClass.CHAR, *NUMERIC_CLASSES) or header.flags & COMPLEX_FLAG:
                return None
            if self._is_mislabelled_sparse(header, element):
                return None
            content = self._element(header.content)
            sample = self._numbers(content)
            if stacked is None:
                if not 0 < len(sample) <= WIDEST_STACKED_ITEM:
                    return None
                self._budget.spend(n_bytes=8 * len(positions) * len(sample))
                stacked, is_text = np.empty((len(positions), len(sample))), header.array_class == ArrayClass.CHAR
            size, prefix = content.stop - first, content.start - first
            if (
                (header.array_class == ArrayClass.CHAR) != is_text
                or not len(sample) == stacked.shape[1] == math.prod(header.shape)
                or size > 16 * WIDEST_STACKED_ITEM
            ):
                return None
            windows = np.lib.stride_tricks.sliding_window_view(every_byte, size)
            within = positions[unread] < len(windows)
            candidates = windows[positions[unread] * within]
            alike = within & (
                candidates[:, :prefix].view(f"V{prefix}")[:, 0] == np.void(self._data[first : content.start])
            )
            stacked[unread[alike]] = as_doubles(candidates[alike, prefix : prefix + sample.nbytes].view(sample.dtype))
            unread = unread[~alike]
            if not len(unread):
                return as_strings(stacked) if is_text else stacked
        return None
