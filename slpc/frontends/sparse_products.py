"""Lets SciPy's sparse matrices multiply arrays of traced symbols.

SciPy takes only numbers, and gives the other operand no say. So while any trace runs, its classes get operators that
divert a product with an array of objects, and pass every other one on unchanged.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.sparse

_Product = Callable[[Any, Any], Any]
_OPERATORS = {
    scipy.sparse.sparray: ("__matmul__", "__rmatmul__"),
    scipy.sparse.spmatrix: ("__matmul__", "__rmatmul__", "__mul__", "__rmul__"),
}
_lock = threading.Lock()
_n_traces = 0


@contextmanager
def diverting_to(product: _Product) -> Iterator[None]:
    """Have `product(matrix, vector)` compute the products with vectors of objects. Every caller passes the same one."""
    global _n_traces
    with _lock:
        for kind, name in () if _n_traces else _places():
            setattr(kind, name, _diverted(getattr(kind, name), product, is_reflected=name.startswith("__r")))
        _n_traces += 1
    try:
        yield
    finally:
        with _lock:
            _n_traces -= 1
            for kind, name in () if _n_traces else _places():
                delattr(kind, name)


def _places() -> list[tuple[type, str]]:
    """SciPy's own public classes all inherit these operators, so deleting ours restores them."""
    public = (kind for kind in vars(scipy.sparse).values() if isinstance(kind, type) and kind not in _OPERATORS)
    return [
        (kind, name) for kind in public for base in _OPERATORS if issubclass(kind, base) for name in _OPERATORS[base]
    ]


def _diverted(original: _Product, product: _Product, is_reflected: bool) -> _Product:
    def operator(matrix: Any, other: Any) -> Any:
        array = np.asarray(other) if isinstance(other, list | tuple) else other
        if not isinstance(array, np.ndarray) or array.dtype != object or array.ndim not in (1, 2):
            return original(matrix, other)
        result = _times(matrix.T, array.T, product).T if is_reflected else _times(matrix, array, product)
        return result[()]

    return operator


def _times(matrix: Any, array: Any, product: _Product) -> Any:
    if matrix.shape[-1] != len(array):
        raise ValueError(f"a sparse matrix with {matrix.shape[-1]} columns cannot multiply {len(array)} entries")
    rows = matrix if matrix.ndim == 2 else matrix.reshape(1, -1)
    columns = [product(rows, column) for column in array.reshape(len(array), -1).T]
    return np.stack(columns, axis=1).reshape(matrix.shape[:-1] + array.shape[1:])
