"""Installs slpc outside the checkout, and uses it there. Its dependencies are borrowed, so nothing is downloaded."""

import ast
import re
import shutil
import site
import subprocess
import sys
import tomllib
import venv
import zipfile
from importlib import metadata
from pathlib import Path

import pytest

from support.commands import CALLER_OUTPUT, run_c_caller

ROOT = Path(__file__).parents[2]
PACKAGES = {"slpc": ROOT / "slpc", "slpc_runtime": ROOT / "runtime" / "slpc_runtime"}
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--quiet"]


def run(*command, cwd):
    finished = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=120)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A copy of the working tree, so that uncommitted work is tested too."""
    copy = tmp_path_factory.mktemp("project") / "slpc"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "venv"))
    return copy


@pytest.fixture(scope="module")
def wheel(project, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=project)
    [path] = folder.glob("*.whl")
    return path


@pytest.fixture(scope="module")
def git_url(project):
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], ["commit", "--message", "Copy the project"]):
        run(*git, *arguments, cwd=project)
    return f"git+{project.as_uri()}"


def install(requirement, folder):
    """Return the bin folder of a new environment. It reads no .pth file of ours, so it cannot see the checkout."""
    venv.create(folder, symlinks=True)
    [packages] = folder.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    programs = folder / "bin"
    run(
        programs / "python",
        "-m",
        "pip",
        "install",
        "--ignore-installed",
        "--no-compile",
        *OFFLINE,
        requirement,
        cwd=folder,
    )
    return programs


@pytest.mark.parametrize("origin", ["wheel", "git_url"])
def test_an_installed_copy_compiles_and_solves(origin, request, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    programs = install(request.getfixturevalue(origin), tmp_path / "environment")
    shutil.copy(ROOT / "examples" / "poly.py", tmp_path)

    locate = "import slpc, slpc_runtime; print(slpc.__file__, slpc_runtime.__file__, sep='\\n')"
    homes = run(programs / "python", "-c", locate, cwd=tmp_path).splitlines()
    assert [Path(home).is_relative_to(tmp_path) for home in homes] == [True, True]

    run(programs / "slpc", "compile", "poly.py", cwd=tmp_path)
    assert run_c_caller(tmp_path) == CALLER_OUTPUT
    # The distance from (1, 3, 4) to the second-order cone is (5 - 1) / sqrt(2).
    assert "distance  2.828427" in run(programs / "python", "poly.py", cwd=tmp_path)


def test_the_wheel_holds_both_packages_the_templates_and_the_licence(wheel, project):
    places = {"slpc": "slpc", "slpc_runtime": "runtime/slpc_runtime", "slpc/templates": "templates"}
    expected = {
        f"{place}/{path.relative_to(project / folder).as_posix()}"
        for place, folder in places.items()
        for path in (project / folder).rglob("*")
        if path.is_file()
    }
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert {name for name in names if ".dist-info/" not in name} == expected
    assert {"slpc/py.typed", "slpc_runtime/py.typed"} <= expected
    assert any(name.endswith("LICENSE") for name in names)


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_import_is_a_declared_dependency():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [line for extra in ("cvxpy", "dask", "plot") for line in settings["optional-dependencies"][extra]]
    declared = {re.match(r"[\w-]+", line)[0] for line in settings["dependencies"] + extras}
    providers = metadata.packages_distributions()
    imported = {name for root in PACKAGES.values() for path in root.rglob("*.py") for name in imported_packages(path)}
    for name in imported - sys.stdlib_module_names - set(PACKAGES):
        assert declared & {provider.lower().replace("_", "-") for provider in providers.get(name, [name])}, name
