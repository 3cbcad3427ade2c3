"""Writes .mat files without slpc's writer: version 5 by SciPy, big-endian by hand, and version 7.3 by h5py."""

import itertools
import struct

import h5py
import numpy as np
import scipy.io
import scipy.sparse

EMPTY = np.empty((0, 0))


def cells(*rows):
    """A cell array, padded with empty cells."""
    array = np.empty((len(rows), max(map(len, rows), default=0)), dtype=object)
    for i, j in np.ndindex(array.shape):
        item = rows[i][j] if j < len(rows[i]) else EMPTY
        array[i, j] = np.array(item, dtype=float) if isinstance(item, list | int | float) else item
    return array


def node_struct(nodes):
    """DDS 3.0's struct array, from (id, op, (i, j), coef)."""
    array = np.empty((1, len(nodes)), dtype=[(name, object) for name in ("id", "op", "in", "coef")])
    for k, (number, operation, operands, coefficient) in enumerate(nodes):
        array[0, k] = (float(number), operation, np.array([operands], dtype=float), float(coefficient))
    return array


def dds(c, *blocks):
    """The variables of a DDS file. Each block is (A, b, the cells of its row of cons...)."""
    return {
        "c": np.array(c, dtype=float).reshape(-1, 1),
        "A": cells(*([block[0]] for block in blocks)),
        "b": cells(*([np.array(block[1], dtype=float).reshape(-1, 1)] for block in blocks)),
        "cons": cells(*(block[2:] for block in blocks)),
    }


def save_plain(path, variables):
    scipy.io.savemat(path, variables, appendmat=False)
    return path


def save_compressed(path, variables):
    scipy.io.savemat(path, variables, appendmat=False, do_compression=True)
    return path


def _fields(value):
    """The fields of a struct or a struct array, each as a cell array; or None."""
    if isinstance(value, dict):
        return {name: cells([item]) for name, item in value.items()}
    names = getattr(getattr(value, "dtype", None), "names", None)
    return names and {name: value[name] for name in names}


def save_big_endian(path, variables):
    """As MATLAB does, this stores whole doubles in the smallest integer type that holds them."""
    arrays = (_big_endian_array(value, name) for name, value in variables.items())
    path.write_bytes(b"MATLAB 5.0 MAT-file".ljust(124) + b"\x01\x00MI" + b"".join(arrays))
    return path


def _element(code, data):
    return struct.pack(">II", code, len(data)) + data + bytes(-len(data) % 8)


def _narrowest(values):
    for code, dtype in ((2, ">u1"), (3, ">i2"), (9, ">f8")):
        with np.errstate(invalid="ignore"):
            if code == 9 or np.array_equal(values.astype(dtype), values):
                return _element(code, values.astype(dtype).tobytes("F"))


def _big_endian_array(value, name=""):
    if fields := _fields(value):
        columns = [field.ravel("F") for field in fields.values()]
        content = _element(5, struct.pack(">i", 8)) + _element(1, b"".join(f.encode().ljust(8, b"\0") for f in fields))
        content += b"".join(_big_endian_array(item) for items in zip(*columns, strict=True) for item in items)
        kind, shape = 2, (1, len(columns[0]))
    elif isinstance(value, str):
        kind, shape, content = 4, (1, len(value)), _element(4, value.encode("utf-16-be"))
    elif scipy.sparse.issparse(value):
        value = value.tocsc()
        content = b"".join(_element(5, part.astype(">i4").tobytes()) for part in (value.indices, value.indptr))
        kind = 0x209 if value.dtype == bool else 5  # Octave labels a sparse logical matrix as dense uint8.
        shape, content = value.shape, content + _narrowest(value.data)
    elif (value := np.atleast_2d(value)).dtype == object:
        kind, shape, content = 1, value.shape, b"".join(map(_big_endian_array, value.ravel("F")))
    else:
        kind, shape, content = 6, value.shape, _narrowest(value)
    header = _element(6, struct.pack(">II", kind, 0)) + _element(5, np.array(shape, ">i4").tobytes())
    return _element(14, header + _element(1, name.encode()) + content)


def save_hdf5(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        writer = _HDF5Writer(file)
        for name, value in variables.items():
            writer.write(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


class _HDF5Writer:
    def __init__(self, file):
        self._items = file.create_group("#refs#")
        self._names = map(str, itertools.count())

    def write(self, group, name, value):
        if fields := _fields(value):
            node, kind = group.create_group(name), "struct"
            for field, items in fields.items():
                if items.size == 1:
                    self.write(node, field, items.flat[0])
                else:
                    node[field] = self._references(items)
        elif scipy.sparse.issparse(value):
            node, kind, value = group.create_group(name), "double", value.tocsc()
            node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            node["jc"] = value.indptr.astype(np.uint64)
            if value.nnz:
                node["ir"], node["data"] = value.indices.astype(np.uint64), value.data
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=np.array([[ord(x)] for x in value], np.uint16)), "char"
        else:
            value = np.atleast_2d(value)
            kind = "cell" if value.dtype == object else "double"
            if not value.size:
                node = group.create_dataset(name, data=np.array(value.shape, np.uint64))
                node.attrs["MATLAB_empty"] = np.uint8(1)
            else:
                node = group.create_dataset(name, data=self._references(value) if kind == "cell" else value.T * 1.0)
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    def _references(self, items):
        references = [self.write(self._items, next(self._names), item).ref for item in items.ravel("F")]
        return np.array(references, dtype=h5py.ref_dtype).reshape(items.shape[::-1])
