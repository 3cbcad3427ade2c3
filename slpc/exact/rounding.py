"""Which of a program's coefficients were rounded, and what it might have been had they been rounded otherwise."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from slpc.ir import SLP

# A rounded number fills its 53 bits, but for a run of zeros that would be a coincidence at this length.
_EXACT_BITS = 32


def has_rounded_coefficients(program: SLP) -> bool:
    return bool(_is_rounded(program).any())


def disturbed(program: SLP, size: float) -> Iterator[SLP]:
    """Yield two seeded variants, in which each rounded coefficient has a relative error of about `size`.

    Equal magnitudes were rounded alike, so they stay equal.
    """
    generator = np.random.default_rng(0)
    magnitudes, which = np.unique(np.abs(program.coefficients), return_inverse=True)
    for _ in range(2):
        noise = size * generator.standard_normal(len(magnitudes))[which] * _is_rounded(program)
        yield SLP(program.n_vars, program.ops, program.left, program.right, program.coefficients * (1 + noise))


def _is_rounded(program: SLP) -> NDArray[np.bool_]:
    return np.ldexp(np.frexp(program.coefficients)[0], _EXACT_BITS) % 1 != 0
