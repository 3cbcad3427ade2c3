"""Restates a model in terms that CVXPY can compile, and notes which rows then stand for slpc's sets."""

from collections.abc import Iterator
from typing import Any

import cvxpy
from cvxpy.atoms.atom import Atom
from cvxpy.constraints import FiniteSet

from slpc.cvxpy.atoms import ConeFunction
from slpc.cvxpy.constraint import InCone, WrongSolverError
from slpc.cvxpy.solver import NO_INTEGERS
from slpc_runtime.sets.base import ConvexSet


def translate(problem: Any) -> tuple[Any, dict[int, ConvexSet]]:
    """Return the plain problem, and the set for which each stand-in stands, by its id."""
    has_functions = False
    for node in _nodes(problem):
        _refuse_if_dropped(node)
        _forget_canonical_form(node)
        has_functions |= isinstance(node, ConeFunction)
    objective = problem.objective
    constraints = list({item.id: item for item in problem.constraints}.values())  # a repeat would take half of the dual
    if has_functions:
        if not problem.is_dcp():
            raise cvxpy.DCPError(
                "Problem does not follow DCP rules. log_polynomial, root_polynomial and lambda_min are concave, "
                "and lambda_max is convex."
            )
        hypographs = _Hypographs()
        objective, *constraints = map(hypographs.rewritten, (objective, *constraints))
        constraints += hypographs.constraints
    sets = {item.id: item.cone for item in constraints if isinstance(item, InCone)}
    plain = [item.stand_in() if isinstance(item, InCone) else item for item in constraints]
    return cvxpy.Problem(objective, plain), sets


def _nodes(problem: Any) -> Iterator[Any]:
    """Yield everything in the model once, also what is inside an indicator or a partial problem."""
    seen, pending = set(), [problem.objective, *problem.constraints]
    while pending:
        node = pending.pop()
        if isinstance(node, list):
            pending += node
        elif id(node) not in seen:
            seen.add(id(node))
            pending += node.args
            yield node


def _refuse_if_dropped(node: Any) -> None:
    """Deep inside a model, CVXPY would relax or leave out these without a word."""
    is_whole = isinstance(node, cvxpy.Variable) and (node.attributes["integer"] or node.attributes["boolean"])
    if is_whole or isinstance(node, FiniteSet):
        raise WrongSolverError(NO_INTEGERS)
    is_foreign = not type(node).__module__.startswith("cvxpy.")
    if is_foreign and isinstance(node, cvxpy.Constraint) and not isinstance(node, InCone):
        raise WrongSolverError(f"slpc cannot impose a constraint of the class {type(node).__name__}")


def _forget_canonical_form(node: Any) -> None:
    """A deep copy has new ids, but keeps forms that name the old ones. Compiling those aborts Python."""
    for name in [name for name in vars(node) if name.endswith("_canonical_form")]:
        delattr(node, name)


class _Hypographs:
    """Puts a new variable in the place of each of slpc's concave functions, and bounds it by that function."""

    def __init__(self) -> None:
        self.constraints: list[cvxpy.Constraint] = []
        self._done: dict[int, Any] = {}

    def rewritten(self, node: Any) -> Any:
        if id(node) not in self._done:
            self._done[id(node)] = self._rewritten(node)
        return self._done[id(node)]

    def _rewritten(self, node: Any) -> Any:
        if isinstance(node, ConeFunction):
            if not node.variables():
                return cvxpy.CallbackParam(lambda: node.value, (), nonneg=node.is_nonneg())
            bound = cvxpy.Variable(nonneg=node.is_nonneg())
            self.constraints.append(node.at_least(bound))
            return bound
        if not isinstance(node, Atom | cvxpy.Constraint | cvxpy.Minimize | cvxpy.Maximize):
            return node
        args = [self.rewritten(arg) for arg in node.args]
        if all(new is old for new, old in zip(args, node.args, strict=True)):
            return node
        return InCone(args[0], node.cone, node.id) if isinstance(node, InCone) else node.copy(args)
