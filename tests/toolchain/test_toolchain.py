import math
import os
import shlex
import shutil
import subprocess
import sys

import pytest

import slpc
from slpc.jit.toolchain import compiler, processor
from slpc.jit.toolchain.compiler import describe_toolchain, find_toolchain, packaged_zig
from slpc.jit.toolchain.library import load_library
from slpc.jit.toolchain.processor import Processor

DECLARATION = "double triple(double x);"
AVX512 = Processor("x86_64", "a", ("avx", "avx2", "avx512f"))
AVX2 = Processor("x86_64", "b", ("avx", "avx2"))
ARM = Processor("aarch64", "c", ("asimd",))

USES_THE_C_LIBRARY = """
#include <math.h>
#include <string.h>
double clear_and_log(double *restrict x, size_t n) { double y = log(x[0]); memset(x, 0, n * sizeof *x); return y; }
"""


@pytest.mark.parametrize("name", ["gcc", "clang", "zig"])
def test_each_compiler_builds_at_the_first_try(name, fake_compiler, tmp_path):
    program = packaged_zig() if name == "zig" else shutil.which(name)
    if not program:
        pytest.skip(f"{name} is not installed")
    fake_compiler(f'echo run >> {tmp_path}/runs; exec {shlex.quote(program)} {"cc" * (name == "zig")} "$@"')
    library = load_library(USES_THE_C_LIBRARY, "/* a; b */ double clear_and_log(double *restrict x,\n size_t n);")
    x = library.ffi.new("double[]", [2, 5, 7])
    assert library.lib.clear_and_log(x, 2) == pytest.approx(math.log(2), rel=1e-15)
    assert list(x) == [0, 0, 7]
    assert (tmp_path / "runs").read_text() == "run\n"


def test_the_packaged_compiler_is_used_when_the_system_has_none(source, monkeypatch, tmp_path):
    pytest.importorskip("ziglang")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert find_toolchain().command == (packaged_zig(), "cc")
    assert "clang" in find_toolchain().version
    monkeypatch.setenv("HOME", os.devnull)
    assert load_library(source, DECLARATION).lib.triple(2) == 6


def test_no_compiler_at_all_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(compiler, "packaged_zig", lambda: None)
    with pytest.raises(slpc.CompilerError, match=r"no C compiler.*gcc or clang.*ziglang"):
        find_toolchain()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("/no/such/cc", r"CC names '/no/such/cc'.*install gcc"),
        ("/", "CC names '/'"),
        ("''", "CC names ''"),
        ("'gcc", "cannot read CC"),
        ("true", "wrote no library"),
        ("false", "the C compiler failed"),
        ("env no-such-compiler", r"(?s)no-such-compiler.*install gcc"),
    ],
)
def test_a_wrong_cc_is_explained(setting, message, source, monkeypatch):
    monkeypatch.setenv("CC", setting)
    with pytest.raises(slpc.CompilerError, match=message):
        load_library(source, DECLARATION)


def test_cc_may_be_a_launcher_and_a_compiler_with_flags(monkeypatch):
    monkeypatch.setenv("CC", "env cc -DFACTOR=4")
    assert load_library("int f(void) { return FACTOR; }", "int f(void);").lib.f() == 4


def test_cc_may_be_a_relative_path_with_spaces(source, fake_compiler, monkeypatch, tmp_path):
    fake_compiler('exec $REAL "$@"').rename(tmp_path / "my compiler")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CC", "./my compiler")
    assert load_library(source, DECLARATION).lib.triple(2) == 6


def test_a_compiler_that_refuses_native_flags_still_builds(source, fake_compiler):
    fake_compiler('case "$*" in *native*|*-pipe*) echo unknown flag; exit 1;; esac; exec $REAL "$@"')
    with pytest.warns(UserWarning, match="refused.*may be slow"):
        assert load_library(source, DECLARATION).lib.triple(2) == 6


