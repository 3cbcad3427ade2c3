"""Problem and solution files: DDS's and SeDuMi's layouts, in MATLAB's containers."""

from slpc.formats.problems.reading import read_mat_polynomial, read_problem
from slpc.formats.problems.solutions import read_result, write_result
from slpc.formats.problems.writing import write_problem

__all__ = ["read_mat_polynomial", "read_problem", "read_result", "write_problem", "write_result"]
