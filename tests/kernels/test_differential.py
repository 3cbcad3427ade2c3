"""The JIT's kernels against exact arithmetic, across shapes, passes and compilers."""

import math
import platform
import shlex
import shutil
from functools import reduce

import numpy as np
import pytest
from hypothesis import given

import slpc
from slpc.backend.analysis import Analysis
from slpc.backend.tape import Loop
from slpc.jit.toolchain.compiler import packaged_zig
from slpc.passes import PASS_NAMES
from support.exact_polynomials import expanded, small_programs
from support.kernels_exact import check_kernel, exact_answers, samples
from support.kernels_programs import FAMILIES, family_program, irregular_program

PASSES_ON_AND_OFF = pytest.mark.parametrize("passes", [None, []], ids=["passes", "no passes"])


@given(small_programs())
def test_the_exact_answers_are_sympys(p):
    x, v = [2, -3, 5], [1, 4, -2]
    polynomial = expanded(p)
    variables = polynomial.ring.gens

    def along(f):
        return sum((f.diff(variable) * slope for variable, slope in zip(variables, v, strict=True)), f.ring.zero)

    answers = exact_answers(p, np.array(x), np.array([v]).T)
    partials = [polynomial.diff(variable) for variable in variables]
    assert answers.value.item() == polynomial(*x)
    assert answers.gradient.tolist() == [d(*x) for d in partials]
    assert answers.hessian.tolist() == [[d.diff(variable)(*x) for variable in variables] for d in partials]
    assert answers.products[:, 0].tolist() == [along(d)(*x) for d in partials]
    assert answers.third_order.tolist() == [along(along(d))(*x) for d in partials]
    assert reduce(lambda total, c: 7 * total + c, answers.line[::-1]) == polynomial(9, 25, -9)


def test_the_families_reach_every_kind_of_loop():
    analyses = [Analysis(family_program(name), "rolled") for name in FAMILIES]
    assert {loop for analysis in analyses for loop in analysis.gradient_tape.steps[::7].tolist()} == set(Loop)
    tables = [analysis.unit_blocks(8, most_vectors=2).table for analysis in analyses]
    assert any(len(table.strips) for table in tables), "no linear form is added as a strip"
    assert any(table.starts[::4].any() for table in tables), "no block skips the tangents that are zero"
    assert any((table.rows[1::3] < table.rows[2::3]).any() for table in tables), "no row has riders"


@PASSES_ON_AND_OFF
@pytest.mark.parametrize("seed", range(60))
def test_a_small_irregular_program_rolled(seed, passes):
    p = irregular_program(seed)
    check_kernel(slpc.compile(p, shape="rolled", passes=passes), p)


@pytest.mark.parametrize("seed", range(8))
def test_a_small_irregular_program_unrolled(seed):
    p = irregular_program(seed)
    check_kernel(slpc.compile(p, shape="unrolled", passes=[] if seed % 2 else None), p)


@PASSES_ON_AND_OFF
@pytest.mark.parametrize(("n_vars", "n_nodes"), [(3, 500), (21, 600), (67, 300)])
def test_a_large_irregular_program(n_vars, n_nodes, passes):
    p = irregular_program(0, n_vars, n_nodes)
    check_kernel(slpc.compile(p, passes=passes), p)


@PASSES_ON_AND_OFF
@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_rolled(name, passes):
    p = family_program(name)
    check_kernel(slpc.compile(p, shape="rolled", passes=passes), p)


def test_a_family_unrolled():
    p = family_program("vamos")
    check_kernel(slpc.compile(p, shape="unrolled"), p)


def test_a_program_too_long_for_one_function_unrolled():
    p = irregular_program(0, 9, 900)
    kernel = slpc.compile(p, shape="unrolled")
    assert "gradient_part" in kernel.source
    check_kernel(kernel, p)


def test_a_batch_of_gradients_too_large_for_a_slot_in_each_lane():
    n, k, scales = 1000, 60, np.array([[1], [-0.5], [2]])
    gradients = slpc.compile(slpc.elementary_symmetric(n, k)).gradient(scales * np.ones(n))
    np.testing.assert_allclose(gradients, float(math.comb(n - 1, k - 1)) * scales ** (k - 1) * np.ones(n), rtol=1e-13)


@pytest.mark.parametrize("name", PASS_NAMES)
def test_a_pass_may_run_alone_or_be_left_out(name):
    for p in [*map(irregular_program, range(5)), family_program("composite")]:
        for passes in ([name], set(PASS_NAMES) - {name}):
            check_kernel(slpc.compile(p, shape="rolled", passes=passes), p)


@pytest.mark.parametrize("count", [2, 8, 9, 17])
def test_a_product_may_have_any_number_of_columns(count):
    p = family_program("derivative")
    sample, columns = samples(p)[0], np.s_[:, :count]
    sample.check("products", slpc.compile(p).hessian_product(sample.x, sample.directions[columns]), columns)


@pytest.mark.parametrize("compiler", ["gcc", "clang", "zig", "gcc -march=x86-64", "gcc -march=native -mno-avx512f"])
def test_each_compiler_gives_right_kernels(compiler, monkeypatch):
    name, *flags = compiler.split()
    program = packaged_zig() if name == "zig" else shutil.which(name)
    if not program or (flags and platform.machine() != "x86_64"):
        pytest.skip(f"{compiler} is not available")
    monkeypatch.setenv("CC", shlex.join([program, *["cc"] * (name == "zig"), *flags]))
    for p in map(family_program, ["symmetric", "dense forms"]):
        check_kernel(slpc.compile(p, shape="rolled"), p)
    p = irregular_program(0)
    check_kernel(slpc.compile(p, shape="unrolled"), p)
