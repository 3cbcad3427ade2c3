"""Reads variables from MATLAB's .mat containers. Nothing in a file is ever run."""

import os
from collections.abc import Collection

from slpc.formats.problems.mat.values import Value
from slpc.formats.problems.mat.version5 import HEADER_BYTES, read_version5
from slpc.formats.problems.mat.version73 import read_version73
from slpc.limits import MAX_FILE_BYTES
from slpc_runtime.errors import InputError, LimitError

_VERSION_5 = (b"\x00\x01IM", b"\x01\x00MI")
_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")
_CHUNK_BYTES = 2**20
_LOOKALIKES = {
    b"\x1f\x8b": "it is compressed with gzip; unpack it first",
    b"PK\x03\x04": "it is a zip archive; unpack it first",
    b"# Created by Octave": "it is in Octave's text format; save it again with `save -v7`",
    b"Octave-1-": "it is in Octave's binary format; save it again with `save -v7`",
    b"\x89HDF": "it is a plain HDF5 file; save it again with `save -v7`",
    b"version https://git-lfs": "it is a Git LFS pointer; fetch the file with `git lfs pull`",
    b"<": "it looks like a web page; download the raw file",
}


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return the content of a .mat file. Any other file is refused after its first bytes."""
    if "\0" in os.fsdecode(path):
        raise InputError("cannot read the file: its name has a null character")
    try:
        with open(path, "rb") as file:
            _check_size(os.fstat(file.fileno()).st_size)
            header = file.read(HEADER_BYTES)
            if header[124:] not in _VERSION_5 + _VERSION_7_3:
                raise InputError(_why_unreadable(header))
            chunks = [header]
            while chunk := file.read(_CHUNK_BYTES):
                _check_size(len(chunks) * _CHUNK_BYTES)  # a pipe does not tell its size in advance
                chunks.append(chunk)
            return b"".join(chunks)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}") from None


def read_variables(data: bytes, names: Collection[str]) -> dict[str, Value]:
    """Return those of the named variables that are in `data`, which came from `read_bytes`."""
    return read_version5(data, names) if data[124:HEADER_BYTES] in _VERSION_5 else read_version73(data, names)


def _check_size(n_bytes: int) -> None:
    if n_bytes > MAX_FILE_BYTES:
        raise LimitError(f"the file is larger than the limit of {MAX_FILE_BYTES:,} bytes")


def _why_unreadable(header: bytes) -> str:
    if not header:
        return "the file is empty"
    if header.startswith(b"MATLAB") and len(header) < HEADER_BYTES:
        return "the file is truncated: it ends inside its header"
    for opening, cause in _LOOKALIKES.items():
        if header.lstrip().startswith(opening):
            return f"not a MATLAB file: {cause}"
    return "not a MATLAB file of version 5 to 7.3"
