"""Sweep a family of problems in two processes. A second call finds its results in the folder."""

import tempfile

import numpy as np

import slpc


def least_entry(n, degree):
    """The least x₁ in the cone of an elementary symmetric polynomial, among the x that sum to 1."""
    cone = slpc.HyperbolicCone(slpc.elementary_symmetric(n, degree), np.ones(n))
    return slpc.Problem(np.eye(n)[0], [(np.eye(n), np.zeros(n), cone), (np.ones(n), [-1], slpc.Zero(1))])


problems = {f"n{n}_degree{degree}": least_entry(n, degree) for n in (10, 20) for degree in (3, 6)}
with tempfile.TemporaryDirectory() as folder:
    slpc.solve_batch(problems, jobs=2, folder=folder)
    for name, result in slpc.solve_batch(problems, folder=folder).items():
        print(f"{name}: {result.status}, {result.objective:.6f}")
