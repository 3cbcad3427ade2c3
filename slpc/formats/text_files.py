"""Reads text files as editors and shells save them."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager

from slpc import limits
from slpc_runtime.errors import InputError, LimitError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_PACKED = {b"\x1f\x8b": "compressed with gzip", b"PK\x03\x04": "a zip archive"}
_CHUNK_BYTES = 2**24


@contextmanager
def naming_file(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name before the message of any InputError."""
    name = as_path(path)
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from error.__cause__
    except MemoryError:
        raise LimitError(f"{name}: its content does not fit in memory") from None


def as_path(path: str | os.PathLike[str]) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not a {type(path).__name__}")
    return os.fsdecode(path)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return a file's content. A pipe has no size to look up, so its bytes are counted as they come."""
    chunks: list[bytes] = []
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            while max(size, file_bytes := sum(map(len, chunks))) <= limits.MAX_FILE_BYTES:
                chunks.append(file.read(max(size - file_bytes, _CHUNK_BYTES)))
                if not chunks[-1]:
                    return b"".join(chunks[:-1])
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', None) or error}") from None
    raise LimitError(f"the file is larger than the limit of {limits.MAX_FILE_BYTES:,} bytes")


def decode(data: bytes, encoding: str = "utf-8") -> str:
    """Return the text in `data`, which has `encoding` unless it is recognisably UTF-16 or UTF-32."""
    for opening, packing in _PACKED.items():
        if data.startswith(opening):
            raise InputError(f"the file is {packing}; unpack it first")
    encoding = wide_encoding(data) or encoding
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        name = codecs.lookup(encoding).name.upper()
        raise InputError(f"line {line} is not valid {name}; save the file as text in UTF-8") from None
    # DOS tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a")


def wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by a byte-order mark, or by the zero bytes of an ASCII character at the start."""
    for encoding in _WIDE_ENCODINGS:
        first = data[: len("a".encode(encoding))].decode(encoding, "replace")
        if first == "\ufeff" or "\0" < first < "\x80":
            return encoding
    return None
