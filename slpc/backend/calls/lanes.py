"""Scripts for a batch of small determinants, with one point in each lane of the vectors."""

from typing import NamedTuple

import numpy as np

from slpc.backend.calls.linear_map import sparse_table
from slpc.backend.calls.script import COUNT, OUT, Place, Script, X
from slpc.backend.listing import MOST_LANES
from slpc.ir import Call
from slpc.ir.affine import AffineForms
from slpc.ir.structured import Characteristic
from slpc_runtime.arrays import Sparse, Vector

POINTS_IN_A_GROUP = MOST_LANES
MOST_ORDER_IN_LANES = 16
"""Past this, one matrix fills the vectors well, and a group of them leaves the first-level cache."""
_TEMPLATE = "lanes"


class Pencil(NamedTuple):
    """The determinant of the matrix whose arguments are `matrix` @ x + `offset`. A script takes COUNT points."""

    kind: Characteristic
    matrix: Sparse
    offset: Vector

    @classmethod
    def of(cls, call: Call, forms: AffineForms) -> "Pencil":
        found = forms.of(call.arguments)
        assert found
        return cls(call.kind, *found)

    def values(self, weight: float) -> Script:
        script, order = Script(), self.kind.order
        entries, values = self._entries(script), _array(script, "values", 1)
        script.call(_TEMPLATE, "group_determinant", order, entries, values, cycles=POINTS_IN_A_GROUP * order**3 / 2)
        script.call(_TEMPLATE, "store_group", 1, COUNT, weight, values, OUT)
        return script

    def gradients(self, weight: float) -> Script:
        script, order, n = Script(), self.kind.order, self.matrix.shape[1]
        entries, distances, slopes = (
            self._entries(script),
            _array(script, "distances", order),
            _array(script, "slopes", n),
        )
        script.call(_TEMPLATE, "group_adjugate", order, entries, distances, cycles=POINTS_IN_A_GROUP * order**3)
        transposed = np.arange(order**2).reshape(order, order).T.ravel()
        self._apply(script, self.kind.scatter[transposed] @ self.matrix, None, entries, slopes)
        script.call(_TEMPLATE, "store_group", n, COUNT, weight, slopes, OUT)
        return script

    def _entries(self, script: Script) -> Place:
        n, scatter = self.matrix.shape[1], self.kind.scatter
        points, entries = _array(script, "points", n), _array(script, "entries", self.kind.order**2)
        script.call(_TEMPLATE, "load_group", n, COUNT, X, points)
        self._apply(script, (scatter @ self.matrix).T, scatter @ self.offset, points, entries)
        return entries

    def _apply(self, script: Script, matrix: Sparse, offset: Vector | None, x: Place, y: Place) -> None:
        script.call(_TEMPLATE, "group_apply_transpose", sparse_table(matrix), offset, x, y, cycles=3 * matrix.nnz)


def _array(script: Script, name: str, size: int) -> Place:
    return script.array(name, POINTS_IN_A_GROUP * size)
