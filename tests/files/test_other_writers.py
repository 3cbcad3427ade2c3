"""Files as Octave, SeDuMi's users and MATLAB's rounding leave them."""

import numpy as np
import pytest
import scipy.sparse

import slpc
from support.mat_files import dds, node_struct, save_big_endian, save_plain

SIMPLEX = {"A": np.array([[1.0, 1.0]]), "b": np.array([1.0]), "c": np.array([2.0, 3.0])}
SQUARE = {"A": np.array([[1.0, 1.0], [0.0, 1.0]]), "b": np.array([3.0, 1.0]), "c": np.array([1.0, 10.0])}


@pytest.fixture
def optimum(tmp_path):
    def solve(variables, save=save_plain):
        result = slpc.read_problem(save(tmp_path / "problem.mat", variables)).solve()
        assert result.status == "optimal"
        return pytest.approx(result.objective, abs=1e-6)

    return solve


def logical(rows):
    return scipy.sparse.csc_array(np.array(rows, dtype=bool))


def test_octaves_sparse_logical_matrices_are_read_wherever_they_stand(optimum):
    assert optimum({**SIMPLEX, "A": logical([[1, 1]]), "K": {"l": 2}}, save_big_endian) == -2
    assert optimum(dds([1, 2], (logical([[1, 0], [1, 1], [0, 1]]), [0, -1, 0], "LP", 3)), save_big_endian) == 1
    nodes = node_struct([(3, "mul", (1, 2), 1), (4, "mul", (3, 0), 1)])
    for node in nodes[0]:
        node["coef"] = logical([[1]])
    assert optimum(dds([1], (np.ones((2, 1)), [-2, -1], "HB", 2, nodes, "straight_line", [1, 1])), save_big_endian) == 2


def test_a_sedumi_file_without_cones_is_an_lp(optimum):
    assert optimum(SIMPLEX) == -2
    assert optimum({"At": SIMPLEX["A"].T, "b": 1.0, "c": SIMPLEX["c"]}) == -2
    assert optimum({**SIMPLEX, "c": 0.0}) == 0


def test_a_dds_file_without_cons_is_not_taken_for_an_lp(optimum):
    variables = dds([1], (np.eye(1), [0], "LP", 1))
    del variables["cons"]
    with pytest.raises(slpc.InputError, match="no cons"):
        optimum(variables)


@pytest.mark.filterwarnings("error")
def test_a_and_at_must_agree(optimum):
    assert optimum({**SIMPLEX, "At": scipy.sparse.csc_array(SIMPLEX["A"].T)}) == -2
    assert optimum({**SQUARE, "At": SQUARE["A"].T}) == -12
    for variables in ({**SIMPLEX, "At": [[1.0], [2.0]]}, {**SIMPLEX, "At": np.eye(3)}, {**SQUARE, "At": SQUARE["A"]}):
        with pytest.raises(slpc.InputError, match="both A and At"):
            optimum(variables)


def test_a_square_a_gets_a_warning_with_both_readings(optimum):
    with pytest.warns(UserWarning, match=r"A\*x = b.*A'\*x = b"):
        assert optimum({**SQUARE, "K": {"l": 2}}) == -12


@pytest.mark.parametrize("size", [1e-3, 1, 1e8])
def test_matrices_that_rounding_left_unsymmetric_are_symmetrised(size, optimum):
    identity, swap = np.array([[1], [1e-9], [0], [1]]) * size, np.array([0, 1 + 1e-9, 1, 0]) * size
    assert optimum(dds([1], (identity, swap, "SDP", 2))) == 1
    assert optimum(dds([1], (np.r_[[[0], [0]], identity], np.r_[0, 0, swap], "MN", [2, 1]))) == 1
    entropy = np.eye(5, 1), np.r_[0, 1, 1e-9, 0, 1], "QE", 2
    assert optimum(dds([1], entropy)) == 0
    quadratic = -np.eye(3, 1) * size, [0, 1, 1], "QC", 2, np.array([[1, 1e-9], [0, 1]]) * size
    assert optimum(dds([1], quadratic)) == 2


def test_a_real_asymmetry_is_named_in_matlabs_indices(optimum):
    matrix, offset = np.zeros((5, 2)), np.zeros(5)
    matrix[2, 1] = 1
    with pytest.raises(
        slpc.InputError, match=r"constraint 2: .* \(2,1\) and \(1,2\) .* A\{1\}\(3,2\) and A\{1\}\(4,2\)"
    ):
        optimum(dds([1, 1], (matrix, offset, "SDP", [1, 2])))
    with pytest.raises(slpc.InputError, match=r"b\{1\}\(3\) and b\{1\}\(4\)"):
        optimum(dds([1, 1], (0 * matrix, matrix[:, 1], "SDP", [1, 2])))
