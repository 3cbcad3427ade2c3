"""What a reader finds in the C that `slpc compile` writes. `pytest --update-golden` rewrites the golden files."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import sympy

import slpc
from slpc.backend.ctext import definitions
from slpc.backend.options import chosen_options
from slpc.frontends.systems import as_system
from slpc.jit.driver import Driver
from support.commands import STRICT_C
from support.kernels_programs import irregular_program
from support.kernels_standalone import build, check_driver, require, require_working
from support.kernels_structured import PROGRAMS, RoughSample, esp, keep_every_call, of_matrix

GOLDEN = Path(__file__).parent / "golden"
SINGLE = ["value", "gradient", "hessian", "hessian_product", "third_order", "line_coefficients"]
OF_SYSTEM = ["value", "gradient", "hessian_product", "jacobian", "hessian", "sparse_jacobian", "sparse_hessian"]


def emitted(p, functions=None, shape="auto", parameters=(), dtype=float):
    driver = Driver(as_system(p, None, parameters), chosen_options(shape, None, dtype, "double"))
    return driver.standalone("poly", functions)


def circle_and_hyperbola():
    return [slpc.from_text("x^2 + y^2 - r^2"), slpc.from_text("x*y - 1")]


def check_strictly(source, compiler="cc"):
    """Any function or macro that the file does not use is an error here."""
    require(compiler)
    code = re.sub(r"/\*.*?\*/", "", source, flags=re.DOTALL)
    for name in re.findall(r"^#define (?!POLY_)(\w+)", code, re.MULTILINE):
        assert len(re.findall(rf"\b{name}\b", code)) > code.count(f"#define {name}"), name
    for name in re.findall(r"^(?:static|INLINE|ROUTINE) [^=(]*?(\w+)\(", code, re.MULTILINE):
        assert name == "__attribute__" or len(re.findall(rf"\b{name}\b", code)) > 1, name
    command = [compiler, *STRICT_C, "-fsyntax-only", "-xc", "-"]
    finished = subprocess.run(command, input=source, capture_output=True, text=True, encoding="ascii")
    assert finished.returncode == 0, finished.stderr


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("cubic.c", lambda: emitted(slpc.from_text("x^2*y - 3*z*(x + y)")).source),
        ("cubic.h", lambda: emitted(slpc.from_text("x^2*y - 3*z*(x + y)")).header),
        ("cubic_rolled.c", lambda: emitted(slpc.from_text("x^2*y - 3*z*(x + y)"), ["value"], "rolled").source),
        ("system.c", lambda: emitted(circle_and_hyperbola(), ["value", "jacobian"], parameters="r").source),
        ("symmetric.c", lambda: emitted(esp(200, 30), ["value", "gradient"]).source),
    ],
)
def test_golden_files(name, write, request):
    if request.config.getoption("--update-golden"):
        (GOLDEN / name).write_text(write())
    assert write() == (GOLDEN / name).read_text()


@pytest.mark.parametrize(
    "text",
    ["x - (y - z)", "-(x + y)^2*3 - 2", "x*(y + 1)*(-z) + 0.5", "((x*y)^2)^3 - (2*x)^2", "x + -y*(-z - 1)", "7", "x"],
)
def test_the_file_opens_with_the_polynomial(text):
    formula = re.search(r"p = (.*)", emitted(slpc.from_text(text), ["value"]).header)[1]
    assert sympy.expand(sympy.sympify(formula) - sympy.sympify(text), rational=True).equals(0)


def test_a_long_polynomial_is_summarised():
    def squared_again_and_again(variables):
        p = variables[0]
        for _ in range(60):
            p = p * (p + variables[1])
        return p

    assert "120 nodes" in emitted(slpc.trace(squared_again_and_again, 2), ["value"]).header
    assert "determinant of order 9" in emitted(of_matrix(9)).header
    assert "p = e_20(x1, ..., x1000000)" in emitted(esp(1_000_000, 20)).header


def test_a_structured_program_is_short_and_counts_its_operations():
    source = emitted(esp(200, 30)).source
    assert len(source.splitlines()) < 600
    assert len(re.findall(r"\d+ additions, \d+ multiplications.*\*/\n\w+ poly_", source)) == len(SINGLE)


def test_no_helper_can_clash_with_a_function_of_any_prefix():
    programs = [esp(60, 9), esp(60, 50), of_matrix(9, 7), slpc.determinant([np.eye(7) + 1, np.tri(7)]) + esp(3, 2)]
    programs += [irregular_program(0, 21, 600), slpc.compose(esp(60, 9), np.eye(60) + np.eye(60, k=1), np.ones(60))]
    helpers = {name for p in programs for each in definitions(emitted(p).source) for name in each.names}
    helpers -= {f"poly_{title}" for title in SINGLE}
    assert "characteristic_evaluate" in helpers
    assert not [name for name in helpers if name.endswith(tuple(f"_{title}" for title in SINGLE))]


def test_an_unrolled_structured_program_has_no_loop():
    source = emitted(of_matrix(5), ["value", "gradient"], "unrolled").source
    assert not re.search(r"\b(for|while)\b", source.partition("workspace_size(void)\n")[2])


def test_tables_have_a_record_to_a_line_and_no_constant_list():
    source = emitted(slpc.from_nodes(slpc.to_nodes(esp(30, 9)), 30)).source
    arrays = re.findall(r"/\* ((?:(?!/\*).)*?) \*/\nstatic const \w+ \w+\[\] = \{\n(.*?)\n\};", source, re.DOTALL)
    assert len(arrays) == source.count("[] = {") > 10
    for comment, body in arrays:
        assert len(set(body.replace(",", " ").split())) > 1
        if comment.startswith("Each line is"):
            assert {line.count(",") for line in body.splitlines()} == {comment.count(";") + 1}


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_the_user_s_names_are_used_where_they_are_safe(compiler):
    names = ["mass", "x", "v", "double", "t1", "work", "LANES", "linux", "I", "size_t", "x_", "_a", "n", "λ", "i"]
    symbols = [sympy.Symbol(name) for name in names]
    p = slpc.from_sympy(sum(symbols[1:]) ** 2 * symbols[0] + sympy.prod(symbols[:7]), symbols)
    for source in (emitted(p).source, emitted([p], dtype=complex, shape="unrolled").source):
        assert re.search(r"mass = \S*point", source)
        assert "double_ = " in source
        check_strictly(source, compiler)


@pytest.mark.parametrize(
    ("build_program", "options", "functions"),
    [
        pytest.param(lambda: irregular_program(0), {"shape": "unrolled"}, SINGLE, id="unrolled"),
        pytest.param(lambda: irregular_program(0), {"shape": "rolled"}, SINGLE, id="rolled"),
        pytest.param(lambda: esp(60, 9), {}, SINGLE, id="e_k"),
        pytest.param(lambda: slpc.determinant(np.arange(72.0).reshape(2, 6, 6)), {}, SINGLE, id="determinant"),
        pytest.param(circle_and_hyperbola, {"shape": "unrolled"}, OF_SYSTEM, id="system"),
        pytest.param(circle_and_hyperbola, {"shape": "rolled", "dtype": complex}, OF_SYSTEM, id="complex system"),
    ],
)
def test_each_function_can_be_emitted_alone_with_nothing_unused(build_program, options, functions):
    p = build_program()
    for function in functions:
        source, header = emitted(p, [function], **options)
        declared = set(re.findall(r"poly_(\w+)\(", header))
        assert declared - {f"sparse_{function}"} == {"workspace_size", function}
        assert declared == set(re.findall(r"poly_(\w+)\([^;]*\)\n\{", source))
        check_strictly(source)


@pytest.mark.parametrize(
    ("names", "compiler"),
    [
        (["e_k past the middle", "sum with a determinant"], ["gcc", "-march=native", "-fsanitize=address"]),
        (["nested"], ["clang"]),
        (["many dense forms"], ["gcc", "-O2", "-fopenmp", "-DSLPC_THREADS=3"]),
    ],
)
def test_structured_c_is_right_within_its_workspace_and_needs_no_library(names, compiler, tmp_path, monkeypatch):
    keep_every_call(monkeypatch)
    require_working(compiler, tmp_path)
    for p in (PROGRAMS[name]() for name in names):
        build(p, tmp_path, compiler)
        assert "ROUTINE" in (tmp_path / "poly.c").read_text()
        check_driver(p, tmp_path, pair=[RoughSample(p, 0)] * 2)
