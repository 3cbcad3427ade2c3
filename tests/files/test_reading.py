"""Files that are well formed, however they were saved."""

import numpy as np
import pytest
import scipy.sparse

import slpc
from slpc.formats.problems import read_mat_polynomial
from support.mat_files import cells, dds, node_struct, save_big_endian, save_compressed, save_hdf5, save_plain
from support.problems import (
    DDS_PROBLEMS,
    LORENTZ_MATRIX,
    LORENTZ_MONOMIALS,
    LORENTZ_NODES,
    LORENTZ_PENCIL,
    SEDUMI_OPTIMUM,
    SEDUMI_PROBLEM,
    assert_same_data,
    column,
    lorentz,
)


@pytest.fixture
def read(tmp_path):
    return lambda variables, save=save_plain: slpc.read_problem(save(tmp_path / "problem.mat", variables))


def assert_optimum(problem, expected):
    result = problem.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-6, abs=1e-6))


@pytest.mark.parametrize("name", DDS_PROBLEMS)
def test_each_block_type_has_its_closed_form_optimum(read, name):
    variables, optimum = DDS_PROBLEMS[name]
    assert_optimum(read(variables), optimum)


@pytest.mark.usefixtures("hdf5_in_this_process")
@pytest.mark.parametrize("save", [save_compressed, save_big_endian, save_hdf5])
def test_every_container_gives_the_same_problem(read, save):
    for variables, _ in [*DDS_PROBLEMS.values(), (SEDUMI_PROBLEM, None)]:
        assert_same_data(read(variables, save), read(variables))


def test_version_7_3_is_solved(read):
    assert_optimum(read(DDS_PROBLEMS["HB new nodes"][0], save_hdf5), 5)


def test_small_integers_are_cast_before_any_arithmetic(read):
    """100² and −200 do not fit the uint8 in which the file holds 100 and 200."""
    identity = np.eye(100).ravel()
    variables = dds([1], (scipy.sparse.csc_array(identity[:, None]), identity, "SDP", 100), ([[2]], [200], "EQ", 1))
    semidefinite, equation = read(variables, save_big_endian).constraints
    assert (semidefinite.set.dimension, equation.b.tolist()) == (10_000, [-200])


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.uint64, np.float32, bool, complex])
def test_any_numeric_class_is_read_as_doubles(read, dtype):
    variables = dds([1, 1], (np.eye(2, dtype=dtype), [1, 1], "EQ", 2))
    variables["b"][0, 0] = np.ones((2, 1), dtype)
    assert_optimum(read(variables), 2)


@pytest.mark.parametrize(
    "change",
    [
        {"c": np.array([[1.0, 2.0]])},
        {"c": cells([column(1, 2)])},
        {"c": scipy.sparse.csc_array(column(1, 2))},
        {"b": cells([[[-1, 200]]])},
        {"b": cells([scipy.sparse.csc_array(column(-1, 200))])},
        {"A": np.eye(2), "b": column(-1, 200)},
        {"A": cells([np.eye(2), np.empty((0, 0))])},
        {"cons": cells(["lp", 2])},
        {"cons": cells([" LP ", column(1, 1), np.empty((0, 0))])},
        {"x": column(0, 0), "info": {"status": 1}, "status": "solved"},
    ],
)
def test_other_ways_to_state_one_block(read, change):
    variables, _ = DDS_PROBLEMS["LP"]
    assert_same_data(read(variables | change), read(variables))


def test_blocks_may_be_listed_in_a_row(read):
    variables, optimum = DDS_PROBLEMS["EQ"]
    assert_optimum(read(variables | {"A": variables["A"].T, "b": variables["b"].T}), optimum)


def test_a_hyperbolic_block_in_lower_case_with_a_row_for_its_direction(read):
    block = (column(1, 0, 0), [0, 3, 4], "hb", 3, LORENTZ_MATRIX, "Straight-Line", [[1, 0, 0]])
    assert_optimum(read(dds([1], block)), 5)


def test_several_polynomials_in_one_block(read):
    polynomials, forms = cells([LORENTZ_MONOMIALS, LORENTZ_MATRIX]), cells(["monomial", "straight_line"])
    block = (column(1, 0, 0, 1, 0, 0), [0, 3, 4, 0, 5, 12], "HB", [3, 3], polynomials, forms, [1, 0, 0, 1, 0, 0])
    assert_optimum(read(dds([1], block)), 13)


