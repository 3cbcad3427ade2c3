"""Tests whether a polynomial is hyperbolic."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from slpc.hyperbolic.checking import descent
from slpc.hyperbolic.checking.counterexample import listed
from slpc.hyperbolic.checking.definition import check_degree, plain_fault, program_of
from slpc.hyperbolic.checking.search import MAX_INTERPOLATED_DEGREE, examination_seconds, search
from slpc.hyperbolic.pieces.splitting import split
from slpc.ir import SLP
from slpc_runtime.arrays import Vector, as_count, as_vector
from slpc_runtime.errors import CompilerError

_MOST_TRIALS = 20_000
_MOST_STEPS = 40_000
_DESCENT_WORK = 2_000_000_000
_EXACT_TRIALS = 200
_EXACT_SECONDS = 1.0
_AXES_TRIED = 4


@dataclass(frozen=True, eq=False)
class CheckReport:
    """What `check` found. Printing it gives the verdict in words.

    `counterexample` is a point with complex eigenvalues, and `eigenvalue` is one of them. Both are None if the
    polynomial passed, or if it failed by not being homogeneous or by being zero at the direction.

    >>> report = slpc.check(slpc.from_text("x^2 + y^2"), [1, 0])
    >>> report.passed, report.eigenvalue.imag != 0
    (False, True)
    """

    passed: bool
    message: str
    direction: Vector
    trials: int
    counterexample: Vector | None = None
    eigenvalue: complex | None = None

    def __str__(self) -> str:
        return self.message

    def __bool__(self) -> bool:
        return self.passed


def check(p: Any, direction: Any = None, *, trials: int | None = None, seed: int = 0) -> CheckReport:
    """Test that p is homogeneous, and search `trials` random points for complex eigenvalues.

    A local search then drives neighbouring eigenvalues together, for twice that many steps.
    Without a `direction`, it tries all ones and then a few coordinate axes, and the report says which passed.
    The default number of trials suits the size of p, and takes about a second.
    A counterexample is confirmed in exact arithmetic. Passing is evidence that p is hyperbolic, not proof.

    >>> slpc.check(slpc.vamos_like(4)).passed
    True
    """
    program = program_of(p)
    trials = None if trials is None else as_count(trials, "trials", least=1)
    seed = as_count(seed, "seed")
    if direction is not None:
        return _check_direction(program, as_vector(direction, "direction", program.n_vars), trials, seed)
    report = _check_direction(program, np.ones(program.n_vars), trials, seed)
    if report.passed or not program.is_homogeneous:
        return report
    for axis in sorted({*range(program.n_vars)[:_AXES_TRIED], *range(program.n_vars)[-1:]}):
        other = _check_direction(program, np.eye(1, program.n_vars, axis)[0], trials, seed)
        if other.passed:
            return other
    return replace(report, message=f"{report.message}\nNo direction was given. Another one may pass.")


def _check_direction(program: SLP, direction: Vector, trials: int | None, seed: int) -> CheckReport:
    check_degree(program)
    if examination_seconds(program) > _EXACT_SECONDS and split(program, direction).is_proven:
        message = (
            f"Passed: the polynomial is homogeneous of degree {program.degree}, and its structure proves it hyperbolic "
            f"in the direction e = {listed(direction)}."
        )
        return CheckReport(True, message, direction, 0)
    if fault := plain_fault(program, direction):
        return CheckReport(False, f"Failed: {fault}.", direction, 0)
    in_doubles, exactly = _share(program, trials)
    steps, trials = _steps(program, trials), in_doubles + exactly
    subject = f"the polynomial is homogeneous of degree {program.degree}"
    generator = np.random.default_rng(seed)
    found = search(program, direction, generator, in_doubles=in_doubles, exactly=exactly)
    local_search = ", or by a local search," if steps else ""
    try:
        found = found or (descent.descend(program, direction, generator, steps) if steps else None)
    except CompilerError:
        local_search = ", with no local search for lack of a C compiler,"
    if found:
        message = (
            f"Failed: {subject}, but not hyperbolic in the direction e = {listed(direction)}.\n"
            f"Counterexample, confirmed in exact arithmetic: {found}."
        )
        return CheckReport(False, message, direction, trials, found.point, found.eigenvalue)
    message = (
        f"Passed: {subject}, and no complex eigenvalue was found at {trials:,} random "
        f"point{'s' * (trials != 1)} (seed {seed}){local_search} in the direction e = {listed(direction)}.\n"
        "That is evidence that it is hyperbolic, not proof."
    )
    return CheckReport(True, message, direction, trials)


def _share(program: SLP, trials: int | None) -> tuple[int, int]:
    """Return how many points to try in doubles, and how many exactly."""
    affordable = int(np.clip(_EXACT_SECONDS / examination_seconds(program), 1, _EXACT_TRIALS))
    if program.degree > MAX_INTERPOLATED_DEGREE:
        return 0, trials or affordable
    if trials is None:
        work = (program.graph.cost + program.n_vars) * program.degree + 100 * program.degree**2
        trials = affordable + min(_MOST_TRIALS - affordable, 50_000_000 // work)
    exactly = min(trials, affordable)
    return trials - exactly, exactly


def _steps(program: SLP, trials: int | None) -> int:
    """Return how many steps the local search takes."""
    if not 1 < program.degree <= descent.MAX_DEGREE or program.n_vars > descent.MAX_VARIABLES:
        return 0
    work = (program.degree + 6) * program.graph.cost + program.n_vars**2 + 1_000 * program.degree**2
    return 2 * trials if trials else min(_MOST_STEPS, _DESCENT_WORK // work)
