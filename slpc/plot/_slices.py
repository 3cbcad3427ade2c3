"""Finds where rays from a cone's direction leave the cone and its derivative relaxations."""

import numpy as np
from numpy.typing import ArrayLike

from slpc.hyperbolic import HyperbolicCone
from slpc_runtime.arrays import Matrix, as_matrix
from slpc_runtime.errors import InputError

_NEGLIGIBLE = 1e-8


def plane_through_direction(cone: HyperbolicCone, given: ArrayLike | None) -> Matrix:
    """Return the rows u and v: those given, or a cross-section's."""
    if given is None:
        return _cross_section(cone)
    plane = as_matrix(given, "plane")
    if plane.shape != (2, len(cone.direction)):
        raise InputError(f"plane must be two vectors of {len(cone.direction)} entries, but has shape {plane.shape}")
    if np.linalg.matrix_rank(plane) < 2:
        raise InputError("plane must be two independent vectors")
    return plane


def relaxation_radii(cone: HyperbolicCone, rays: Matrix, relaxations: int) -> Matrix:
    """Entry (k, i) is the largest r for which e + r·rays[i] is in the cone of p's k-th derivative along e.

    The eigenvalues of e + r·d are 1 + r·λ(d), and each derivative's follow from the last's, so only p is evaluated.
    """
    spectra = np.array([cone.eigenvalues(ray) for ray in rays])
    lowest = [spectra.min(axis=1, initial=0)]
    for _ in range(relaxations):
        spectra = _critical_points(spectra)
        lowest.append(spectra.min(axis=1, initial=0))
    with np.errstate(divide="ignore"):
        return 1 / np.abs(lowest)


def _critical_points(roots: Matrix) -> Matrix:
    """The roots of the derivative of Π(t − λᵢ) are the eigenvalues of diag(λ) on the plane normal to all ones."""
    basis = np.linalg.qr(np.ones((roots.shape[1], 1)), mode="complete").Q[:, 1:]
    return np.array([np.linalg.eigvalsh(basis.T * row @ basis) for row in roots])


def _cross_section(cone: HyperbolicCone) -> Matrix:
    """Shift the first coordinate axes along e until their eigenvalues sum to 0, and make two of them orthonormal."""
    e = cone.direction
    if len(e) < 2:
        raise InputError("a slice needs a cone in at least two variables")
    if len(e) == 2:
        return np.eye(2)
    found: list[Matrix] = []
    for index in range(len(e)):
        axis = np.eye(1, len(e), index)[0]
        spectrum = cone.eigenvalues(axis)
        if not spectrum.any():
            continue  # The cone contains this whole axis.
        axis -= spectrum.mean() * e
        axis -= sum((axis @ earlier) * earlier for earlier in found)
        if np.linalg.norm(axis) > _NEGLIGIBLE:
            found.append(axis / np.linalg.norm(axis))
        if len(found) == 2:
            return np.array(found)
    raise InputError("this cone has no two-dimensional cross-section: give plane=(u, v)")
