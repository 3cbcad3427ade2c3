"""`slpc compile` and `slpc inspect`."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

import slpc
from support.commands import CALLER_OUTPUT, EXAMPLES, STRICT_C, run_c_caller
from support.processes import run_python

POLY = EXAMPLES / "poly.py"
TEXT = "x1^2 - x2^2 - x3^2"


def contents(folder):
    return {path.name: path.read_text() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(
    ("compiler", "options"), [("gcc", []), ("clang", []), ("gcc", ["--shape", "rolled", "--passes", "none"])]
)
def test_the_c_example_gets_the_right_numbers(compiler, options, command, tmp_path):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    assert command("compile", POLY, "-o", "a/b é", *options).status == 0
    assert run_c_caller(tmp_path / "a" / "b é", compiler) == CALLER_OUTPUT


def test_compiling_needs_no_compiler_and_writes_two_files(command, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    assert command("compile", TEXT) == (0, "Wrote poly.c and poly.h\n", "")
    assert contents(".").keys() == {"poly.c", "poly.h"}


def test_text_a_script_and_a_saved_program_give_the_same_c(command):
    Path("poly.PY").write_bytes(f"p = '{TEXT}'\r\n".encode("utf-8-sig"))
    Path("poly.txt").write_bytes("x1² − x2² − x3²\r\n".encode("utf-16"))
    slpc.save(slpc.from_text(TEXT), "poly.json")
    command("compile", TEXT)
    outputs = {command("inspect", source, "--c").output for source in ("poly.PY", "poly.txt", "poly.json")}
    assert outputs == {Path("poly.c").read_text()}


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("2 my-poly.py", "poly_2_my_poly"),
        ("Vámos.py", "Vamos"),
        ("多项式.py", "poly"),
        ("double.py", "double"),
        ("stddef.py", "poly_stddef"),
        ('a*";b.py', "a_b"),
    ],
)
def test_any_file_name_gives_valid_c(file, name, command):
    Path(file).write_text("p = 'x*y'")
    assert command("compile", file).output == f"Wrote {name}.c and {name}.h\n"
    assert (
        subprocess.run(["cc", *STRICT_C, "-I.", "-include", f"{name}.h", "-fsyntax-only", f"{name}.c"]).returncode == 0
    )


def test_two_polynomials_link_into_one_program(command):
    command("compile", "x*y", "--name", "first")
    command("compile", "x^3 + y", "--name", "second", "--shape", "rolled")
    Path("main.c").write_text(
        '#include "first.h"\n#include "second.h"\n'
        "int main(void) { double x[] = {2, 3}, work[999]; return first_value(x, work) + second_value(x, work); }"
    )
    subprocess.run(["cc", "main.c", "first.c", "second.c", "-o", "main"], check=True)
    assert subprocess.run(["./main"]).returncode == 6 + 11


@pytest.mark.parametrize("name", ["2x", "a b", "../up", "math", "", "f(void);int g"])
def test_a_name_that_is_not_c_is_refused(name, refusal):
    assert "--name" in refusal("compile", TEXT, "--name", name)
    assert not contents(".")


def test_an_output_that_is_no_folder_is_refused(refusal):
    Path("taken").touch()
    assert "is a file" in refusal("compile", TEXT, "-o", "taken")
    assert "taken" in refusal("compile", TEXT, "-o", "taken/below")
    assert "--name" in refusal("compile", TEXT, "-o", "mine.c")


@pytest.mark.parametrize("name", ["compile", "inspect", "check"])
def test_a_mistake_in_a_script_is_reported_with_its_line(name, refusal):
    Path("poly.py").write_text("import slpc\n\np = slpc.vamos_like(m)\n")
    assert "poly.py: line 3: NameError" in refusal(name, "poly.py")


def test_a_full_disk_keeps_the_old_files(command, tmp_path):
    pytest.importorskip("resource")
    command("compile", TEXT)
    before = contents(".")
    capped = "from resource import *; from slpc.cli import main; setrlimit(RLIMIT_FSIZE, (999, 999)); exit(main())"
    finished = run_python("-B", "-c", capped, "compile", "x^3")
    assert (finished.returncode, finished.stderr) == (2, "slpc: error: cannot write poly.c: File too large\n")
    assert contents(".") == before


def test_inspect_prints_what_the_library_reports(command):
    report = slpc.inspect(slpc.from_text(TEXT), passes=["cse", "fuse"])
    for flags, expected in [([], str(report)), (["--nodes"], report.node_list), (["--dot"], report.dot)]:
        assert command("inspect", TEXT, "--passes", "fuse,cse", *flags).output.strip() == expected.strip()


def test_inspect_shows_the_nodes_after_the_passes(command, refusal):
    lines = command("inspect", "x^4", "--nodes", "--simplified").output.splitlines()
    assert [line.split("   ")[0] for line in lines[2:]] == ["f2 = f1 * f1", "f3 = f2 * f2"]
    assert "--nodes or --dot" in refusal("inspect", "x^4", "--simplified")


def test_emit_picks_the_functions(command, refusal):
    assert command("compile", TEXT, "--emit", "gradient,value").status == 0
    assert re.findall(r"poly_(\w+)\(", Path("poly.h").read_text()) == ["workspace_size", "value", "gradient"]
    for wrong in ("value,jacobian", ""):
        assert "choose from value, gradient, hessian" in refusal("compile", TEXT, "--emit", wrong)


def test_a_higher_effort_writes_fewer_operations(command):
    product = slpc.from_text("(a + b*c + 2)*(c + d*a - 1)*(a*b + d + 3)*(b - c*d)")
    counts = []
    for effort in "13":
        assert command("compile", str(slpc.to_sympy(product).expand()), "-O", effort, "--emit", "value").status == 0
        found = re.search(r"(\d+) additions, (\d+) multiplications", Path("poly.c").read_text())
        counts.append(int(found[1]) + int(found[2]))
    assert counts[1] < counts[0]
