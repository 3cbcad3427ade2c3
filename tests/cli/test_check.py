import re
from fractions import Fraction
from itertools import combinations

import pytest
import sympy

from support.commands import EXAMPLES

PLANES = [(1, 2, 3, 4), (1, 2, 5, 6), (3, 4, 5, 6), (5, 6, 7, 8)]


def vamos(fifth_plane):
    bases = sorted(set(combinations(range(1, 9), 4)) - {*PLANES, fifth_plane})
    return " + ".join("*".join(f"x{i}" for i in basis) for basis in bases)


def test_the_vamos_polynomial_passes_and_that_is_called_evidence(command):
    status, output, _ = command("check", vamos((1, 2, 7, 8)))
    assert status == 0
    assert "evidence" in output
    assert "not proof" in output


def test_the_papers_misprint_gets_a_counterexample_that_sympy_confirms(command):
    text = vamos((1, 2, 6, 8))
    status, output, _ = command("check", text)
    point = map(Fraction, re.search(r"x = \((.*?)\)", output)[1].split(", "))
    t = sympy.Symbol("t")
    line = sympy.Poly(sympy.sympify(text).subs({f"x{i}": x - t for i, x in enumerate(point, 1)}), t)
    assert status == 1
    assert len(line.real_roots()) < 4


def test_a_polynomial_that_is_not_homogeneous_fails(command):
    status, output, _ = command("check", "x^2 - y")
    assert status == 1
    assert "not homogeneous" in output


def test_the_files_direction_is_used_unless_one_is_given(command):
    assert "e = (1, 0, 0)" in command("check", EXAMPLES / "poly.py", "--trials", 5).output
    assert command("check", EXAMPLES / "poly.py", "--direction", "0,1,0").status == 1


@pytest.mark.parametrize("direction", ["-2,0.5,0", "-2 0.5 0", "[-2; 1/2; 0]", "(−2, .5, 0e0)"])
def test_a_direction_may_be_written_in_several_ways(direction, command):
    assert "e = (-2, 0.5, 0)" in command("check", "x^2 - y^2 - z^2", "--direction", direction, "--trials", 5).output


@pytest.mark.parametrize(
    ("direction", "message"),
    [("1,0,0", "2 entries"), ("1,,0", "finite"), ("1,nan", "finite"), ("1/0,1", "finite"), ("1e999,1", "finite")],
)
def test_a_wrong_direction_is_explained(direction, message, refusal):
    assert message in refusal("check", "x*y", "--direction", direction)


def test_the_seed_decides_the_counterexample(command):
    outputs = [command("check", "x^4 + y^4 - 7*z^4 + x*y*z*w", "--seed", seed).output for seed in (1, 1, 2)]
    assert outputs[0] == outputs[1] != outputs[2]
