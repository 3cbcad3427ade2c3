"""Finds which values of a graph are affine in its variables, and their coefficients."""

from collections import Counter
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from slpc.ir.evaluation import Run
from slpc.ir.opcodes import ADD, CALL, MUL, ONE, SUB
from slpc.ir.residues import PRIME, Residues, random_point, residues
from slpc.ir.structured import ElementarySymmetric, LinearMap
from slpc.ir.table import Call, Table
from slpc_runtime.arrays import Sparse, Vector

_Form: TypeAlias = dict[int, float]
"""Weights by id."""


class AffineForms:
    """Chains of scalar nodes and linear maps are multiplied out, in doubles."""

    def __init__(self, graph: Table) -> None:
        self._graph = graph
        self._firsts = np.array([call.first for call in graph.calls])
        self._of_calls: dict[int, Sparse | None] = {}

    def of(self, ids: ArrayLike) -> tuple[Sparse, Vector] | None:
        """Return a matrix and an offset that give the values of `ids`, or None if one of them is not affine."""
        matrix = self._matrix(np.asarray(ids))
        return None if matrix is None else (matrix[:, 1:], matrix[:, [ONE]].toarray().ravel())

    def is_exact(self, ids: Any, matrix: Sparse, offset: Vector) -> bool:
        """Tell whether what `of` gave for `ids` is free of rounding, by a random point modulo a prime."""
        if ids.max() < self._graph.first_node:
            return True
        point, values = self._sample
        found = Residues().call(LinearMap.of(matrix), point) + residues(offset)
        return np.array_equal(found % PRIME, [values[i] for i in ids.tolist()])

    @cached_property
    def _sample(self) -> tuple[Any, list[Any]]:
        """A point, and the value there of each id that something reads."""
        point, graph = random_point(self._graph.n_vars), self._graph
        read = np.concatenate([graph.outputs, *(call.arguments for call in graph.calls)])
        return point, Run(graph.with_outputs(read), point, _LinearResidues(), keep_values=True).values

    def _matrix(self, ids: Any) -> Sparse | None:
        """Return the weights of the constant and the variables."""
        graph = self._graph
        is_scalar = ids >= graph.first_node
        is_scalar[is_scalar] = graph.ops[ids[is_scalar] - graph.first_node] != CALL
        if (forms := self._scalar_forms(ids[is_scalar].tolist())) is None:
            return None
        from scipy.sparse import csr_array

        rows = np.r_[np.flatnonzero(~is_scalar), np.repeat(np.flatnonzero(is_scalar), list(map(len, forms)))]
        columns = np.r_[ids[~is_scalar], np.array([i for form in forms for i in form], dtype=ids.dtype)]
        weights = np.r_[np.ones(len(ids) - len(forms)), [weight for form in forms for weight in form.values()]]
        by_id = csr_array((weights, (rows, columns)), shape=(len(ids), graph.n_ids))
        matrix = by_id[:, : graph.first_node]
        for index in np.unique(np.searchsorted(self._firsts, columns[columns >= graph.first_node], side="right")):
            call = graph.calls[index - 1]
            if (results := self._of_call(call)) is None:
                return None
            matrix = matrix + by_id[:, call.first : call.end] @ results
        return matrix

    def _of_call(self, call: Call) -> Sparse | None:
        if call.first not in self._of_calls:
            kind = call.kind
            if isinstance(kind, ElementarySymmetric) and kind.k == 1:
                kind = LinearMap.of(np.ones((1, kind.n)))
            arguments = self._matrix(call.arguments) if isinstance(kind, LinearMap) else None
            self._of_calls[call.first] = None if arguments is None else kind.matrix @ arguments
        return self._of_calls[call.first]

    def _scalar_forms(self, ids: list[int]) -> list[_Form] | None:
        """Return scalar nodes in terms of the constant, the variables and the results of calls."""
        parts: dict[int, list[tuple[int, float]]] = {}
        uses, pending = Counter(ids), ids.copy()
        while pending:
            row = (node := pending.pop()) - self._graph.first_node
            if node in parts or row < 0 or self._graph.ops[row] == CALL:
                continue
            if (found := self._parts(row)) is None:
                return None
            parts[node] = found
            uses.update(i for i, _ in found)
            pending += [i for i, _ in found]

        forms: dict[int, _Form] = {}
        for node in sorted(parts):
            form: _Form = {}
            for i, weight in sorted(parts[node], key=lambda part: -len(forms.get(part[0], ()))):
                uses[i] -= 1
                other = (forms.get(i) if uses[i] else forms.pop(i, None)) or {i: 1.0}
                if weight == 1 and not form and not uses[i]:  # A long sum grows in place.
                    form = other
                    continue
                for j, value in other.items():
                    form[j] = form.get(j, 0.0) + weight * value
            forms[node] = form
        return [forms[node] for node in ids]

    def _parts(self, row: int) -> list[tuple[int, float]] | None:
        graph = self._graph
        op, i, j, coefficient = (column[row].item() for column in graph.fields()[1:5])
        if op in (ADD, SUB):
            return [(i, coefficient), (j, coefficient if op == ADD else -coefficient)]
        for operand, other in ((i, j), (j, i)) if op == MUL else ():
            other_row = other - graph.first_node
            if other == ONE:
                return [(operand, coefficient)]
            if other_row >= 0 and (graph.ops[other_row], graph.left[other_row], graph.right[other_row]) == (MUL, 0, 0):
                return [(operand, coefficient * float(graph.coefficients[other_row]))]
        return None


class _LinearResidues(Residues):
    """Skips the calls that no affine form can read."""

    def call(self, kind: Any, arguments: Any) -> Any:
        return super().call(kind, arguments) if kind.degree == 1 else [0] * kind.n_results
