"""Reads the HDF5 files of MATLAB's `save -v7.3`.

The HDF5 library can crash or loop on a damaged file, so it runs in a process of its own.
"""

import io
import math
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slpc.child_process import ChildDiedError, ChildProcess
from slpc.formats.problems.mat.values import (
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
from slpc_runtime.errors import InputError

_NUMERIC_CLASSES = {"double", "single", "logical"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}
_PATIENCE_SECONDS = 30
_SLOWEST_BYTES_PER_SECOND = 100_000


def read_version73(data: bytes, names: Collection[str]) -> dict[str, Value]:
    """Return those of the named variables that the file has."""
    child = ChildProcess({"HDF5_PLUGIN_PRELOAD": "::"})  # a file must not make HDF5 load a filter's library
    try:
        return child.call(read_hdf5, data, names, timeout=_PATIENCE_SECONDS + len(data) / _SLOWEST_BYTES_PER_SECOND)
    except ChildDiedError as error:
        raise damaged(f"the HDF5 library could not get through it: {error}") from None
    finally:
        child.stop()


def read_hdf5(data: bytes, names: Collection[str]) -> dict[str, Value]:
    """Do the work of `read_version73` in this process."""
    import h5py

    try:
        with h5py.File(io.BytesIO(data), "r") as file:
            return _Parser(h5py, file).parse(names)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # h5py reports damage with most of the built-in exceptions
        if "truncated file" in str(error):
            raise InputError(f"the file is truncated: it ends at byte {len(data):,}") from None
        raise damaged(str(error)) from None


class _Parser:
    """HDF5 stores each array transposed, and each cell as a reference to another object."""

    def __init__(self, h5py: Any, file: Any) -> None:
        self._h5py = h5py
        self._file = file
        self._budget = Budget()
        self._containers: set[Any] = set()
        self._pending: list[tuple[NDArray[Any], Any]] = []
        """Flat arrays of objects that are yet to be filled, each with the references to its items."""

    def parse(self, names: Collection[str]) -> dict[str, Value]:
        variables = {name: self._value(self._member(self._file, name)) for name in self._file if name in names}
        while self._pending:
            items, references = self._pending.pop()
            for index, reference in enumerate(references):
                items[index] = self._value(self._file[reference])
        return variables

    def _member(self, group: Any, name: str) -> Any:
        if not isinstance(group.get(name, getlink=True), self._h5py.HardLink):
            raise damaged(f"{name} is missing, or is a link to somewhere else")
        return group[name]

    def _value(self, node: Any) -> Value:
        attributes, matlab_class = node.attrs, _class_of(node)
        if isinstance(node, self._h5py.Group):
            if "MATLAB_sparse" in attributes:
                return self._sparse(node)
            return self._struct(node) if matlab_class == "struct" else Unreadable("a MATLAB object or function handle")
        if attributes.get("MATLAB_empty"):
            return self._empty(node, matlab_class)
        if matlab_class in _NUMERIC_CLASSES:
            return np.atleast_2d(self._numbers(node)).T
        if matlab_class == "char":
            codes = np.atleast_2d(self._read(node))
            if codes.shape[-1] > 1:
                return Unreadable("text of several rows")
            return codes.astype("<u2").tobytes().decode("utf-16-le", errors="replace")
        if matlab_class == "cell":
            references = np.atleast_2d(self._read(node))
            return self._deferred(node, references.ravel()).reshape(references.shape).T
        return Unreadable("a MATLAB object or string")

    def _check_local(self, handle: Any) -> None:
        layout = handle.get_create_plist()
        if layout.get_external_count() or layout.get_layout() == self._h5py.h5d.VIRTUAL:
            raise damaged("an array keeps its data in another file")

    def _read(self, dataset: Any) -> NDArray[Any]:
        self._check_local(dataset.id)
        shape, dtype = dataset.shape, dataset.dtype
        self._budget.spend(n_bytes=math.prod(shape) * max(dtype.itemsize, 8))
        array = np.empty(shape, dtype)
        if array.size:
            dataset.id.read(self._h5py.h5s.ALL, self._h5py.h5s.ALL, array)
        return array

    def _numbers(self, dataset: Any) -> NDArray[Any]:
        array = self._read(dataset)
        if array.dtype.names:
            return as_doubles(array["real"], array["imag"])
        return as_doubles(array.real, array.imag if array.dtype.kind == "c" else None)

    def _empty(self, dataset: Any, matlab_class: str) -> Value:
        """An empty array stores its dimensions in place of its entries."""
        if matlab_class == "char":
            return ""
        if matlab_class == "struct":
            return Struct(0, {})
        shape = self._read(dataset).ravel().tolist()
        return np.empty(
            shape if len(shape) == 2 and 0 in shape else (0, 0), object if matlab_class == "cell" else float
        )

    def _sparse(self, group: Any) -> Value:
        entries = self._numbers(self._member(group, "data")).ravel() if "data" in group else np.empty(0)
        rows = self._read(self._member(group, "ir")).ravel() if "ir" in group else np.empty(0, int)
        n_rows = int(np.ravel(group.attrs["MATLAB_sparse"])[0])
        return checked_sparse(n_rows, entries, rows, self._read(self._member(group, "jc")).ravel())

    def _struct(self, group: Any) -> Struct:
        """A single struct holds its fields. In a struct array, each field is an array of references with no class."""
        fields = {}
        for name in group:
            member = self._member(group, name)
            references = [member.ref] if "MATLAB_class" in member.attrs else self._read(member).ravel()
            stacked = self._stacked(references) if len(references) > 1 else None
            fields[name] = self._deferred((group, name), references) if stacked is None else stacked
        lengths = {len(items) for items in fields.values()}
        if len(lengths) > 1:
            raise damaged("the fields of a struct array differ in length")
        return Struct(lengths.pop() if lengths else 1, fields)

    def _stacked(self, references: Any) -> NDArray[Any] | None:
        """Read many small arrays of one length, or return None. h5py's usual objects take several times as long."""
        h5py = self._h5py
        first = self._file[references[0]]
        matlab_class = _class_of(first)
        if matlab_class not in ("char", *_NUMERIC_CLASSES) or not 0 < getattr(first, "size", 0) <= WIDEST_STACKED_ITEM:
            return None
        self._budget.spend(n_arrays=len(references), n_bytes=8 * len(references) * first.size)
        stacked = np.empty((len(references), first.size))
        file, row_space = self._file.id, h5py.h5s.create_simple((first.size,))
        for reference, row in zip(references, stacked, strict=True):
            handle = h5py.h5r.dereference(reference, file)
            if not isinstance(handle, h5py.h5d.DatasetID) or h5py.h5a.exists(handle, b"MATLAB_empty"):
                return None
            self._check_local(handle)
            try:
                handle.read(row_space, h5py.h5s.ALL, row, h5py.h5t.NATIVE_DOUBLE)
            except (OSError, TypeError):  # it has another length, or is not real
                return None
        return as_strings(stacked) if matlab_class == "char" else stacked

    def _deferred(self, container: Any, references: Any) -> NDArray[Any]:
        if container in self._containers:
            raise damaged("a cell array or a struct contains itself")
        self._containers.add(container)
        self._budget.spend(n_arrays=len(references))
        items = np.empty(len(references), dtype=object)
        self._pending.append((items, references))
        return items


def _class_of(node: Any) -> str:
    name = node.attrs.get("MATLAB_class", "")
    return name.decode("latin-1") if isinstance(name, bytes) else str(name)
