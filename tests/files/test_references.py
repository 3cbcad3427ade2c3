"""A quick sample of every group of the benchmark problems, against their reference answers."""

import csv

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import slpc

SAMPLE = {
    "active": ["composite_20_10_5", "entropy_50_25", "slice_20_10", "slice_11_10"],
    "cblib": ["demb781", "ex1223a", "fiac81a", "isi101", "syn30m"],
    "mixed": ["Elem-unb-10", "HPLin-LP-1", "HPLinDer-LP-1", "QRE-Vamos-20", "Vamos-Entr-1", "Vamos-SOCP-1"],
    "quantum": ["QRE-NCM-TD-50", "QRE-SOCP-20-infeas", "QRE-LP1-PowN1-20", "QuanEntr-LP-3norm-10", "QuanReEntr-10"],
    "sedumi": ["copo14"],
    "table1": ["data_20_10", "data_100_10"],
    "table2": ["c_20_10", "c_100_10"],
    "table3": ["c_20", "c_50"],
    "table4": ["data_20_10_5", "data_100_10_10"],
    "table5": ["data_10_10_5", "data_10_10_5_infea"],
    "table6": ["smallest"],
    "table7": ["HPLin-Entr-1", "HPLinDer-pn-1"],
}


@pytest.fixture(scope="module")
def references(data_dir):
    with open(data_dir / "references.csv", newline="") as file:
        return list(csv.DictReader(file))


def cone_of(program):
    return slpc.HyperbolicCone(program, np.ones(program.n_vars))


def solve_row(row, data_dir):
    arguments = [int(word) for word in row["args"].split()]
    if row["kind"] == "file":
        return slpc.read_problem(data_dir / row["file"]).solve()
    if row["kind"] == "two_cones":
        n, *degrees, sign = arguments
        constraints = [
            (scipy.sparse.eye_array(n, 2 * n, k=half * n), np.zeros(n), cone_of(slpc.elementary_symmetric(n, degree)))
            for half, degree in enumerate(degrees)
        ]
        return slpc.solve(np.repeat([1, sign], n), constraints)
    family = {"esp": slpc.elementary_symmetric, "vamos": slpc.vamos_like}[row["kind"]]
    points = scipy.io.loadmat(data_dir / row["file"])["C"]
    return slpc.project(cone_of(family(*arguments)), points.flat[int(row["sample"])])


def test_the_sample_has_every_group(references):
    assert {row["group"] for row in references} == SAMPLE.keys()


@pytest.mark.parametrize(("group", "name"), [(group, name) for group, names in SAMPLE.items() for name in names])
def test_the_reference_answer(references, data_dir, group, name):
    if group == "table6":
        rows = sorted((row for row in references if row["group"] == group), key=lambda row: int(row["args"].split()[0]))
    else:
        rows = [row for row in references if row["file"] == f"{group}/{name}.mat"]
    assert rows
    for row in rows[:2]:
        result = solve_row(row, data_dir)
        assert result.status == row["status"]
        if result.status == "optimal":
            assert result.objective == pytest.approx(float(row["objective"]), rel=1e-6, abs=1e-6)
