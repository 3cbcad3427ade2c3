import csv
import math
import os
import shutil
import sys

import numpy as np
import pytest
import scipy.io

import slpc
from slpc.bench import catalogue, instances, timing
from slpc.cli import main

PLAN = timing.Plan(seed=0, samples=2, tol=1e-8, time_limit=None, library=None)
ROWS = {(row.table, row.name): row for row in catalogue.rows(catalogue.TABLES, full=True)}


@pytest.fixture
def small_rows(monkeypatch, tmp_path):
    """Work in a scratch folder, with only the smallest row of each table."""
    monkeypatch.chdir(tmp_path)
    every = catalogue.rows
    monkeypatch.setattr(catalogue, "rows", lambda tables, full: [every([name], full=full)[0] for name in tables])


def results(folder="slpc-bench"):
    with open(f"{folder}/results.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def save_points(path, points):
    path.parent.mkdir(parents=True, exist_ok=True)
    cells = np.empty(len(points), object)
    cells[:] = list(points)
    scipy.io.savemat(path, {"C": cells}, appendmat=False)


def test_the_catalogue_has_every_row_of_the_paper():
    counts = [len(catalogue.rows([name], full=True)) for name in "1234567"]
    assert counts == [19, 23, 8, 21, 18, 28, 6]
    assert {row.table for row in catalogue.rows(catalogue.TABLES, full=False)} == set(catalogue.TABLES)


def test_published_times_match_the_references(data_dir):
    with open(data_dir / "references.csv", newline="") as file:
        cases = [case for case in csv.DictReader(file) if case["group"] in ("table2", "table6")]
    assert cases
    for case in cases:
        assert ROWS[case["group"][-1], case["args"]].dds_seconds == float(case["dds_seconds"])


@pytest.mark.parametrize(
    ("table", "name", "objective", "binds"),
    [
        ("1", "20 10", 5 * math.log(0.5), False),
        ("4", "20 10 5", 0, False),
        ("5", "10 10 5 0.1", None, False),
        ("5", "10 10 5 1.0", None, None),
        ("6", "20 10 5 1", 0, True),
        ("6", "20 10 5 -1", None, None),
        ("7", "VL-Entr-1", 20 * math.log(2), False),
        ("7", "VL-Entr-2", None, None),
        ("7", "HPLin-Entr-1", -50 / math.e, False),
        ("7", "HPLinDer-pn-1", None, None),
        ("7", "Elem-Entr-10-2", 0, False),
        ("binding", "entropy 20 10", None, True),
        ("binding", "composite 20 10 5", None, True),
        ("binding", "quantum 10 10 5", None, True),
    ],
)
def test_generated_problems_behave_as_the_papers_do(table, name, objective, binds):
    found = timing.measure(ROWS[table, name], PLAN)
    assert found.is_as_expected
    assert objective is None or found.objective == pytest.approx(objective, abs=1e-5)
    assert binds is None or found.binds is binds


@pytest.mark.parametrize("name", ["entropy 20 10", "composite 20 10 5", "quantum 10 10 5"])
def test_dropping_a_binding_cone_lowers_the_optimum(name):
    (problem,) = instances.generate(ROWS["binding", name], seed=1, samples=1)
    others = [each for each in problem.constraints if not isinstance(each.set, slpc.HyperbolicCone)]
    assert slpc.solve(problem.c, others).objective < problem.solve().objective - 1e-3


def test_a_seed_fixes_the_problems():
    first, again, other = (instances.generate(ROWS["2", "20 5"], seed, 1)[0].point.tolist() for seed in (0, 0, 1))
    assert first == again != other


@pytest.mark.usefixtures("small_rows")
def test_the_command_writes_csv_markdown_and_plots(tmp_path, capsys):
    assert main(["bench", "2", "Table6", "figure", "-o", "é out"]) == 0
    rows = results("é out")
    assert [(row["table"], row["sizes"], row["dds_seconds"]) for row in rows] == [
        ("2", "20 10", "1.9"),
        ("6", "20 10 5 1", "1.93"),
        ("figure", "3 high", ""),
    ]
    assert float(rows[0]["speedup"]) == pytest.approx(1.9 / float(rows[0]["seconds"]))
    assert capsys.readouterr().out == (tmp_path / "é out/results.md").read_text("utf-8")
    for name in ("tables.png", "figure.png"):
        assert (tmp_path / "é out" / name).read_bytes().startswith(b"\x89PNG")


@pytest.mark.usefixtures("small_rows")
def test_without_matplotlib_the_tables_are_still_written(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert main(["bench", "6"]) == 0
    assert "[plot]" in capsys.readouterr().err
    assert sorted(os.listdir("slpc-bench")) == ["results.csv", "results.md"]


@pytest.fixture
def no_plots(small_rows, monkeypatch):
    monkeypatch.setattr("slpc.bench.plots.write_plots", lambda *_: [])


@pytest.mark.usefixtures("no_plots")
@pytest.mark.parametrize("folder", ["=cmd|' calc'!A0", '@x,"y"\n<b>', "-1+1 λ"])
def test_a_folders_name_stays_text(tmp_path, capsys, folder):
    save_points(tmp_path / "data" / folder / "C_20_10.MAT", [-np.ones(20), -2 * np.ones(20)])
    assert main(["bench", "2", "--data", "data"]) == 0
    (row,) = results()
    assert row["source"] == "'" + folder.replace("\n", "\\n") + "/C_20_10.MAT"
    assert float(row["objective"]) == pytest.approx(1.5 * math.sqrt(20))
    header, _, line = (line for line in capsys.readouterr().out.splitlines() if line.startswith("|"))
    assert line.replace("\\|", "").count("|") == header.count("|")
    assert "<b>" not in line


@pytest.mark.usefixtures("no_plots")
def test_a_bad_file_does_not_stop_the_rest(tmp_path, capsys):
    save_points(tmp_path / "data/c_20_10.mat", [np.ones(19)])
    (tmp_path / "data/data_20_10.mat").write_text("<html>")
    assert main(["bench", "1", "2", "6", "--data", "data"]) == 2
    assert [row["status"][:7] for row in results()] == ["error: ", "error: ", "optimal"]
    assert "C{1}" in capsys.readouterr().err


@pytest.mark.usefixtures("no_plots")
def test_tables_4_and_5_share_a_file_name(tmp_path, data_dir):
    for table, folder in (("table4", "b"), ("table5", "a")):
        (tmp_path / folder).mkdir()
        shutil.copy(data_dir / table / "data_20_10_5.mat", tmp_path / folder)
    assert main(["bench", "4", "--data", "."]) == 0
    assert results()[0]["source"] == "b/data_20_10_5.mat"


@pytest.mark.usefixtures("no_plots")
def test_a_solve_that_falls_short_gets_no_speedup():
    assert main(["bench", "2", "--time-limit", "0"]) == 1
    assert (results()[0]["status"], results()[0]["speedup"]) == ("time_limit", "")


@pytest.mark.usefixtures("no_plots")
def test_an_interruption_shows_what_is_done_and_keeps_earlier_files(monkeypatch, capsys):
    main(["bench", "6"])
    before, measure = results(), timing.measure
    capsys.readouterr()

    def interrupted(row, plan):
        if row.table == "3":
            raise KeyboardInterrupt
        return measure(row, plan)

    monkeypatch.setattr(timing, "measure", interrupted)
    assert main(["bench", "2", "3"]) == 130
    assert "## Table 2" in capsys.readouterr().out
    assert results() == before


@pytest.mark.usefixtures("small_rows")
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["8"], "no table '8'"),
        (["--samples", "0"], "--samples"),
        (["--tol", "nan"], "--tol"),
        (["--time-limit", "-1"], "--time-limit"),
        (["--data", "missing"], "not a folder"),
        (["--data", "."], "data_20_10.mat"),
        (["-o", "taken/out"], "cannot write"),
    ],
)
def test_bad_arguments_are_refused_before_any_solve(tmp_path, capsys, arguments, cause):
    (tmp_path / "taken").touch()
    assert main(["bench", *arguments]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert os.listdir() == ["taken"]
