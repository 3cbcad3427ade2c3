"""What all commands share: usage, exit statuses, signals and output that cannot be written."""

import os
import signal
import sys

import pytest

from slpc.cli import info
from slpc.cli.parser import COMMANDS
from support.processes import is_running, run_python, start_python, wait_for_pid, wait_until


def test_no_arguments_list_the_commands(command):
    status, output, _ = command()
    assert status == 0
    assert all(f"    {name} " in output for name in COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(name, command):
    status, output, _ = command(name, "--help")
    assert (status, output.split()[:3]) == (0, ["usage:", "slpc", name])


def test_help_imports_nothing_heavy():
    code = "import sys, slpc.cli; slpc.cli.main(['--help']); print({'sympy', 'scipy', 'jinja2'} & set(sys.modules))"
    assert run_python("-c", code).stdout.endswith("set()\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compil"], "invalid choice: 'compil'"),
        (["compile"], "required: POLYNOMIAL"),
        (["compile", "x", "--out", "here"], "unrecognized arguments: --out"),
        (["inspect", "x", "+", "y"], "in quotes"),
        (["inspect", "x", "--c", "--dot"], "not allowed with"),
        (["inspect", "x", "--passes", "cse,magic"], "no pass 'magic'"),
        (["check", "x", "--seed", "-1"], "not negative"),
        (["cache"], "required"),
    ],
)
def test_wrong_usage_gets_one_message(arguments, message, refusal):
    assert message in refusal(*arguments)


@pytest.mark.parametrize("text", ["-x^2+y^2", "-2*x*y", "-(x)*y", "-h^2", "-o*p"])
def test_an_expression_may_start_with_a_minus(text, command):
    assert "degree     2" in command("inspect", text).output
    assert command("check", text).status in (0, 1)


def test_a_fault_in_slpc_has_its_own_status(command, monkeypatch):
    monkeypatch.setattr(info, "run", lambda options: 1 / 0)
    status, _, errors = command("info")
    assert status == 70
    assert "ZeroDivisionError" in errors


def test_a_terminal_without_unicode_gets_escapes_but_dot_stays_utf8(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert "f1 = \\u03bb" in run_python("-m", "slpc", "inspect", "λ^2", "--nodes").stdout
    assert 'label="λ' in run_python("-m", "slpc", "inspect", "λ^2", "--dot", encoding="utf-8").stdout


def test_a_closed_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    finished = run_python("-m", "slpc", "--version", stdout=writing)
    os.close(writing)
    assert (finished.returncode, finished.stderr) == (141, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_a_full_disk_behind_the_output_gets_one_message():
    with open("/dev/full", "w") as full:
        finished = run_python("-m", "slpc", "--version", stdout=full)
    assert (finished.returncode, finished.stderr) == (2, "slpc: error: No space left on device\n")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(("sent", "word"), [(signal.SIGINT, "interrupted"), (signal.SIGTERM, "terminated")])
def test_a_signal_stops_the_compiler_and_leaves_nothing(sent, word, tmp_path, monkeypatch):
    (compiler := tmp_path / "slow-cc").write_text(f"#!/bin/sh\necho $$ > {tmp_path}/pid\nexec sleep 60\n")
    compiler.chmod(0o755)
    (tmp_path / "poly.py").write_text("import slpc\nslpc.compile(slpc.vamos_like(4)).hessian([1] * 8)\n")
    monkeypatch.setenv("CC", str(compiler))
    monkeypatch.setenv("SLPC_CACHE_DIR", str(tmp_path / "cache"))
    with start_python("-m", "slpc", "check", "poly.py", cwd=tmp_path) as process:
        wait_until(lambda: (tmp_path / "pid").exists() or process.poll() is not None)
        assert process.poll() is None, process.stderr.read()
        child = wait_for_pid(tmp_path / "pid")
        process.send_signal(sent)
        assert process.communicate(timeout=30) == ("", f"slpc: {word}\n")
    assert process.returncode == 128 + sent
    wait_until(lambda: not is_running(child))
    assert not list((tmp_path / "cache").iterdir())
