"""Runs the passes in their order."""

from collections.abc import Iterable
from numbers import Integral

from slpc.ir import SLP
from slpc.passes.cse import share_subexpressions
from slpc.passes.fold import fold_constants
from slpc.passes.powers import expand_powers
from slpc.passes.prune import remove_dead_nodes
from slpc_runtime.errors import InputError

PROGRAM_PASSES = {
    "fold": fold_constants,
    "powers": expand_powers,
    "cse": share_subexpressions,
    "prune": remove_dead_nodes,
}
PASS_NAMES = (*PROGRAM_PASSES, "fuse", "slots")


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


def chosen_effort(effort: object) -> int:
    if isinstance(effort, bool) or not isinstance(effort, Integral) or effort not in (1, 2, 3):
        raise InputError(f"effort must be 1, 2 or 3, not {effort!r}")
    return int(effort)


def simplify(program: SLP, passes: Iterable[str] | None = None) -> SLP:
    """Return the program after those of `passes` that leave it a program."""
    for name in chosen_passes(passes):
        if name in PROGRAM_PASSES:
            program = PROGRAM_PASSES[name](program)
    return program
