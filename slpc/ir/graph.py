"""The graph: scalar nodes and calls of structured kinds, with any number of outputs."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slpc.ir.assembler import Assembler
from slpc.ir.opcodes import MUL, POW, SUB
from slpc.ir.table import Call, Table
from slpc.ir.terms import Term, constant
from slpc.limits import MAX_DEGREE


class Graph(Table):
    """A table, with the forms that it can take and what they cost. Only `expanded` lists a call's scalar nodes."""

    @classmethod
    def of(cls, table: Table) -> "Graph":
        return cls(*table.fields())

    def expanded(self, keep: Callable[[Any], bool] | None = None) -> "Graph":
        """Return the same polynomials in scalar nodes alone, but for the calls whose kinds `keep` picks."""
        if all(keep and keep(call.kind) for call in self.calls):
            return self
        return self._expansion if keep is None else self._rebuilt(_Expander(self.n_vars, keep))

    @cached_property
    def lowered(self) -> "Graph":
        """The same polynomials, up to rounding, in the kinds that the back end has code for."""
        return self if all(call.kind.is_lowered for call in self.calls) else self._rebuilt(_Lowerer(self.n_vars))

    @cached_property
    def unfolded(self) -> "Graph":
        """Exactly the same polynomials, with each kind that is short for others written out."""
        return self if all(call.kind.is_lowered for call in self.calls) else self._rebuilt(_Unfolder(self.n_vars))

    @property
    def size(self) -> int:
        """How many numbers it takes to store the graph, roughly."""
        return self.n_rows + sum(len(call.arguments) + call.kind.size for call in self.calls)

    @cached_property
    def cost(self) -> int:
        """About how many operations one evaluation takes."""
        return self.n_scalar_rows + sum(call.kind.cost for call in self.calls)

    @cached_property
    def expansion_size(self) -> int:
        """An estimate of the number of nodes in the expansion."""
        return self.n_scalar_rows + sum(call.kind.expansion_size for call in self.calls)

    @property
    def has_no_minus(self) -> bool:
        """Whether nothing can cancel at a positive point."""
        are_sums = all(call.kind.has_no_minus for call in self.calls)
        return bool(are_sums and (self.coefficients >= 0).all() and (self.ops != SUB).all())

    def degree_bounds(self) -> NDArray[np.int64]:
        """Return a bound on the degree of each id. One past the limit stands for any that is higher."""
        bounds = [0] + [1] * self.n_vars
        for start, end, call in self.stretches():
            for op, i, j, _ in self.rows(start, end):
                a = bounds[i]
                bound = a * j if op == POW else a + bounds[j] if op == MUL else max(a, bounds[j])
                bounds.append(min(bound, MAX_DEGREE + 1))
            if call:
                highest = max(map(bounds.__getitem__, call.arguments.tolist()), default=0)
                bounds += [min(call.kind.degree * highest, MAX_DEGREE + 1)] * call.kind.n_results
        return np.array(bounds, dtype=np.int64)

    def constants(self) -> NDArray[np.float64]:
        """Return the rows' coefficients, and then those inside the kinds."""
        return np.concatenate([self.coefficients, *(call.kind.constants() for call in self.calls)])

    def with_constants(self, values: NDArray[np.float64]) -> "Graph":
        """Return the graph with `values` in place of its `constants`."""
        ends = np.cumsum([self.n_rows, *(len(call.kind.constants()) for call in self.calls)])
        coefficients, *parts = np.split(values, ends[:-1])
        pairs = zip(self.calls, parts, strict=True)
        calls = [Call(kind.with_constants(part), arguments, first) for (kind, arguments, first), part in pairs]
        return Graph(self.n_vars, self.ops, self.left, self.right, coefficients, self.outputs, calls)

    @cached_property
    def _expansion(self) -> "Graph":
        (kind, arguments, _), *_ = self.calls
        is_one_call = self.n_rows == 1 and self.outputs.tolist() == [self.first_node]
        if is_one_call and np.array_equal(arguments, np.arange(1, self.first_node)):
            return Graph.of(kind.expansion)
        return self._rebuilt(_Expander(self.n_vars, lambda _: False))

    def _rebuilt(self, builder: Assembler) -> "Graph":
        if self.outputs.tolist() != [self.n_ids - 1]:
            return Graph.of(builder.table(builder.inline_graph(self, builder.inputs())))
        # The last coefficient joins the factor that its value has by then, so that the two take one node.
        ((*_, coefficient),) = self.rows(self.n_ids - 1)
        columns = self.ops, self.left, self.right, np.r_[self.coefficients[:-1], 1]
        unscaled = Table(self.n_vars, *columns, None, self.calls, np.r_[self.tails[:-1], 0])
        (output,) = builder.inline_graph(unscaled, builder.inputs())
        return Graph.of(builder.program_table(builder.multiply(output, constant(coefficient))))


class _Expander(Assembler):
    def __init__(self, n_vars: int, keep: Callable[[Any], bool]) -> None:
        super().__init__(n_vars)
        self._keep = keep

    def call(self, kind: Any, arguments: Sequence[Term]) -> Sequence[Term]:
        return super().call(kind, arguments) if self._keep(kind) else kind.expand(self, list(arguments))


class _Unfolder(Assembler):
    def call(self, kind: Any, arguments: Sequence[Term]) -> Sequence[Term]:
        return kind.unfold(self, arguments) or super().call(kind, arguments)


class _Lowerer(Assembler):
    def call(self, kind: Any, arguments: Sequence[Term]) -> Sequence[Term]:
        return super().call(kind, arguments) if kind.is_lowered else kind.lower(self, arguments)
