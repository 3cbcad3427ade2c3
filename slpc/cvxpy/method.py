"""`problem.solve(method="slpc")`."""

from typing import Any
from weakref import WeakKeyDictionary

import cvxpy

from slpc.cvxpy.solver import SOLVE_OPTIONS, StandInSolver
from slpc.cvxpy.translation import translate
from slpc_runtime.errors import InputError

_COMPILE_OPTIONS = ("gp", "enforce_dpp", "ignore_dpp", "canon_backend")

_translations: WeakKeyDictionary[Any, tuple[Any, StandInSolver]] = WeakKeyDictionary()
"""Kept so that CVXPY need not compile a problem again when only its parameters have changed."""


def solve_with_slpc(problem: Any, *, verbose: bool = False, warm_start: bool = False, **options: Any) -> Any:
    """Fill in the problem's status, values and duals, and return its value."""
    for name in options.keys() - {*SOLVE_OPTIONS, *_COMPILE_OPTIONS}:
        known = ", ".join(("verbose", "warm_start", *SOLVE_OPTIONS, *_COMPILE_OPTIONS))
        raise InputError(f'method="slpc" has no option {name!r}; the options are {known}')
    for parameter in problem.parameters():
        if parameter.value is None:
            raise cvxpy.error.ParameterError(f"the parameter {parameter.name()} has no value")
    if not problem.variables():
        return problem.solve()  # CVXPY only asks each constraint for its residual
    if problem not in _translations:
        plain, sets = translate(problem)
        _translations[problem] = plain, StandInSolver(sets)
    plain, solver = _translations[problem]
    compile_options = {name: options.pop(name) for name in _COMPILE_OPTIONS if name in options}
    data, chain, inverse_data = plain.get_problem_data(solver, **compile_options)
    problem.unpack_results(chain.solve_via_data(plain, data, warm_start, verbose, options), chain, inverse_data)
    return problem.value
