"""Runs the passes in their order, and reports what each one did."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from slpc.ir import ONE, SLP
from slpc.ir.opcodes import ADD, MUL, POW, SUB
from slpc.passes.circuit import Circuit, lower
from slpc.passes.cse import share_subexpressions
from slpc.passes.fold import fold_constants
from slpc.passes.fuse import fuse_multiply_adds
from slpc.passes.powers import expand_powers
from slpc.passes.prune import remove_dead_nodes
from slpc.passes.slots import node_slots
from slpc_runtime.errors import InputError

_PROGRAM_PASSES = {
    "fold": fold_constants,
    "powers": expand_powers,
    "cse": share_subexpressions,
    "prune": remove_dead_nodes,
}
PASS_NAMES = (*_PROGRAM_PASSES, "fuse", "slots")


class Stage(NamedTuple):
    """What one evaluation costs after the pass `name`. `slots` counts the intermediate values that are stored."""

    name: str
    nodes: int
    additions: int
    multiplications: int
    powers: int
    slots: int


def chosen_passes(passes: Iterable[str] | None) -> tuple[str, ...]:
    """Return the named passes in the order in which they run. None names them all."""
    if passes is None:
        return PASS_NAMES
    if isinstance(passes, str) or not isinstance(passes, Iterable):
        raise InputError(f"passes must be a list of names from {', '.join(PASS_NAMES)}, not {passes!r}")
    names = list(passes)
    for name in names:
        if name not in PASS_NAMES:
            raise InputError(f"there is no pass {name!r}: choose from {', '.join(PASS_NAMES)}")
    return tuple(name for name in PASS_NAMES if name in names)


def simplify(program: SLP, passes: Iterable[str] | None = None) -> SLP:
    """Return the program after those of `passes` that leave it a program."""
    for name in chosen_passes(passes):
        if name in _PROGRAM_PASSES:
            program = _PROGRAM_PASSES[name](program)
    return program


def optimise(program: SLP, passes: tuple[str, ...]) -> Circuit:
    """Return the circuit after `passes`. Slots are left to the back end, which assigns them for each sweep."""
    circuit = lower(simplify(program, passes))
    return fuse_multiply_adds(circuit) if "fuse" in passes else circuit


def pass_report(program: SLP, passes: Iterable[str] | None = None) -> list[Stage]:
    """Return the cost of the program as given, and then after each pass."""
    passes = chosen_passes(passes)
    stages = [_stage("input", program)]
    for name in filter(_PROGRAM_PASSES.__contains__, passes):
        program = _PROGRAM_PASSES[name](program)
        stages.append(_stage(name, program))
    circuit = lower(program)
    if "fuse" in passes:
        circuit = fuse_multiply_adds(circuit)
        stages.append(_stage("fuse", circuit))
    if "slots" in passes:
        stages.append(_stage("slots", circuit)._replace(slots=node_slots(circuit)[1]))
    return stages


def _stage(name: str, code: SLP | Circuit) -> Stage:
    if isinstance(code, Circuit):
        additions = code.n_terms - np.count_nonzero(code.term_counts)
        products, powers, is_variable = np.count_nonzero(code.left), np.intp(0), code.right != ONE
    else:
        additions = np.count_nonzero((code.ops == ADD) | (code.ops == SUB))
        products = np.count_nonzero((code.ops == MUL) & (code.left != ONE) & (code.right != ONE))
        powers, is_variable = np.count_nonzero(code.ops == POW), (code.left != ONE) | (code.right != ONE)
    scalings = np.count_nonzero(is_variable & (np.abs(code.coefficients) != 1))
    return Stage(name, code.n_nodes, int(additions), int(products + scalings), int(powers), code.n_nodes)
