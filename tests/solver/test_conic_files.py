"""Public benchmarks that are hard on the linear algebra: degenerate, with free variables or dependent equations."""

import os

import pytest

from support.conic_files import cases

FOLDER = os.environ.get("SLPC_CONIC_DIR")
pytestmark = pytest.mark.skipif(not FOLDER, reason="SLPC_CONIC_DIR is not set")


def named(name):
    return next(case for case in cases(FOLDER) if case.name == name)


@pytest.mark.parametrize(
    "name", ["finnis", "pilot4", "shell", "lpi_mondou2", "nql30", "HMCR-n20-m400", "car", "truss7"]
)
def test_a_conic_problem_gets_its_published_answer(name):
    case = named(name)
    problem, constant = case.problem()
    result = problem.solve()
    assert case.grade(result.status, result.objective + constant) == "right"


@pytest.mark.parametrize("name", ["AUG3D", "QSCTAP1", "QSCORPIO"])
def test_a_quadratic_program_gets_its_published_answer(name):
    solver, case = pytest.importorskip("slpc.cvxpy").SLPC(), named(name)
    model = case.model()
    model.solve(solver=solver)
    assert case.grade(model.status, model.value) == "right"
