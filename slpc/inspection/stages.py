"""What one evaluation costs after each pass."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from slpc.autodiff.circuit import Circuit, lower
from slpc.autodiff.fuse import fuse_multiply_adds
from slpc.autodiff.slots import node_slots
from slpc.ir import ONE, SLP
from slpc.ir.opcodes import ADD, MUL, POW, SUB
from slpc.passes import PROGRAM_PASSES, chosen_passes


class Stage(NamedTuple):
    """What one evaluation costs after the pass `name`. `slots` counts the intermediate values that are stored."""

    name: str
    nodes: int
    additions: int
    multiplications: int
    powers: int
    slots: int


def pass_report(program: SLP, passes: Iterable[str] | None = None) -> list[Stage]:
    """Return the cost of the program as given, and then after each pass."""
    passes = chosen_passes(passes)
    stages = [_stage("input", program)]
    for name in filter(PROGRAM_PASSES.__contains__, passes):
        program = PROGRAM_PASSES[name](program)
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
