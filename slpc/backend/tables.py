"""The data that drives rolled code. Each kind of table is a dataclass here and a struct of the same fields in C."""

import re
from dataclasses import dataclass, fields
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from slpc_runtime.errors import LimitError

Integers: TypeAlias = NDArray[np.int32]
Doubles: TypeAlias = NDArray[np.float64]

_C_TYPES: dict[Any, str] = {int: "ptrdiff_t ", Integers: "const int32_t *", Doubles: "const double *"}


@dataclass(frozen=True, eq=False)
class Table:
    """Fields are annotated `int`, `Integers` or `Doubles`. All three take one machine word in the struct.

    `CONTENTS` tells a reader of the C what each array holds: by a sentence, or by the fields of its records.
    """

    CONTENTS: ClassVar[dict[str, str | tuple[str, ...]]] = {}

    @classmethod
    def c_name(cls) -> str:
        return re.sub(r"\B(?=[A-Z])", "_", cls.__name__).lower()

    @classmethod
    def c_fields(cls) -> list[str]:
        return [_C_TYPES[field.type] + field.name for field in fields(cls)]

    def items(self) -> list[tuple[str, Any]]:
        return [(field.name, getattr(self, field.name)) for field in fields(self)]


def integers(*columns: Any) -> Integers:
    """Interleave equally long columns as one array of C integers."""
    table = np.empty((len(columns[0]), len(columns)), dtype=np.int32)
    for index, column in enumerate(columns):
        if np.max(column, initial=0) > np.iinfo(np.int32).max:
            raise LimitError("the program is too large for the 32-bit indices of its tables")
        table[:, index] = column
    return table.reshape(-1)


def c_number(number: float) -> str:
    """Return a literal that reads back exactly. Like terms with huge coefficients can add up to infinity."""
    return repr(number).replace("inf", "__builtin_inf()").replace("nan", '__builtin_nan("")')