@pytest.mark.skipif(sys.platform != "linux", reason="only there is the support library left out")
def test_code_that_needs_the_support_library_keeps_its_tuning(fake_compiler, tmp_path):
    fake_compiler(f'echo "$@" > {tmp_path}/last; exec $REAL "$@"')
    needy = "double f(double x, int n) { extern double __powidf2(double, int); return __powidf2(x, n); }"
    assert load_library(needy, "double f(double x, int n);").lib.f(2, 5) == 32
    assert "native" in (tmp_path / "last").read_text()


def test_a_compiler_out_of_memory_is_not_run_again(source, fake_compiler, tmp_path):
    fake_compiler(f"echo >> {tmp_path}/runs; echo 'fatal error: Killed signal terminated program cc1'; exit 1")
    with pytest.raises(slpc.CompilerError, match="lack of memory"):
        load_library(source, DECLARATION)
    assert (tmp_path / "runs").read_text() == "\n"


def test_a_mac_without_developer_tools_gets_the_packaged_compiler(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(compiler, "_APPLE_DEVELOPER_TOOLS", ())
    monkeypatch.setattr(compiler, "packaged_zig", lambda: "zig")
    monkeypatch.delenv("DEVELOPER_DIR", raising=False)
    assert compiler._default_compiler("/usr/bin") == ("zig", "cc")


def test_faulty_c_reports_the_compilers_message():
    with pytest.raises(slpc.CompilerError, match="undeclared"):
        load_library("int f(void) { return missing; }", "int f(void);")


def test_finding_a_toolchain_runs_nothing(fake_compiler, monkeypatch):
    script = fake_compiler("exit 1")
    monkeypatch.delattr(subprocess, "Popen")
    assert find_toolchain().command == (str(script),)


@pytest.mark.parametrize(
    ("system", "cpu", "suffix", "width", "wanted", "unwanted"),
    [
        ("linux", AVX512, ".so", 8, {"-march=native", "-mprefer-vector-width=512", "-shared", "-fPIC"}, set()),
        ("linux", AVX2, ".so", 4, {"-march=native"}, {"-mprefer-vector-width=512"}),
        ("linux", ARM, ".so", 2, {"-mcpu=native"}, {"-march=native"}),
        ("darwin", ARM, ".dylib", 2, {"-dynamiclib"}, {"-march=native", "-mcpu=native", "-nostdlib"}),
        ("win32", AVX2, ".dll", 4, {"-shared", "-march=native"}, {"-fPIC", "-nostdlib"}),
    ],
)
def test_flags_suit_the_platform(system, cpu, suffix, width, wanted, unwanted):
    tools = describe_toolchain(("cc",), system, cpu)
    flags = set(tools.flags)
    assert (tools.library_suffix, tools.vector_doubles) == (suffix, width)
    assert wanted <= flags
    assert not flags & {*unwanted, "-ffast-math", "-Ofast"}


def test_a_target_in_cc_replaces_the_native_one():
    tools = describe_toolchain(("cc", "-march=x86-64"), "linux", AVX512)
    assert "-march=native" not in tools.flags
    assert tools.vector_doubles == 2


def test_the_identity_follows_the_processor_and_the_compiler_behind_a_launcher(fake_compiler):
    script = fake_compiler("exit 0")
    command = ("env", str(script))
    identities = {describe_toolchain(command, "linux", cpu).identity for cpu in (AVX2, AVX2, AVX512)}
    fake_compiler("exit 0 # a new release")
    identities.add(describe_toolchain(command, "linux", AVX2).identity)
    assert len(identities) == 3


@pytest.mark.skipif(sys.platform != "linux", reason="compares with /proc/cpuinfo")
def test_the_vector_width_is_also_found_without_proc(monkeypatch):
    expected = processor.this_processor().vector_doubles
    monkeypatch.setattr(processor, "_linux_description", dict)
    assert processor.this_processor.__wrapped__().vector_doubles == expected
