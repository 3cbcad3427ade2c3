"""`problem.solve(method="slpc")`."""

from typing import Any
from weakref import WeakKeyDictionary

import cvxpy

from slpc.cvxpy.constraint import InCone
from slpc.cvxpy.solver import ConicAdapter
from slpc_runtime.errors import InputError

_SOLVE_OPTIONS = ("tol", "max_iterations", "time_limit", "callback")
_COMPILE_OPTIONS = ("gp", "enforce_dpp", "ignore_dpp", "canon_backend")

_translations: WeakKeyDictionary[Any, tuple[Any, ConicAdapter]] = WeakKeyDictionary()
"""Kept so that CVXPY need not compile a problem again when only its parameters have changed."""


def solve_with_slpc(problem: Any, *, verbose: bool = False, warm_start: bool = False, **options: Any) -> Any:
    """Fill in the problem's status, values and duals, and return its value. `warm_start` has no effect."""
    for name in options.keys() - {*_SOLVE_OPTIONS, *_COMPILE_OPTIONS}:
        known = ", ".join(("verbose", *_SOLVE_OPTIONS, *_COMPILE_OPTIONS))
        raise InputError(f'method="slpc" has no option {name!r}; the options are {known}')
    for parameter in problem.parameters():
        if parameter.value is None:
            raise cvxpy.error.ParameterError(f"the parameter {parameter.name()} has no value")
    if not problem.variables():
        return problem.solve()  # CVXPY only asks each constraint for its residual
    if problem not in _translations:
        _translations[problem] = _translate(problem)
    plain, adapter = _translations[problem]
    compile_options = {name: options.pop(name) for name in _COMPILE_OPTIONS if name in options}
    data, chain, inverse_data = plain.get_problem_data(adapter, **compile_options)
    problem.unpack_results(chain.solve_via_data(plain, data, False, verbose, options), chain, inverse_data)
    return problem.value


def _translate(problem: Any) -> tuple[Any, ConicAdapter]:
    """Return the problem with a stand-in for each `in_cone`, and a solver that knows what each stands for."""
    distinct = {item.id: item for item in problem.constraints}.values()  # a repeat would take half of the dual
    constraints = [item.stand_in() if isinstance(item, InCone) else item for item in distinct]
    cones = {item.id: item.cone for item in distinct if isinstance(item, InCone)}
    return cvxpy.Problem(problem.objective, constraints), ConicAdapter(cones)
