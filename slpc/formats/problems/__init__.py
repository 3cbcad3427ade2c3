"""Problem and solution files: DDS's and SeDuMi's layouts, in MATLAB's containers."""

from slpc.formats.problems.reading import read_mat_polynomial, read_problem

__all__ = ["read_mat_polynomial", "read_problem"]
