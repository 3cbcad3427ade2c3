"""Runs every example: in the manual, in docstrings and in examples/."""

import doctest
import importlib
import re
import runpy
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import slpc
from slpc.cli.parser import COMMANDS, command_parser
from support.pages import run_doctest, run_page, runnable_blocks

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SCRIPTS = sorted(ROOT.glob("examples/**/*.py"))
MODULES_WITH_EXAMPLES = [
    ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__")
    for package in (ROOT / "slpc", ROOT / "runtime" / "slpc_runtime")
    for path in sorted(package.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


def file_name(path):
    return path.name


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    """Examples write files, draw pictures and set the thread count. None of it may outlast them."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    yield
    slpc.set_threads(None)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.mark.parametrize("page", [page for page in PAGES if runnable_blocks(page)], ids=file_name)
def test_a_pages_examples_run(page):
    run_page(page)


@pytest.mark.parametrize("module", MODULES_WITH_EXAMPLES)
def test_a_modules_docstring_examples_hold(module):
    tests = doctest.DocTestFinder().find(importlib.import_module(module), globs={"slpc": slpc, "np": np})
    assert any(test.examples for test in tests), "doctest cannot see this module's examples"
    for test in tests:
        run_doctest(test)


@pytest.mark.parametrize("script", SCRIPTS, ids=file_name)
def test_an_example_script_runs_and_prints(script, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=file_name)
def test_a_pages_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for target, heading in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), f"{page.name} links to {target}"
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_reference_has_every_flag_of_a_command(command):
    reference = (ROOT / "docs" / "cli.md").read_text(encoding="utf-8")
    [section] = [part for part in reference.split("\n## ") if part.startswith(f"slpc {command}")]
    flags = {flag for action in command_parser(command)._actions for flag in action.option_strings}
    documented = re.findall(r"`(--?[a-zA-Z][\w-]*)", "\n".join(re.findall(r"^\|[^|]*", section, flags=re.MULTILINE)))
    assert set(documented) == flags - {"-h", "--help"}
