"""Which of a program's coefficients were rounded, and what it might have been had they been rounded otherwise."""

from collections.abc import Iterator

import numpy as np

from slpc.ir import SLP
from slpc.ir.coefficients import is_rounded
from slpc.ir.program import program_of


def has_rounded_coefficients(program: SLP) -> bool:
    return bool(is_rounded(program.graph.constants()).any())


def disturbed(program: SLP, size: float) -> Iterator[SLP]:
    """Yield two seeded variants, in which each rounded coefficient has a relative error of about `size`.

    Equal magnitudes were rounded alike, so they stay equal.
    """
    generator, constants = np.random.default_rng(0), program.graph.constants()
    magnitudes, which = np.unique(np.abs(constants), return_inverse=True)
    for _ in range(2):
        noise = size * generator.standard_normal(len(magnitudes))[which] * is_rounded(constants)
        yield program_of(program.graph.with_constants(constants * (1 + noise)))