@pytest.mark.usefixtures("hdf5_in_this_process")
@pytest.mark.parametrize("save", [save_plain, save_hdf5])
def test_nodes_whose_fields_differ_in_form(read, save):
    nodes = node_struct(LORENTZ_NODES)
    nodes["op"][0, 1], nodes["in"][0, 2], nodes["coef"][0, 3] = " Pow", column(3, 3), cells([1])
    assert_optimum(read(lorentz(nodes, "straight_line"), save), 5)
    for wrong in (np.empty((0, 0)), column(1, 2, 3)):
        nodes["in"][0, 2] = wrong
        with pytest.raises(slpc.InputError, match=r"node\(3\).in must have 2 entries"):
            read(lorentz(nodes, "straight_line"), save)


def test_empty_rows_of_monomials_cost_nothing(read):
    terms = scipy.sparse.csc_array(np.array(LORENTZ_MONOMIALS, dtype=float))
    terms.resize(30_000_000, 4)
    assert_optimum(read(lorentz(terms, "monomial")), 5)


def test_node_ids_may_have_gaps(read):
    def moved(number):
        return number if number <= 3 else 10 * number

    nodes = [(moved(number), op, (moved(i), moved(j)), coef) for number, op, (i, j), coef in LORENTZ_NODES]
    assert_optimum(read(lorentz(node_struct(nodes), "straight_line")), 5)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_definite_determinant_is_a_semidefinite_constraint(read, sign):
    problem = read(lorentz(sign * LORENTZ_PENCIL, "determinant"))
    assert isinstance(problem.constraints[0].set, slpc.PositiveSemidefinite)
    assert_optimum(problem, 5)


def test_a_determinant_may_have_a_constant_term(read):
    pencil = LORENTZ_PENCIL.copy()
    pencil[:, 0] = [2, 0, 0, 2]
    assert_optimum(read(lorentz(pencil, "determinant")), 3)


def test_an_indefinite_determinant_goes_through_the_compiler(read):
    """det diag(x₁ + x₂, x₃ − x₁) has the cone x₁ ≥ −x₂, x₁ ≥ x₃."""
    pencil = np.array([[0, 0, 0, 0], [1, 0, 0, -1], [1, 0, 0, 0], [0, 0, 0, 1]], dtype=float).T
    problem = read(lorentz(pencil, "determinant"))
    assert isinstance(problem.constraints[0].set, slpc.HyperbolicCone)
    assert_optimum(problem, 4)


@pytest.mark.parametrize("name", [name for name in DDS_PROBLEMS if name.startswith("HB")])
def test_the_compiler_gets_a_files_polynomial(tmp_path, name):
    program, direction = read_mat_polynomial(save_plain(tmp_path / "cone.mat", DDS_PROBLEMS[name][0]))
    assert slpc.HyperbolicCone(program, direction).eigenvalues([6, 3, 4]) == pytest.approx([11, 1])


def test_infinite_bounds_and_empty_blocks(read):
    empty = (np.empty((0, 0)), [], "SOCP", np.empty((0, 0)))
    assert_optimum(read(dds([1], (column(1, -1), [-2, np.inf], "LP", 2), empty, (np.empty((0, 1)), [], "EQ", 0))), 2)


@pytest.mark.parametrize("layout", ["A", "At", "A transposed"])
def test_sedumi_is_solved_through_its_dual(read, layout):
    variables = dict(SEDUMI_PROBLEM)
    if layout != "A":
        variables[layout.split()[0]] = variables.pop("A").T
    assert_optimum(read(variables), -SEDUMI_OPTIMUM)


def test_sedumi_duals_are_its_primal_solution(read):
    y = read(SEDUMI_PROBLEM).solve().y
    y[3][0] *= 2
    assert np.concatenate(y) == pytest.approx([-1, 2, 5, 3, 4, 4, 2, 4, 1, 1, 1, 1], abs=1e-3)


def test_sedumi_fields_may_be_zero_or_empty(read):
    cones = {"f": 0, "l": 2, "q": np.empty((0, 0)), "s": 0, "scomplex": np.empty((0, 0))}
    assert_optimum(read({"A": [[1, 1]], "b": 1, "c": [2, 3], "K": cones}), -2)
    assert_optimum(read({"A": [[1, 1]], "b": 1, "c": 0, "K": cones}), 0)


@pytest.mark.parametrize("name", ["PROBLEM.MAT", "my problème (2).mat", "no_extension", "a.b.txt"])
def test_the_content_decides_and_not_the_name(tmp_path, name):
    variables, optimum = DDS_PROBLEMS["LP"]
    assert_optimum(slpc.read_problem(str(save_plain(tmp_path / name, variables))), optimum)
