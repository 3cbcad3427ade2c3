"""Input past a limit is refused before it takes much memory or time."""

import re
import sys
from pathlib import Path

import pytest

import slpc
from slpc import limits
from support.processes import run_python

CAPPED = """
import itertools, os, resource, sys
import numpy as np, scipy.sparse.csgraph, sympy, flint
import slpc
from slpc.formats.source import read_polynomial

x, y = sympy.symbols("x y")
esp, complete = slpc.elementary_symmetric, lambda n: itertools.combinations(range(n), 2)
tower = slpc.from_text("(((x + y)^1000000)^1000000)^1000000")
shared = slpc.from_nodes([(k + 1, "mul", (k, k), 1) for k in range(1, 100)], 1)
with open("huge.json", "wb") as file:
    file.truncate(2**31 + 1)

in_use = int(open("/proc/self/statm").read().split()[0]) * os.sysconf("SC_PAGESIZE")
resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**29, resource.RLIM_INFINITY))
resource.setrlimit(resource.RLIMIT_CPU, (60, resource.RLIM_INFINITY))
for case in sys.argv[1:]:
    try:
        eval(case)
    except slpc.LimitError as error:
        print(error)
    else:
        print("accepted")
"""
CASES = {
    "slpc.from_sympy(x ** 10**9)": limits.MAX_EXPONENT,
    "slpc.from_text('x**(10**9)')": limits.MAX_EXPONENT,
    "slpc.trace(lambda v: v[0] ** 10**9, 1)": limits.MAX_EXPONENT,
    "slpc.from_monomials([[10**9]], [1])": limits.MAX_EXPONENT,
    "esp(3, 2) ** 10**9": limits.MAX_EXPONENT,
    "slpc.from_text('(' * 100_000 + 'x' + ')' * 100_000)": limits.MAX_NESTING,
    "slpc.from_text('x+' * 10**7 + 'x')": limits.MAX_TEXT_LENGTH,
    "slpc.from_text('9^9^9^9 * x')": limits.MAX_CONSTANT_DIGITS,
    "slpc.from_text('1e999999999 * x')": limits.MAX_CONSTANT_DIGITS,
    "slpc.from_text('1' * 10**6)": limits.MAX_CONSTANT_DIGITS,
    "tower.degree": limits.MAX_DEGREE,
    "esp(10**9, 2)": limits.MAX_VARIABLES,
    "slpc.vamos_like(10**9)": limits.MAX_VARIABLES,
    "slpc.from_bases([[10**9]])": limits.MAX_VARIABLES,
    "slpc.linear_forms(scipy.sparse.coo_array((1, 10**9)))": limits.MAX_VARIABLES,
    "slpc.linear_forms(scipy.sparse.coo_array((10**9, 1)))": limits.MAX_NODES,
    "esp(10**6, 1000).n_nodes": limits.MAX_NODES,
    "slpc.determinant([np.random.default_rng(0).random((200, 200))]).n_nodes": limits.MAX_NODES,
    "slpc.spanning_trees(complete(200)).n_nodes": limits.MAX_NODES,
    "slpc.directional_derivative(esp(800, 400), np.ones(800), 300).n_nodes": limits.MAX_NODES,
    "slpc.directional_derivative(tower, [1, 1], 10**9)": limits.MAX_NODES,
    "slpc.matroid_dual(tower)": limits.MAX_EXPANDED_TERMS,
    "slpc.matroid_dual(slpc.spanning_trees(complete(20)) + 1)": limits.MAX_EXPANDED_TERMS,
    "slpc.to_sympy(esp(100, 50) * esp(100, 49))": limits.MAX_SYMPY_NODES,
    "slpc.to_sympy(esp(10**6, 20))": limits.MAX_SYMPY_NODES,
    "slpc.to_sympy(shared)": limits.MAX_SYMPY_TREE,
    "slpc.to_sympy(tower)": limits.MAX_SYMPY_TREE,
    "slpc.load('huge.json')": limits.MAX_FILE_BYTES,
    "read_polynomial('huge.json')": limits.MAX_FILE_BYTES,
}


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space, as only Linux can")
def test_input_past_a_limit_is_refused_under_caps_on_memory_and_time(tmp_path):
    finished = run_python("-c", CAPPED, *CASES, cwd=tmp_path)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    for (case, limit), message in zip(CASES.items(), finished.stdout.splitlines(), strict=True):
        assert f"{limit:,}" in message, case


def test_input_at_a_limit_is_accepted():
    assert slpc.from_text(f"x^{limits.MAX_EXPONENT}").degree == limits.MAX_EXPONENT
    assert slpc.from_text("(" * limits.MAX_NESTING + "x" + ")" * limits.MAX_NESTING).degree == 1


def test_a_traced_function_that_never_ends_meets_the_limit_on_nodes(monkeypatch):
    def endless(v):
        while True:
            v[0] = v[0] * v[0]

    monkeypatch.setattr(limits, "MAX_NODES", 5000)
    with pytest.raises(slpc.LimitError, match="5,000 nodes"):
        slpc.trace(endless, 1)


def test_the_manual_states_every_limit():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
    stated = {name: int(value.replace(",", "")) for value, name in re.findall(r"\| ([\d,]+) \| `(MAX_\w+)`", page)}
    assert stated == {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}
