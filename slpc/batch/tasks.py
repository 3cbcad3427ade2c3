"""One problem of a batch: what is sent to a worker, and what comes of it."""

import hashlib
import os
import warnings
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from slpc.formats.problems.mat import read_bytes
from slpc.formats.problems.reading import parse_problem
from slpc.hyperbolic import HyperbolicCone, LogPolynomial, RootPolynomial
from slpc.ir.table import digest_of
from slpc.limits import MAX_NODES
from slpc_runtime.errors import Error, InputError, LimitError
from slpc_runtime.problem import Problem
from slpc_runtime.result import Result
from slpc_runtime.sets.base import ConvexSet
from slpc_runtime.solver.settings import Settings

Source: TypeAlias = Problem | str | os.PathLike[str]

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
        return self._hash(_MOST_HASHED_NODES)

    def expanded_fingerprint(self) -> str:
        """The hash with every program expanded, however long, as it is in folders of format 1."""
        try:
            with warnings.catch_warnings(action="ignore"):  # An expansion warns of its accuracy.
                return self._hash(MAX_NODES)
        except LimitError:
            return self.fingerprint

    def _hash(self, most_nodes: int) -> str:
        if isinstance(self.content, bytes):
            return hashlib.sha256(self.content).hexdigest()
        return digest_of(list(_parts(self.content, most_nodes)))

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


def _parts(problem: Problem, most_nodes: int) -> Iterator[Any]:
    yield problem.c
    for matrix, offset, convex_set in problem.constraints:
        yield from (matrix.data, matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64), offset)
        yield type(convex_set).__name__
        yield from _arguments(convex_set, most_nodes)


def _arguments(convex_set: ConvexSet, most_nodes: int) -> list[Any]:
    if isinstance(convex_set, LogPolynomial | RootPolynomial):
        return _arguments(convex_set.cone, most_nodes)
    if isinstance(convex_set, HyperbolicCone):
        graph = convex_set.polynomial.graph
        if graph.calls and graph.expansion_size > most_nodes:
            return [graph.rounded_digest, convex_set.direction]
        graph = graph.expanded()
        return [graph.ops, graph.left, graph.right, graph.coefficients, convex_set.direction]
    return [value for name, value in sorted(vars(convex_set).items()) if not name.startswith("_")]
