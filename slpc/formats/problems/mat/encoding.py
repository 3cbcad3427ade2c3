"""Writes compressed version 5 files, which MATLAB, Octave and SciPy all read.

Each function returns one array as bytes, and containers are built from the bytes of their items.
SciPy's writer would take half a minute over a long node list.
"""

import os
import struct
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slpc.formats.atomic import replacing
from slpc.formats.problems.mat.codes import ArrayClass, DataType
from slpc.limits import MAX_FILE_BYTES
from slpc_runtime.arrays import Sparse
from slpc_runtime.errors import InputError, LimitError

_FILE_HEADER = b"MATLAB 5.0 MAT-file, written by slpc".ljust(116) + bytes(8) + b"\x00\x01IM"
_FIELD_NAME_BYTES = 32


def numbers(values: ArrayLike) -> bytes:
    """Encode doubles. A vector becomes a column."""
    array = np.asarray(values, dtype="<f8")
    return _array(ArrayClass.DOUBLE, (*array.shape, 1, 1)[:2], _element(DataType.DOUBLE, array.tobytes("F")))


def row(values: ArrayLike) -> bytes:
    return numbers(np.reshape(values, (1, -1)))


def text(value: str) -> bytes:
    """Encode ASCII text. Readers disagree about anything else."""
    return _array(ArrayClass.CHAR, (1, len(value)), _element(DataType.UTF8, value.encode("ascii")))


def sparse(matrix: Sparse) -> bytes:
    columns = matrix.tocsc()
    columns.sum_duplicates()
    content = (
        _element(DataType.INT32, columns.indices.astype("<i4").tobytes())
        + _element(DataType.INT32, columns.indptr.astype("<i4").tobytes())
        + _element(DataType.DOUBLE, columns.data.astype("<f8").tobytes())
    )
    return _array(ArrayClass.SPARSE, columns.shape, content, capacity=max(columns.nnz, 1))


def cells(items: Sequence[bytes], shape: tuple[int, ...] | None = None) -> bytes:
    """Encode a cell array, by default a column, from its items in MATLAB's order."""
    return _array(ArrayClass.CELL, shape or (len(items), 1), b"".join(items))


def cell_table(rows: Sequence[Sequence[bytes]]) -> bytes:
    """Encode a cell array with a row for each list, padded with empty cells."""
    width = max(map(len, rows), default=0)
    items = [entries[column] if column < len(entries) else EMPTY for column in range(width) for entries in rows]
    return cells(items, (len(rows), width))


def records(fields: Mapping[str, NDArray[Any]]) -> bytes:
    """Encode a struct array. Each field has a row of numbers, or ASCII bytes of one length, for each element."""
    columns = []
    for values in fields.values():
        is_text = values.dtype.kind == "S"
        data = np.ascontiguousarray(values, dtype=None if is_text else "<f8").reshape(len(values), -1).view(np.uint8)
        # The elements differ only in their data, which end the encoding but for padding.
        sample = text(values[0].decode()) if is_text else row(values[0])
        column = np.tile(np.frombuffer(sample, np.uint8), (len(values), 1))
        stop = len(sample) - -data.shape[1] % (4 if data.shape[1] <= 4 else 8)
        column[:, stop - data.shape[1] : stop] = data
        columns.append(column)
    names = b"".join(name.encode().ljust(_FIELD_NAME_BYTES, b"\0") for name in fields)
    content = _element(DataType.INT32, struct.pack("<i", _FIELD_NAME_BYTES)) + _element(DataType.INT8, names)
    return _array(ArrayClass.STRUCT, (1, len(columns[0])), content + np.hstack(columns).tobytes())


def write_variables(path: str | os.PathLike[str], variables: Mapping[str, bytes]) -> None:
    """Write encoded arrays under their names, atomically."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not a {type(path).__name__}")
    with replacing(path) as file:
        file.write(_FILE_HEADER)
        for name, array in variables.items():
            packed = zlib.compress(_named(array, name), level=3)
            file.write(struct.pack("<II", DataType.COMPRESSED, len(packed)) + packed)


def _element(data_type: DataType, data: bytes) -> bytes:
    if len(data) >= MAX_FILE_BYTES:
        raise LimitError(f"a variable of a .mat file cannot hold {len(data):,} bytes")
    if 0 < len(data) <= 4:
        return struct.pack("<HH4s", data_type, len(data), data)
    return struct.pack("<II", data_type, len(data)) + data + bytes(-len(data) % 8)


def _array(array_class: ArrayClass, shape: tuple[int, ...], content: bytes, capacity: int = 0) -> bytes:
    flags = _element(DataType.UINT32, struct.pack("<II", array_class, capacity))
    dimensions = _element(DataType.INT32, struct.pack(f"<{len(shape)}i", *shape))
    return _element(DataType.MATRIX, flags + dimensions + _element(DataType.INT8, b"") + content)


def _named(array: bytes, name: str) -> bytes:
    """Replace an array's empty name, which follows its tag, its flags and its dimensions."""
    (dimension_bytes,) = struct.unpack_from("<I", array, 28)
    start = 32 + dimension_bytes + -dimension_bytes % 8
    return _element(DataType.MATRIX, array[8:start] + _element(DataType.INT8, name.encode()) + array[start + 8 :])


EMPTY = numbers(np.empty((0, 0)))
