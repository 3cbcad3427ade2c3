import dataclasses
import errno
import os

import numpy as np
import pytest
import scipy.io

import slpc
from slpc.formats.problems import read_result
from support.mat_files import save_plain
from support.problems import DDS_PROBLEMS, assert_same_data, bound, column


@pytest.fixture
def path(tmp_path):
    return tmp_path / "écrit ici.mat"


def rewritten(problem, path):
    slpc.write_problem(problem, path)
    return slpc.read_problem(path)


@pytest.mark.parametrize("name", DDS_PROBLEMS)
def test_every_set_round_trips_also_beside_its_like(path, name):
    variables, optimum = DDS_PROBLEMS[name]
    once = slpc.read_problem(save_plain(path, variables))
    twice = slpc.Problem(once.c, once.constraints * 2)
    assert_same_data(rewritten(twice, path), twice)
    assert rewritten(once, path).solve().objective == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("name", ["EQ", "SOCP", "SOCPR", "SDP", "MN", "TD 4", "RE", "QRE"])
def test_scipy_finds_the_conventions_of_dds(path, name):
    variables, _ = DDS_PROBLEMS[name]
    slpc.write_problem(slpc.read_problem(save_plain(path, variables)), path)
    stored = scipy.io.loadmat(path)
    assert stored["cons"][0, 0].item() == variables["cons"][0, 0]
    np.testing.assert_array_equal(stored["A"][0, 0].toarray(), variables["A"][0, 0])
    np.testing.assert_array_equal(stored["b"][0, 0], variables["b"][0, 0])
    if name != "TD 4":
        np.testing.assert_array_equal(stored["cons"][0, 1], np.atleast_2d(variables["cons"][0, 1]))


def test_a_program_is_stored_node_for_node(path):
    program = slpc.elementary_symmetric(6, 3)
    problem = slpc.Problem(np.ones(6), [(np.eye(6), np.zeros(6), slpc.HyperbolicCone(program, np.ones(6)))])
    assert rewritten(problem, path).constraints[0].set.polynomial == program
    nodes = scipy.io.loadmat(path, simplify_cells=True)["cons"][2]
    assert [(n.id, n.op, tuple(getattr(n, "in")), n.coef) for n in nodes] == list(slpc.to_nodes(program))


def cone_problem(p, direction):
    cost = np.eye(p.n_vars)[0]
    return slpc.Problem(cost[:1], [(cost[:, None], 1 - cost, slpc.HyperbolicCone(p, direction))])


@pytest.mark.parametrize(
    ("build", "form", "optimum"),
    [
        (lambda det: -3 * det, "determinant", 2**0.5),
        (lambda det: det * det * slpc.linear_forms([[-1, 2, 0]]), "determinant", 2),
        (lambda det: slpc.directional_derivative(det * det, [1, 0, 0]), "straight_line", 2**0.5),
    ],
)
def test_structure_survives_and_dds_gets_the_same_cone(path, build, form, optimum):
    p = build(slpc.determinant([-np.eye(2), np.diag([1, -1]), [[0, 1], [1, 0]]]))
    assert rewritten(cone_problem(p, [1, 0, 0]), path).constraints[0].set.polynomial.graph == p.graph
    stored = {name: value for name, value in scipy.io.loadmat(path).items() if not name.startswith("_")}
    assert stored["cons"][0, 3].item() == form
    scipy.io.savemat(path, stored | {"cons": stored["cons"][:, :5]})
    assert slpc.read_problem(path).solve().objective == pytest.approx(optimum, rel=1e-6)


def test_an_edited_polynomial_overrules_the_saved_program(path):
    slpc.write_problem(cone_problem(slpc.determinant([np.eye(2), np.diag([1, -1])]), [1, 0]), path)
    stored = {name: value for name, value in scipy.io.loadmat(path).items() if not name.startswith("_")}
    stored["cons"][0, 2] = stored["cons"][0, 2].toarray() * [1, 1, 5]
    scipy.io.savemat(path, stored)
    assert slpc.read_problem(path).solve().objective == pytest.approx(5, rel=1e-6)


def test_powers_are_written_as_products(path):
    nodes = [(3, "pow", (1, 13), 2), (4, "pow", (2, 1), 3), (5, "pow", (2, 0), 5), (6, "mul", (3, 4), 1)]
    program = slpc.from_nodes([*nodes, (7, "mul", (6, 5), 1)], 2)
    problem = slpc.Problem([1, 1], [(np.eye(2), [0, 0], slpc.HyperbolicCone(program, [1, 1]))])
    stored = rewritten(problem, path).constraints[0].set.polynomial
    assert {operation for _, operation, _, _ in slpc.to_nodes(stored)} == {"mul"}
    assert str(slpc.to_sympy(stored).expand().evalf(2)) == "30.0*x1**13*x2"


def test_exponential_cones_become_relative_entropies(path):
    problem = slpc.Problem([1], [(column(0, 0, 1, 0, 0, 1), [2, 2, 0, 1, 1, 0], slpc.Exponential(2))])
    assert rewritten(problem, path).solve().objective == pytest.approx(2 * np.e)


def test_infinite_bounds_are_written_as_finite_rows(path):
    problem = rewritten(slpc.Problem([1], [(column(1, 1), [2, np.inf], slpc.Nonnegative(2))]), path)
    assert np.isfinite(problem.constraints[0].b).all()
    assert problem.solve().objective == pytest.approx(-2)


@pytest.mark.parametrize("constraints", [[], [(np.empty((0, 2)), [], slpc.Nonnegative(0))]])
def test_a_problem_without_rows(path, constraints):
    problem = slpc.Problem([0, 1], constraints)
    assert_same_data(rewritten(problem, path), problem)


@pytest.mark.parametrize(
    "rows", [([[1], [1]], [-2, 0]), ([[1], [-1]], [-2, 0]), ([[-1], [-1]], [0, 1])], ids=["optimal", "empty", "ray"]
)
def test_a_result_round_trips_and_scipy_reads_it(path, rows):
    result = slpc.solve([1], [(*rows, slpc.Nonnegative(2))])
    slpc.write_result(result, path)
    np.testing.assert_equal(dataclasses.asdict(read_result(path)), dataclasses.asdict(result))
    stored = scipy.io.loadmat(path)
    assert (stored["status"].item(), stored["objective"].item()) == (result.status, result.objective)
    np.testing.assert_array_equal(stored["y"][0, 0], result.y[0][:, None])


def test_problems_and_results_are_told_apart(path):
    slpc.write_problem(bound(1), path)
    with pytest.raises(slpc.InputError, match="not a solution"):
        read_result(path)
    slpc.write_result(bound(1).solve(), path)
    with pytest.raises(slpc.InputError, match="a solution, not a problem"):
        slpc.read_problem(path)


def test_arguments_in_the_wrong_order(path):
    for write, value in ((slpc.write_problem, bound(1)), (slpc.write_result, bound(1).solve())):
        with pytest.raises(slpc.InputError, match="and then a path"):
            write(path, value)
        with pytest.raises(slpc.InputError, match="path must be"):
            write(value, 1)


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_alone(path, monkeypatch, fault):
    def fail(_):
        raise fault

    slpc.write_problem(bound(1), path)
    monkeypatch.setattr(os, "fsync", fail)
    for write, value in ((slpc.write_problem, bound(2)), (slpc.write_result, bound(2).solve())):
        with pytest.raises((slpc.Error, KeyboardInterrupt)):
            write(value, path)
    assert_same_data(slpc.read_problem(path), bound(1))
    assert list(path.parent.iterdir()) == [path]
