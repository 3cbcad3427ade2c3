"""A problem as the user states it, checked."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import scipy.sparse

from slpc_runtime.arrays import Sparse, Vector, as_real_array, as_vector
from slpc_runtime.errors import InputError
from slpc_runtime.result import Progress, Result
from slpc_runtime.sets.base import ConvexSet
from slpc_runtime.sets.nonnegative import Nonnegative
from slpc_runtime.solver.driver import solve_constraints
from slpc_runtime.solver.settings import Settings, checked_warm_start


class Constraint(NamedTuple):
    """A @ x + b is in `set`."""

    A: Sparse
    b: Vector
    set: ConvexSet


class Problem:
    """Minimise `c @ x` with `A @ x + b` in its set for every `(A, b, set)` in `constraints`.

    The problem keeps its own copy of the data, with each A in SciPy's CSR form. It can be pickled.

    >>> problem = slpc.Problem([1, 1], [([[1, 0], [0, 1]], [-1, -2], slpc.Nonnegative(2))])
    >>> round(problem.solve().objective, 6)
    3.0
    """

    def __init__(self, c: Any, constraints: Iterable[tuple[Any, Any, ConvexSet]]) -> None:
        self.c: Vector = as_vector(c, "c").copy()
        if not isinstance(constraints, Iterable):
            raise InputError("constraints must be a list of (A, b, set) triples")
        self.constraints: tuple[Constraint, ...] = tuple(
            _checked_constraint(triple, index, len(self.c)) for index, triple in enumerate(constraints)
        )

    def __repr__(self) -> str:
        return f"<Problem: {len(self.c)} variables, {len(self.constraints)} constraints>"

    def solve(
        self,
        tol: float = 1e-8,
        *,
        max_iterations: int = 300,
        time_limit: float | None = None,
        verbose: bool = False,
        callback: Callable[[Progress], object] | None = None,
        warm_start: Result | None = None,
    ) -> Result:
        """Solve the problem. The arguments are those of `slpc.solve`.

        >>> slpc.Problem([1], [([[1]], [-2], slpc.Nonnegative(1))]).solve(tol=1e-6).status
        'optimal'
        """
        warm_start = checked_warm_start(warm_start, len(self.c), [len(b) for _, b, _ in self.constraints])
        settings = Settings(tol, max_iterations, time_limit, verbose, callback, warm_start)
        return solve_constraints(self.c, self.constraints, settings)


def solve(
    c: Any,
    constraints: Iterable[tuple[Any, Any, ConvexSet]],
    tol: float = 1e-8,
    *,
    max_iterations: int = 300,
    time_limit: float | None = None,
    verbose: bool = False,
    callback: Callable[[Progress], object] | None = None,
    warm_start: Result | None = None,
) -> Result:
    """Minimise `c @ x` with `A @ x + b` in its set for every `(A, b, set)` in `constraints`.

    A is dense or sparse. `tol` bounds the relative residuals and gap, and `time_limit` is in seconds.
    `verbose` prints an iteration log, and `callback` gets each iteration's `Progress`.
    `warm_start` is the result of a nearby problem of the same shape. It changes the time taken, and not the answer.

    >>> disc = ([[0, 0], [1, 0], [0, 1]], [5, 0, 0], slpc.SecondOrder(3))
    >>> slpc.solve([3, 4], [disc]).x.round(4)
    array([-3., -4.])
    """
    return Problem(c, constraints).solve(
        tol,
        max_iterations=max_iterations,
        time_limit=time_limit,
        verbose=verbose,
        callback=callback,
        warm_start=warm_start,
    )


def _checked_constraint(triple: Any, index: int, n_vars: int) -> Constraint:
    try:
        if not isinstance(triple, tuple | list) or len(triple) != 3:
            raise InputError("expected a triple (A, b, set)")
        matrix, offset, convex_set = triple
        if not isinstance(convex_set, ConvexSet):
            raise InputError(f"the third item must be a set such as slpc.Nonnegative(n), not {convex_set!r}")
        matrix = _checked_matrix(matrix, (convex_set.dimension, n_vars))
        offset = as_vector(offset, "b", convex_set.dimension, allow_infinite=isinstance(convex_set, Nonnegative))
        convex_set.check_rows(matrix, offset)
    except InputError as error:
        raise type(error)(f"constraint {index}: {error}") from None
    return Constraint(matrix, offset.copy(), convex_set)


def _checked_matrix(value: Any, shape: tuple[int, int]) -> Sparse:
    if scipy.sparse.issparse(value):
        value = value.tocsr()
        entries = as_real_array(value.data, "A.data").copy()
        matrix = scipy.sparse.csr_array((entries, value.indices.copy(), value.indptr.copy()), value.shape)
    else:
        matrix = as_real_array(value, "A")
        if matrix.ndim < 2 and 1 in shape and matrix.size == shape[0] * shape[1]:
            matrix = matrix.reshape(shape)
    if matrix.shape != shape:
        raise InputError(
            f"A has shape {matrix.shape}, but the set takes {shape[0]} rows and c has {shape[1]} variables"
        )
    matrix = scipy.sparse.csr_array(matrix)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix
