"""The numbers by which a version 5 file names its types."""

from enum import IntEnum


class DataType(IntEnum):
    """How a run of bytes is stored. MATLAB stores doubles in the smallest type that holds them."""

    INT8 = 1
    UINT8 = 2
    INT16 = 3
    UINT16 = 4
    INT32 = 5
    UINT32 = 6
    SINGLE = 7
    DOUBLE = 9
    INT64 = 12
    UINT64 = 13
    MATRIX = 14
    COMPRESSED = 15
    UTF8 = 16
    UTF16 = 17
    UTF32 = 18


class ArrayClass(IntEnum):
    """What an array is to MATLAB."""

    CELL = 1
    STRUCT = 2
    CHAR = 4
    SPARSE = 5
    DOUBLE = 6
    UINT64 = 15
    FUNCTION = 16
    OPAQUE = 17


NUMERIC_CLASSES = range(ArrayClass.DOUBLE, ArrayClass.UINT64 + 1)
LOGICAL_FLAG = 0x200
COMPLEX_FLAG = 0x800

DTYPES: dict[int, str] = {
    DataType.INT8: "i1",
    DataType.UINT8: "u1",
    DataType.INT16: "i2",
    DataType.UINT16: "u2",
    DataType.INT32: "i4",
    DataType.UINT32: "u4",
    DataType.SINGLE: "f4",
    DataType.DOUBLE: "f8",
    DataType.INT64: "i8",
    DataType.UINT64: "u8",
    DataType.UTF8: "u1",
    DataType.UTF16: "u2",
    DataType.UTF32: "u4",
}
