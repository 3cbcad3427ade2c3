"""The values that a builder works with."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slpc.ir.opcodes import ONE

Term: TypeAlias = tuple[int, float]
"""An id and a factor. The factor takes no node until a sum needs it, so multiples of one value share its nodes."""

ZERO: Term = (ONE, 0.0)
UNIT: Term = (ONE, 1.0)


def constant(value: float) -> Term:
    return ONE, value


def variable(index: int) -> Term:
    return index + 1, 1.0


def negate(term: Term) -> Term:
    return term[0], -term[1]


class Terms(Sequence[Term]):
    """Many terms with the factor 1, held as one array of ids. A slice or an array picks some of them."""

    def __init__(self, ids: ArrayLike) -> None:
        self.ids: NDArray[np.int32] = np.asarray(ids, dtype=np.int32)

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[Term]:
        return zip(self.ids.tolist(), repeat(1.0))

    def __getitem__(self, index: Any) -> Any:
        picked = self.ids[index]
        return Terms(picked) if picked.ndim else (int(picked), 1.0)


def picked(values: Any, indices: NDArray[Any]) -> Any:
    """Return `values[indices]`, for a list as for an array."""
    return values[indices] if isinstance(values, Terms | np.ndarray) else [values[i] for i in indices.tolist()]
