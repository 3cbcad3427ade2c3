"""Minors and direct sums of matroids, computed on the programs of their basis generating polynomials."""

import random
from collections.abc import Callable, Iterable
from itertools import accumulate, chain, pairwise
from typing import Any

import numpy as np

from slpc.algebra.derivatives import coefficient_along
from slpc.algebra.known_matroids import known_matroid, minor_of
from slpc.algebra.supports import repeated_variables
from slpc.frontends.sympy_input import as_program
from slpc.frontends.variables import variable_indices
from slpc.ir import SLP, Builder
from slpc.ir.builder import ZERO
from slpc.ir.evaluation import evaluate_graph
from slpc.ir.program import given_names
from slpc.ir.rings import Ring
from slpc_runtime.errors import InputError

_PRIME = 2**61 - 1


def direct_sum(*programs: Any) -> SLP:
    """Return the product of the polynomials, each in variables of its own, in the order given.

    For basis generating polynomials, that is the direct sum of the matroids. The variables keep their names if
    no two are the same, and otherwise become x1, x2 and so on.

    >>> slpc.to_sympy(slpc.direct_sum(slpc.elementary_symmetric(2, 1), slpc.elementary_symmetric(3, 1)))
    (x1 + x2)*(x3 + x4 + x5)
    """
    parts = [as_program(p, f"argument {position}") for position, p in enumerate(programs, 1)]
    builder = Builder(sum(p.n_vars for p in parts))
    bounds = pairwise(accumulate((p.n_vars for p in parts), initial=0))
    terms = (builder.inline(p, builder.inputs()[start:end]) for p, (start, end) in zip(parts, bounds, strict=True))
    names = list(chain.from_iterable(p.variable_names for p in parts)) if any(map(given_names, parts)) else None
    return builder.finish(builder.product(terms), names if names and len(set(names)) == len(names) else None)


def matroid_minor(p: Any, *, delete: Iterable[Any] = (), contract: Iterable[Any] = ()) -> SLP:
    """Return the basis generating polynomial of a minor of the matroid that has the polynomial p.

    `delete` and `contract` list variables by index or name, and may hold loops and coloops. The other variables
    keep their order and their names.

    >>> slpc.to_sympy(slpc.matroid_minor(slpc.elementary_symmetric(4, 2), delete=[0], contract=[3]))
    x2 + x3
    """
    p = as_program(p, "p")
    deleted, contracted = variable_indices(p, delete, "delete"), variable_indices(p, contract, "contract")
    for index in sorted(set(deleted) & set(contracted)):
        raise InputError(f"{p.variable_names[index]} is in both delete and contract")
    wishes = dict.fromkeys(deleted, False) | dict.fromkeys(contracted, True)
    names = [name for index, name in enumerate(p.variable_names) if index not in wishes]
    builder = Builder(len(names))
    if known := known_matroid(p.graph):
        return builder.finish(builder.scale(known.scale, minor_of(builder, known.kind, deleted, contracted)), names)

    choices = _choose(p, wishes)
    variables = iter(builder.variables())
    point = [ZERO if index in choices else next(variables) for index in range(p.n_vars)]
    slopes = np.array([float(choices.get(index, False)) for index in range(p.n_vars)])
    return builder.finish(coefficient_along(builder, p.graph.expanded(), point, slopes, sum(choices.values())), names)


def _choose(p: SLP, wishes: dict[int, bool]) -> dict[int, bool]:
    """Decide whether the minor's bases hold each element: as wished, unless it is a coloop or a loop by then.

    The wishes are tried all at once, and a batch that leaves no basis is split in two.
    """
    restrict = _restriction(p)

    def has_basis(choices: dict[int, bool]) -> bool:
        return bool(restrict(choices)[sum(choices.values())] != 0)

    if not has_basis({}):
        raise InputError("p is zero, so it has no basis")
    repeated = repeated_variables(p.graph.expanded())
    for index in wishes:
        if repeated >> index & 1 and restrict({index: True}).degree() > 1:
            raise InputError(f"p has a power of {p.variable_names[index]}, so it is not a matroid's polynomial")
    choices: dict[int, bool] = {}
    batches = [list(wishes.items())]
    while batches:
        batch = batches.pop()
        if has_basis(choices | dict(batch)):
            choices.update(batch)
        elif len(batch) > 1:
            batches += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]
        else:
            index, wish = batch[0]
            choices[index] = not wish
    return choices


def _restriction(p: SLP) -> Callable[[dict[int, bool]], Any]:
    """Return p modulo a prime, as a function of choices: t for True, 0 for False, and a random number elsewhere."""
    from flint import nmod_poly

    generator = random.Random(0)
    generic = [nmod_poly([generator.randrange(1, _PRIME)], _PRIME) for _ in range(p.n_vars)]
    zero, t = nmod_poly([], _PRIME), nmod_poly([0, 1], _PRIME)

    def residue(coefficient: float) -> Any:
        numerator, denominator = coefficient.as_integer_ratio()
        return nmod_poly([numerator * pow(denominator, -1, _PRIME) % _PRIME], _PRIME)

    def restrict(choices: dict[int, bool]) -> Any:
        point = [(t if choices[i] else zero) if i in choices else value for i, value in enumerate(generic)]
        return evaluate_graph(p.graph.expanded(), point, Ring(residue))[0]

    if p.degree > p.n_vars:
        raise InputError(f"p has degree {p.degree} in {p.n_vars} variables, so it is not a matroid's polynomial")
    return restrict
