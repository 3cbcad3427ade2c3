"""Runs the passes in their order, and reports what each one did."""

from collections.abc import Iterable, Iterator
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
from slpc.passes.slots import assign_slots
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


def optimise(program: SLP, passes: tuple[str, ...]) -> Circuit:
    """Return the circuit after `passes`. Slots are left to the back end, which assigns them for each sweep."""
    result: SLP | Circuit = program
    for _, result in _results(program, passes):  # noqa: B007
        pass
    return _as_circuit(result)


def pass_report(program: SLP, passes: Iterable[str] | None = None) -> list[Stage]:
    """Return the cost of the program as given, and then after each pass."""
    passes = chosen_passes(passes)
    stages = [stage_of("input", program)]
    result: SLP | Circuit = program
    for name, result in _results(program, passes):
        stages.append(stage_of(name, result))
    if "slots" in passes:
        circuit = _as_circuit(result)
        nodes = np.arange(circuit.first_node, circuit.n_ids)
        releases = np.maximum(circuit.last_uses()[nodes], nodes + 1) - circuit.first_node
        stages.append(stage_of("slots", circuit)._replace(slots=assign_slots(releases)[1]))
    return stages


def stage_of(name: str, code: SLP | Circuit) -> Stage:
    if isinstance(code, Circuit):
        additions = code.n_terms - np.count_nonzero(code.term_counts)
        products, powers, is_variable = np.count_nonzero(code.left), 0, code.right != ONE
    else:
        additions = np.count_nonzero((code.ops == ADD) | (code.ops == SUB))
        products = np.count_nonzero((code.ops == MUL) & (code.left != ONE) & (code.right != ONE))
        powers, is_variable = np.count_nonzero(code.ops == POW), (code.left != ONE) | (code.right != ONE)
    scalings = np.count_nonzero(is_variable & (np.abs(code.coefficients) != 1))
    return Stage(name, code.n_nodes, int(additions), int(products + scalings), int(powers), code.n_nodes)


def _results(program: SLP, passes: tuple[str, ...]) -> Iterator[tuple[str, SLP | Circuit]]:
    for name, run in _PROGRAM_PASSES.items():
        if name in passes:
            program = run(program)
            yield name, program
    if "fuse" in passes:
        yield "fuse", fuse_multiply_adds(lower(program))


def _as_circuit(code: SLP | Circuit) -> Circuit:
    return code if isinstance(code, Circuit) else lower(code)
