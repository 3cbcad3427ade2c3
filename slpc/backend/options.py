"""The choices that a user makes about the generated code."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from slpc.passes import chosen_passes
from slpc_runtime.errors import InputError

SHAPES = ("auto", "unrolled", "rolled")
PRECISIONS = ("double", "double-double")


class Options(NamedTuple):
    shape: str
    passes: tuple[str, ...]
    is_complex: bool
    precision: str

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the arguments and the results, whatever the precision."""
        return np.dtype(np.complex128 if self.is_complex else np.float64)

    @property
    def is_real_double(self) -> bool:
        return not self.is_complex and self.precision == "double"


def chosen_options(
    shape: str = "auto", passes: Iterable[str] | None = None, dtype: Any = float, precision: str = "double"
) -> Options:
    if not isinstance(precision, str) or precision not in PRECISIONS:
        raise InputError(f"precision must be 'double' or 'double-double', not {precision!r}")
    try:
        kind = np.dtype(dtype)
    except (TypeError, ValueError):
        kind = np.dtype(object)
    if kind not in (np.float64, np.complex128):
        raise InputError(f"dtype must be float or complex, not {dtype!r}; precision='double-double' gives more digits")
    return Options(chosen_shape(shape), chosen_passes(passes), kind.kind == "c", precision)


def chosen_shape(shape: str) -> str:
    if not isinstance(shape, str) or shape not in SHAPES:
        raise InputError(f"shape must be 'auto', 'unrolled' or 'rolled', not {shape!r}")
    return shape
