"""Small problems whose optima have a closed form, in DDS's conventions and in slpc's."""

import math

import numpy as np
import scipy.sparse

import slpc
from support.mat_files import cells, dds, node_struct


def bound(low):
    """The optimum is `low`."""
    return slpc.Problem([1], [([[1]], [-low], slpc.Nonnegative(1))])


def column(*entries):
    return np.array(entries, dtype=float).reshape(-1, 1)


def lorentz(polynomial, form):
    """Minimise t with (t, 3, 4) in the cone of x₁² − x₂² − x₃². The optimum is 5."""
    return dds([1], (column(1, 0, 0), [0, 3, 4], "HB", 3, polynomial, form, column(1, 0, 0)))


LORENTZ_MONOMIALS = [[2, 0, 0, 1], [0, 2, 0, -1], [0, 0, 2, -1]]
LORENTZ_MATRIX = [[1, 1, 1, 33], [1, 2, 2, 33], [-1, 3, 3, 33], [1, 4, 5, 22], [1, 7, 6, 11]]
LORENTZ_NODES = [(4, "mul", (1, 1), 1), (5, "pow", (2, 2), 1), (6, "mul", (3, 3), -1), (7, "sub", (4, 5), 1)]
LORENTZ_NODES += [(8, "add", (7, 6), 2)]
LORENTZ_PENCIL = np.array([[0, 0, 0, 0], [1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0]], dtype=float).T


def _univariate(function_type, s, exponent=0):
    """Minimise t with 2 f(s) ≤ t."""
    return dds([1], (column(-1, 0), [0, s], "TD", cells([[[function_type, 1]], [2], [exponent]])))


def _two_quadratics():
    """Minimise x + y with 4x² ≤ 1 and y² ≤ 9. The second Q is left to its default."""
    variables = dds([1, 1], ([[0, 0], [1, 0], [0, 0], [0, 1]], [-1, 0, -9, 0], "QC", [1, 1], [[4]]))
    variables["cons"] = np.dstack([variables["cons"], cells([np.empty((0, 0))] * 3)])
    return variables


DDS_PROBLEMS = {
    "LP": (dds([1, 2], (scipy.sparse.eye_array(2, format="csc"), [-1, 200], "LP", 2)), -399),
    "EQ": (dds([1, 2], ([[1, 1]], [3], "EQ", 1), (np.eye(2), [0, 0], "LP", [1, 1])), 3),
    "SOCP": (dds([1], (column(1, 0, 0, 1, 0), [0, 3, 4, 0, 2], "SOCP", [2, 1])), 5),
    "SOCPR": (dds([1], (column(1, 0, 0), [0, 2, 4], "SOCPR", 1)), 8),
    "SDP": (dds([1], (column(1, 1, 0, 0, 1), [0, 0, 2, 2, 0], "SDP", [1, 2])), 2),
    "QC": (_two_quadratics(), -3.5),
    "GPC": (dds([-1], (column(0, 0, 1, 0), [625, 1, 0, 3], "GPC", cells([[2, 2], [0.25, 0.75]]))), -4),
    # U = [1 0 2; 0 1 0], so UUᵀ = diag(5, 1). Read row by row, the optimum would differ.
    "MN": (dds([1], (column(0, 0, 0, 0, 0, 0, 1, 0, 0, 1), [1, 0, 0, 1, 2, 0, 0, 0, 0, 0], "MN", [[2, 3]])), 5),
    "TD 1": (_univariate(1, 3), -2 * math.log(3)),
    "TD 2": (_univariate(2, 1), 2 * math.e),
    "TD 3": (_univariate(3, 3), 6 * math.log(3)),
    "TD 4": (_univariate(4, -2, 3), 16),
    "TD 5": (_univariate(5, 9, 0.5), -6),
    "TD 6": (_univariate(6, 4), 0.5),
    "RE": (dds([1], (column(-1, 0, 0, 0, 0), [0, 2, 3, 1, 3], "RE", 5)), 2 * math.log(2)),
    "QE": (dds([1], (np.eye(5, 1), [0, 2, 1, 1, 2], "QE", 2)), 3 * math.log(3)),
    "QRE": (dds([1], (np.eye(9, 1), [0, 2, 0, 0, 2, 1, 0, 0, 1], "QRE", 2)), 4 * math.log(2)),
    "HB monomial": (lorentz(scipy.sparse.csc_array(np.array(LORENTZ_MONOMIALS, float)), "monomial"), 5),
    "HB old nodes": (lorentz(LORENTZ_MATRIX, "straight_line"), 5),
    "HB new nodes": (lorentz(node_struct(LORENTZ_NODES), "straight_line"), 5),
    "HB determinant": (lorentz(LORENTZ_PENCIL, "determinant"), 5),
}

# Minimise x₂ + x₃ + x₆ + x₇ + tr X, with each cone tied down by equations.
# A free x₁ = −1; x₂ = 2; (x₃, 3, 4) in Q; 2 · x₆ · 2 ≥ 4² with x₇ = 2; X₁₂ = 1, stated on one triangle.
_FIXED = {0: -1, 1: 2, 3: 3, 4: 4, 6: 2, 7: 4, 9: 1}
SEDUMI_PROBLEM = {
    "A": scipy.sparse.csc_array(np.eye(12)[list(_FIXED)]),
    "b": column(*_FIXED.values()),
    "c": column(0, 1, 1, 0, 0, 1, 1, 0, 1, 0, 0, 1),
    "K": {"f": 1, "l": 1, "q": 3, "r": 3, "s": 2},
}
SEDUMI_OPTIMUM = 2 + 5 + 4 + 2 + 2


def assert_same_data(first, second):
    np.testing.assert_array_equal(first.c, second.c)
    assert len(first.constraints) == len(second.constraints)
    for (matrix, offset, convex_set), other in zip(first.constraints, second.constraints, strict=True):
        np.testing.assert_array_equal(matrix.toarray(), other.A.toarray())
        np.testing.assert_array_equal(offset, other.b)
        assert repr(convex_set) == repr(other.set)
