"""Reads the MAT-file format of MATLAB's `save -v6` and `save -v7`, which its manual calls Level 5.

SciPy's reader is not used: a damaged file can crash it, and it takes seconds over a long node list.
"""

import struct
import zlib
from collections.abc import Collection
from contextlib import suppress

from slpc.formats.problems.mat.codes import DataType
from slpc.formats.problems.mat.values import (
    Budget,
    Value,
    damaged,
)
from slpc.formats.problems.mat.version5_parser import Parser
from slpc_runtime.errors import InputError

HEADER_BYTES = 128

_NAME_REACH = 1024
"""An array's name lies within this many bytes of its start."""


def read_version5(data: bytes, names: Collection[str]) -> dict[str, Value]:
    """Return those of the named variables that the file has. The others are not unpacked."""
    order = "<" if data[126:128] == b"IM" else ">"
    budget = Budget()
    variables = {}
    position = HEADER_BYTES
    while position < len(data):
        element_type, size = struct.unpack(order + "II", data[position : position + 8].ljust(8, b"\xff"))
        stop = position + 8 + size
        budget.spend(n_arrays=1)
        compressed = element_type == DataType.COMPRESSED
        stored = memoryview(data)[position + 8 * compressed : stop]
        if stop > len(data):
            place = "a variable"
            with suppress(InputError):
                place = f"the variable {_name_and_size(stored, compressed, order)[0][:63]!r}"
            raise InputError(f"the file is truncated: it ends at byte {len(data):,}, in the middle of {place}")
        name, size = _name_and_size(stored, compressed, order)
        if name in names:
            budget.spend(n_bytes=size)
            content, complete = _inflate(stored, size + 8) if compressed else (bytes(stored), True)
            if not complete:
                raise damaged(f"the compressed data of {name} do not end where they should")
            variables[name] = Parser(content, order, budget).parse()
        position = stop
    return variables


def _name_and_size(stored: memoryview, compressed: bool, order: str) -> tuple[str, int]:
    opening = _inflate(stored, _NAME_REACH)[0] if compressed else bytes(stored[:_NAME_REACH])
    return Parser(opening, order, Budget()).name_and_size()


def _inflate(stored: memoryview, most: int) -> tuple[bytes, bool]:
    """Return at most `most` bytes, and whether they were all there is, with the right checksum."""
    stream = zlib.decompressobj()
    try:
        return stream.decompress(stored, most), stream.eof
    except zlib.error as error:
        raise damaged(f"a variable cannot be decompressed ({error})") from None
