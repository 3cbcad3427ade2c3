"""The exact restriction of a program to a line, and what it costs."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

from slpc.exact.symmetric import along_diagonal, is_elementary_symmetric
from slpc.exact.univariate import IntegerPolynomial, exact_bits, line_enclosure, precision, to_integers
from slpc.ir import SLP
from slpc_runtime.arrays import Vector
from slpc_runtime.errors import LimitError

MAX_EXACT_DEGREE = 3_000
MAX_EXACT_SECONDS = 600
# Below this, running the program is quicker than looking for a short cut.
_SHORT_SECONDS = 0.004
_IS_SYMMETRIC: WeakKeyDictionary[SLP, bool] = WeakKeyDictionary()


def exact_seconds(program: SLP) -> float:
    """Estimate the time of `along_line`. A clock would make outcomes depend on the machine."""
    degree = program.degree
    return 1e-6 * (program.n_nodes + program.n_vars) * (1.5 + degree / 10 + degree**2 / 600) + 1e-10 * degree**3


def along_line(program: SLP, point: Sequence[Any], direction: Vector) -> IntegerPolynomial:
    """Return a positive multiple of ±p(point + t · direction).

    It is exact, unless the program's constants multiply out to more bits than `exact_bits` allows.
    """
    degree, seconds = program.degree, exact_seconds(program)
    if degree > MAX_EXACT_DEGREE:
        raise LimitError(f"this needs exact arithmetic, whose limit is degree {MAX_EXACT_DEGREE:,}, not {degree:,}")
    if seconds > _SHORT_SECONDS and has_short_cut(program, direction):
        return along_diagonal(point, direction[0], degree)
    if seconds > MAX_EXACT_SECONDS:
        raise LimitError(
            f"this needs exact arithmetic, which on {program.n_nodes:,} nodes of degree {degree:,} would take about "
            f"{seconds / 60:,.0f} minutes; the limit is {MAX_EXACT_SECONDS // 60}"
        )
    with precision(exact_bits(degree)):
        return to_integers(line_enclosure(program, point, direction.tolist()).coeffs())


def has_short_cut(program: SLP, direction: Vector) -> bool:
    """Tell whether this is an elementary symmetric polynomial along a multiple of all ones."""
    if not direction[0] or (direction != direction[0]).any():
        return False
    if program not in _IS_SYMMETRIC:
        _IS_SYMMETRIC[program] = is_elementary_symmetric(program)
    return _IS_SYMMETRIC[program]
