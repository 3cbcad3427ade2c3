"""Finds where rays from a cone's direction leave the cone and its derivative relaxations."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from slpc.hyperbolic import HyperbolicCone
from slpc.hyperbolic.pieces.spectra import critical_points
from slpc_runtime.arrays import Matrix, Vector, as_matrix
from slpc_runtime.errors import InputError

_FIRST_RAYS = 24
_MOST_HALVINGS = 12
_FLATNESS = 1e-3
"""How far an outline may stray from its chord, as a share of its distance from e."""
_NEGLIGIBLE = 1e-10


def plane_through_direction(cone: HyperbolicCone, given: ArrayLike | None) -> Matrix:
    """Return the rows u and v: those given, or a cross-section's."""
    size = len(cone.direction)
    if size < 2:
        raise InputError("a slice needs a cone in at least two variables")
    if given is None:
        return _cross_section(cone)
    plane = as_matrix(given, "plane")
    if plane.shape != (2, size):
        raise InputError(f"plane must be two vectors of {size} entries, but has shape {plane.shape}")
    if np.linalg.matrix_rank(plane) < 2:
        raise InputError("plane must be two independent vectors")
    return plane


def outlines(cone: HyperbolicCone, plane: Matrix, orders: Sequence[int]) -> tuple[Matrix, Matrix]:
    """Return unit rays (s, t) around the circle, and for each derivative's cone how far each ray stays in it.

    Rays are added where an outline bends, so corners are sharp and straight edges cost little.
    """

    def gauge(angle: float) -> Vector:
        return _gauges(cone, _ray(angle) @ plane, orders)

    angles = np.linspace(0, 2 * np.pi, _FIRST_RAYS + 1).tolist()
    gauges = {angle: gauge(angle) for angle in angles}
    arcs = [(start, end, 0) for start, end in pairwise(angles)]
    while arcs:
        start, end, halvings = arcs.pop()
        middle = (start + end) / 2
        gauges[middle] = gauge(middle)
        on_chord = (gauges[start] + gauges[end]) / (2 * np.cos(middle - start))
        if halvings < _MOST_HALVINGS and (on_chord > (1 + _FLATNESS) * gauges[middle]).any():
            arcs += [(start, middle, halvings + 1), (middle, end, halvings + 1)]
    angles = sorted(gauges)
    with np.errstate(divide="ignore"):
        return np.array([_ray(angle) for angle in angles]), 1 / np.array([gauges[angle] for angle in angles]).T


def _ray(angle: float) -> Vector:
    return np.array([np.cos(angle), np.sin(angle)])


def _gauges(cone: HyperbolicCone, step: Vector, orders: Sequence[int]) -> Vector:
    """For each order, 1/r for the largest r with e + r·step in the cone of that derivative of p along e.

    The eigenvalues of e + r·step are 1 + r·λ(step), and each derivative's follow from the last's.
    """
    spectra = [cone.eigenvalues(step)]
    for _ in range(max(orders)):
        spectra.append(critical_points(spectra[-1]))
    gauges = np.array([-spectra[order].min(initial=0) for order in orders])
    rounding = _NEGLIGIBLE * np.linalg.norm(step) / np.linalg.norm(cone.direction)
    return np.where(gauges > rounding, gauges, 0.0)


def _cross_section(cone: HyperbolicCone) -> Matrix:
    """Run Gram-Schmidt on e and the coordinate axes, in the norm ‖λ(x)‖, and return the two vectors after e.

    Their eigenvalues sum to 0, so the slice is bounded. A cone too thin to have such a slice gets the first two axes.
    """

    def squared_norm(x: Vector) -> float:
        return float(np.sum(cone.eigenvalues(x) ** 2))

    size = len(cone.direction)
    found = [cone.direction / np.sqrt(max(cone.degree, 1))]
    for index in range(size):
        axis = np.eye(1, size, index)[0]
        if not (before := squared_norm(axis)):
            continue
        axis /= np.sqrt(before)
        for earlier in found:
            axis -= (squared_norm(axis + earlier) - squared_norm(axis - earlier)) / 4 * earlier
        if (after := squared_norm(axis)) > _NEGLIGIBLE:
            found.append(axis / np.sqrt(after))
        if len(found) == 3:
            return np.array(found[1:])
    return np.eye(2, size)
