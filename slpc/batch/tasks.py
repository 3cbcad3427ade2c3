"""One problem of a batch: what is sent to a worker, and what comes of it."""

import hashlib
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from slpc.formats.problems.mat import read_bytes
from slpc.formats.problems.reading import parse_problem
from slpc.hyperbolic import HyperbolicCone, LogPolynomial, RootPolynomial
from slpc.ir import Builder, Graph
from slpc.ir.table import digest_of
from slpc_runtime.errors import Error, InputError, LimitError
from slpc_runtime.problem import Problem
from slpc_runtime.result import Result
from slpc_runtime.sets.base import ConvexSet
from slpc_runtime.solver.settings import Settings

Source: TypeAlias = Problem | str | os.PathLike[str]
_Form: TypeAlias = Callable[[Graph], Graph]

_MOST_HASHED_NODES = 20_000
"""A program with a longer expansion is hashed by its structure."""


class AbandonedError(Error):
    """The executor stopped working, through no known fault of this problem."""


class Outcome(NamedTuple):
    position: int
    """The problem's place in the batch."""
    answer: Result | Error
    path: Path | None = None
    """The file that holds the result."""
    reused: bool = False


@dataclass(frozen=True)
class Task:
    """A problem, or the content of its file, so that workers need no shared disk and do the parsing."""

    content: Problem | bytes

    @classmethod
    def of(cls, source: Source) -> "Task":
        if isinstance(source, Problem):
            return cls(source)
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"expected a slpc.Problem or the path of a problem file, not a {type(source).__name__}")
        return cls(read_bytes(source))

    @property
    def n_bytes(self) -> int:
        """Roughly what the task holds in memory."""
        if isinstance(self.content, bytes):
            return len(self.content)
        return sum(12 * matrix.nnz + 16 * len(offset) for matrix, offset, _ in self.content.constraints)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content that is the same in every process."""
        return self._hash(_expansion_if_short)

    @property
    def has_structure(self) -> bool:
        """Whether a program has structured nodes, so that folders of format 1 may know it by other scalar nodes."""
        constraints = () if isinstance(self.content, bytes) else self.content.constraints
        return any(isinstance(cone, HyperbolicCone) and cone.polynomial.graph.calls for *_, cone in constraints)

    def former_fingerprints(self) -> Iterator[str]:
        """Yield the hashes that the problem may have in a folder of format 1, where every program is expanded."""
        for form in (Graph.expanded, _rebuilt_expansion):
            try:
                with warnings.catch_warnings(action="ignore"):  # An expansion warns of its accuracy.
                    fingerprint = self._hash(form)
            except LimitError:
                return
            yield fingerprint

    def _hash(self, form: _Form) -> str:
        if isinstance(self.content, bytes):
            return hashlib.sha256(self.content).hexdigest()
        return digest_of(list(_parts(self.content, form)))

    def solve(self, settings: Settings) -> Result:
        problem = parse_problem(self.content) if isinstance(self.content, bytes) else self.content
        if settings.verbose:
            print(_heading(problem), flush=True)
        return problem.solve(
            settings.tol,
            max_iterations=settings.max_iterations,
            time_limit=settings.time_limit,
            verbose=settings.verbose,
        )


def label_of(source: Source) -> str:
    """The name of the problem's file, if it has one."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else ""


def as_error(fault: BaseException, label: str) -> Error:
    """Return whatever went wrong with one problem as an error that names its file."""
    place = f"{label}: " if label else ""
    if isinstance(fault, Error):
        return type(fault)(f"{place}{fault}")
    if isinstance(fault, BrokenExecutor):
        return AbandonedError(f"the executor or the cluster has stopped: {fault}")
    if isinstance(fault, MemoryError):
        return LimitError(f"{place}the problem does not fit in memory")
    error = Error(f"{place}{type(fault).__name__}: {fault}".removesuffix(": "))
    error.__cause__ = fault
    return error


def _heading(problem: Problem) -> str:
    kinds = Counter(type(constraint.set).__name__ for constraint in problem.constraints)
    n_rows = sum(constraint.set.dimension for constraint in problem.constraints)
    listed = "".join(f", {count:,} {kind}" for kind, count in kinds.items())
    return f"{len(problem.c):,} variables, {n_rows:,} rows{listed}"


def _parts(problem: Problem, form: _Form) -> Iterator[Any]:
    yield problem.c
    for matrix, offset, convex_set in problem.constraints:
        yield from (matrix.data, matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64), offset)
        yield type(convex_set).__name__
        yield from _arguments(convex_set, form)


def _arguments(convex_set: ConvexSet, form: _Form) -> list[Any]:
    if isinstance(convex_set, LogPolynomial | RootPolynomial):
        return _arguments(convex_set.cone, form)
    if isinstance(convex_set, HyperbolicCone):
        graph = form(convex_set.polynomial.graph)
        if graph.calls:
            return [graph.rounded_digest, convex_set.direction]
        return [graph.ops, graph.left, graph.right, graph.coefficients, convex_set.direction]
    return [value for name, value in sorted(vars(convex_set).items()) if not name.startswith("_")]


def _expansion_if_short(graph: Graph) -> Graph:
    return graph if graph.expansion_size > _MOST_HASHED_NODES else graph.expanded()


def _rebuilt_expansion(graph: Graph) -> Graph:
    """Arithmetic on a scalar program passes it through a builder, which puts each node's operands in order."""
    if not graph.calls:
        return graph
    builder = Builder(graph.n_vars)
    (output,) = builder.inline_graph(graph.expanded(), builder.inputs())
    return builder.finish(output).graph
