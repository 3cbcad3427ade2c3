"""A cone's Hessian H as a diagonal and a few spikes, estimated from its products alone.

For a direction w with wᵀHw = 1, H − (Hw)(Hw)ᵀ is still positive semidefinite. Near a smooth part of the boundary,
taking w along the cone's centre removes the one eigenvalue that dwarfs the others. Near a corner there are more such
eigenvalues, and random directions remove them. Random signs then estimate the diagonal of what is left.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from slpc_runtime.arrays import Matrix, Vector

# From one point to the next, no entry of the diagonal is believed to shrink by more than this, beside the median one.
SHARPEST_FALL = 30
# A direction that keeps less of its curvature than this, once the earlier spikes are removed, holds only rounding.
ROUNDING = 1e-15
_MEDIAN_SAMPLE = 1000
_LEAST_ROOT = 1e-100


class Sketch:
    """Follows one cone from point to point. The last diagonal sets the units of the next probes."""

    def __init__(self, centre: Vector, varies: NDArray[np.bool_] | bool = True) -> None:
        """`varies` marks the entries along which H will be applied. Probing the others would only add noise."""
        self._centre, self._varies = centre, varies
        self._roots = np.ones(len(centre))
        self._is_first = True
        self._generator = np.random.default_rng(0)

    def at(self, product: Callable[[Vector], Vector], n_spikes: int, n_probes: int) -> tuple[Vector, Matrix]:
        """Return r and S with H ≈ diag(r²) + SᵀS, where `product` applies H."""
        rest = _Remainder(product, n_spikes, len(self._centre))
        rest.remove(self._centre)
        if self._is_first:
            self._find_units(rest)
        for _ in range(n_spikes - 1):
            rest.remove(self._signs() / self._roots)
        self._renew(rest, n_probes, SHARPEST_FALL)
        return self._roots, rest.spikes

    def _find_units(self, rest: "_Remainder") -> None:
        """Guess that each entry of the centre is of its own unit's size, and let two rough estimates correct that."""
        sizes = np.abs(self._centre)
        self._roots, self._is_first = 1 / np.where(sizes > 0, sizes, sizes.max()), False
        for _ in range(2):
            self._renew(rest, 1, SHARPEST_FALL**2)

    def _renew(self, rest: "_Remainder", n_probes: int, sharpest_fall: float) -> None:
        ratios = np.zeros(len(self._roots))
        for _ in range(n_probes):
            probe = self._signs() / self._roots
            ratios += probe * rest.product(probe)
        # Noise, which comes from the entries off the diagonal, can have either sign.
        ratios = np.abs(ratios) / n_probes
        sample = ratios[:: 1 + len(ratios) // _MEDIAN_SAMPLE]
        if (sample > 0).any():
            ratios = np.maximum(ratios, np.median(sample[sample > 0]) / sharpest_fall)
            self._roots = np.maximum(self._roots * np.sqrt(ratios), _LEAST_ROOT)

    def _signs(self) -> NDArray[np.int8]:
        return self._varies * (1 - 2 * self._generator.integers(2, size=len(self._roots), dtype=np.int8))


class _Remainder:
    """H less its spikes, as PᵀHP for the projection P that makes a vector conjugate to their directions."""

    def __init__(self, product: Callable[[Vector], Vector], most_spikes: int, size: int) -> None:
        self._product = product
        self._directions, self.spikes = np.zeros((2, most_spikes, size))
        self._count = 0

    def product(self, vector: Vector) -> Vector:
        directions, spikes = self._directions[: self._count], self.spikes[: self._count]
        image = self._product(vector - (spikes @ vector) @ directions)
        return image - (directions @ image) @ spikes

    def remove(self, direction: Vector) -> None:
        shares = self.spikes[: self._count] @ direction
        direction = direction - shares @ self._directions[: self._count]
        image = self.product(direction)
        curvature = direction @ image
        if curvature > ROUNDING * (shares @ shares):
            size = np.sqrt(curvature)
            self._directions[self._count], self.spikes[self._count] = direction / size, image / size
            self._count += 1
