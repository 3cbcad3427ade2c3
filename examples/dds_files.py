"""Write a problem as a DDS file, read it back, and save its solution for MATLAB."""

import tempfile
from pathlib import Path

import numpy as np
import scipy.io

import slpc

# The least x₁ in the cone of the Vámos polynomial, among the x that sum to 1.
cone = slpc.HyperbolicCone(slpc.vamos_like(4), np.ones(8))
problem = slpc.Problem(np.eye(8)[0], [(np.eye(8), np.zeros(8), cone), (np.ones(8), [-1], slpc.Zero(1))])

with tempfile.TemporaryDirectory() as folder:
    problem_file, solution_file = Path(folder, "vamos.mat"), Path(folder, "vamos.solution.mat")
    slpc.write_problem(problem, problem_file)
    slpc.write_result(slpc.read_problem(problem_file).solve(), solution_file)
    stored = scipy.io.loadmat(solution_file, simplify_cells=True)

print(stored["status"], f"{stored['objective']:.6f}")
