"""`slpc inspect` with an effort, and on systems."""

from pathlib import Path

import pytest

SQUARE = "x^2 + 2*x*y + y^2"


def test_an_effort_adds_the_steps_of_the_search(command):
    rows = {line.split()[0]: line.split()[-2:] for line in command("inspect", "-O", 3, SQUARE).output.splitlines()[4:]}
    assert rows["split"][0] == rows["slots"][0] == "2"
    assert "split" not in command("inspect", SQUARE).output


@pytest.mark.parametrize("view", ["--nodes", "--dot", "--c"])
def test_every_view_shows_the_result_of_a_search(command, view):
    searched, plain = (command("inspect", "-O", effort, SQUARE, view) for effort in (2, 1))
    assert searched.status == plain.status == 0
    assert len(searched.output) < len(plain.output)


def test_a_system_with_parameters(command):
    Path("poly.py").write_text("import sympy\nx, y, a = sympy.symbols('x y a')\np = [a*x*y, x - y]\nparameters = [a]\n")
    assert command("inspect", "poly.py").output.startswith("outputs    2\nvariables  2 (x, y)\nparameters 1 (a)\n")
    assert "f3 = a\n" in command("inspect", "poly.py", "--nodes", "--simplified").output
    assert "poly_jacobian" in command("inspect", "poly.py", "--c").output
