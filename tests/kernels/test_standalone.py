"""The C that `slpc compile` writes, built with strict warnings and checked against exact arithmetic."""

import platform
import re
import subprocess

import pytest

import slpc
from support.kernels_programs import family_program, irregular_program
from support.kernels_standalone import build, check_driver, require, require_working

SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
ON_X86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="needs an x86-64 compiler")


def program_for(shape):
    return family_program("composite") if shape == "rolled" else irregular_program(0)


@pytest.mark.parametrize("shape", ["rolled", "unrolled"])
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_an_optimised_build_for_this_processor(compiler, shape, tmp_path):
    command = [compiler, "-O2", "-march=native"]
    require_working(command, tmp_path)
    build(program_for(shape), tmp_path, command, shape=shape)
    check_driver(program_for(shape), tmp_path)


@pytest.mark.parametrize(
    ("p", "shape", "passes"),
    [
        pytest.param(family_program("symmetric"), "rolled", None, id="symmetric"),
        pytest.param(family_program("sparse forms"), "rolled", None, id="sparse forms"),
        pytest.param(irregular_program(0, 21, 600), "rolled", [], id="irregular rolled"),
        pytest.param(family_program("vamos"), "unrolled", None, id="vamos"),
        pytest.param(irregular_program(1), "unrolled", [], id="irregular unrolled"),
    ],
)
def test_sanitizers_find_nothing_with_a_workspace_of_the_exact_size(p, shape, passes, tmp_path):
    # The widest vectors reach furthest past the end of an array.
    command = ["gcc", "-march=native", *SANITIZERS]
    require_working(command, tmp_path)
    build(p, tmp_path, command, shape=shape, passes=passes)
    check_driver(p, tmp_path)


def test_unrolled_functions_that_are_cut_into_parts(tmp_path):
    p, command = irregular_program(0, 9, 2400), ["gcc", "-march=native"]
    require_working(command, tmp_path)
    build(p, tmp_path, command, shape="unrolled")
    check_driver(p, tmp_path)
    for function in ("value", "gradient", "hessian", "product", "third_order", "line"):
        assert f"{function}_part" in (tmp_path / "poly.c").read_text()


def test_the_header_suits_cpp(tmp_path):
    require("gcc", "g++")
    build(slpc.from_text("x^2 * y"), tmp_path, ["gcc"])
    (tmp_path / "main.cpp").write_text(
        '#include "poly.h"\n'
        "int main() { double x[] = {3, 2}; return poly_value(x, new double[poly_workspace_size()]); }"
    )
    subprocess.run(["g++", "-Wall", "-Werror", "main.cpp", "poly.s", "-o", "main"], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "main"]).returncode == 18


@ON_X86
@pytest.mark.parametrize("shape", ["rolled", "unrolled"])
def test_a_baseline_x86_build_is_right_and_uses_vectors(shape, tmp_path):
    require("gcc")
    build(program_for(shape), tmp_path, ["gcc", "-O1", "-march=x86-64"], shape=shape)
    check_driver(program_for(shape), tmp_path)
    assembly = (tmp_path / "poly.s").read_text()
    assert re.search(r"\smulpd\s", assembly)
    assert not re.search(r"%[yz]mm", assembly)


@pytest.mark.parametrize("shape", ["rolled", "unrolled"])
def test_an_aarch64_build_is_right_and_uses_vectors(shape, tmp_path):
    require("aarch64-linux-gnu-gcc", "qemu-aarch64")
    build(program_for(shape), tmp_path, ["aarch64-linux-gnu-gcc", "-O1", "-static"], shape=shape)
    check_driver(program_for(shape), tmp_path, emulator=["qemu-aarch64"])
    assert re.search(r"\sfm(ul|la)\s+v\d+\.2d", (tmp_path / "poly.s").read_text())


def test_openmp_threads_change_no_bit(tmp_path):
    p, outputs = family_program("wide symmetric"), set()
    require_working(["gcc", "-fopenmp"], tmp_path)
    for count in (1, 3):
        build(p, tmp_path, ["gcc", "-fopenmp", f"-DSLPC_THREADS={count}"], shape="rolled")
        outputs.add(check_driver(p, tmp_path))
    assert len(outputs) == 1
    assert "GOMP_parallel" in (tmp_path / "poly.s").read_text()
