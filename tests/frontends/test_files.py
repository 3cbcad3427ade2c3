"""Saved programs, and the sources from which the commands take a polynomial."""

import gzip
import json
import os
import runpy
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slpc
from slpc.formats.saved import parse_saved
from slpc.formats.source import read_polynomial
from support.exact_polynomials import exact_value, small_programs

VERSION_1 = Path(__file__).with_name("version_1.json")
SAVED = VERSION_1.read_text(encoding="utf-8")
EXAMPLES = sorted((Path(__file__).parents[2] / "examples" / "front_ends").glob("*.py"))
LORENTZ = slpc.from_text("x1^2 - λ^2")
TEXTS = {
    "p.json": SAVED,
    "p.txt": "x1² −\n λ²\n",
    "p.py": "from sympy import symbols\nx1, λ = symbols('x1 λ')\np = x1**2 - λ**2\n",
}


def test_a_file_of_version_1_keeps_its_meaning_and_its_bytes(tmp_path):
    p = slpc.load(VERSION_1)
    assert p.variable_names == ("x", "λ", "unused")
    assert exact_value(p, [4, 2, 9]) == 3 * (-Fraction(1, 2) * (4 - 2) ** 3 + 4 * Fraction(0.1))
    slpc.save(p, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text(encoding="utf-8") == SAVED


@given(
    small_programs(),
    st.floats(allow_nan=False, allow_infinity=False),
    st.lists(st.text(min_size=1), min_size=3, max_size=3, unique=True),
)
def test_saving_round_trips_exactly(tmp_path_factory, p, coefficient, names):
    p = slpc.SLP(3, p.ops, p.left, p.right, [*p.coefficients[1:], coefficient], names)
    path = tmp_path_factory.getbasetemp() / "round trip é.JSON"
    slpc.save(p, path)
    assert slpc.load(path) == p


def test_a_program_longer_than_one_write_round_trips(tmp_path):
    p = slpc.from_nodes(slpc.to_nodes(slpc.elementary_symmetric(500, 30)), 500)
    slpc.save(p, tmp_path / "p.json")
    assert slpc.load(tmp_path / "p.json") == p


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r", " \n\n"])
def test_a_file_reads_alike_however_it_was_saved(tmp_path, name, encoding, newline):
    path = tmp_path / f"2 my-café {name.upper()}"
    path.write_bytes(f"\n{TEXTS[name]}".replace("\n", newline).encode(encoding))
    assert read_polynomial(str(path)).program == (slpc.load(VERSION_1) if name == "p.json" else LORENTZ)


def test_a_script_may_declare_its_encoding(tmp_path):
    (tmp_path / "p.py").write_bytes("# coding: cp1253\np = 'x1^2 - λ^2'".encode("cp1253"))
    assert read_polynomial(str(tmp_path / "p.py")).program == LORENTZ


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (SAVED[:-30].encode(), "truncated"),
        (SAVED[:10].encode(), "truncated"),
        (SAVED.encode("cp1253"), "line 4 is not valid UTF-8"),
        (gzip.compress(SAVED.encode(), mtime=0), "gzip"),
        (b"[" * 100_000, "nested too deeply"),
        (SAVED.replace("3.0]", "3.0],").encode(), "comma"),
        (b"[1, 2]", "not a saved SLP"),
        (SAVED.replace('"version": 1', '"version": 3').encode(), "version 3, but this slpc reads 1 and 2"),
        (SAVED.replace('"version": 1', '"version": 1, "version": 1').encode(), "occurs twice"),
        (SAVED.replace('"nodes"', '"node"').encode(), '"nodes" is missing'),
        (SAVED.replace('"unused"', '"x"').encode(), "two variables are named 'x'"),
        (SAVED.replace('"unused"', '"\\ud800"').encode(), "not valid Unicode"),
        (SAVED.replace("-0.5", "NaN").encode(), "node 5 has the coefficient nan"),
        (SAVED.replace("-0.5", "-0,5").encode(), r"nodes\[1\] must be"),
        (SAVED.replace("-0.5", "−0.5").encode(), "line 7, column"),
        (SAVED.replace("-0.5", "9" * 5000).encode(), "too many digits"),
        (SAVED.replace("[1, 2]", "[1, 7]").encode(), "node 4 refers to 7"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_explained(tmp_path, content, message):
    (tmp_path / "p.json").write_bytes(content)
    with pytest.raises(slpc.InputError, match=rf"p\.json: .*{message}"):
        slpc.load(tmp_path / "p.json")


@settings(max_examples=200)
@given(
    st.lists(st.integers(0, 20), min_size=1, max_size=4),
    st.recursive(
        st.none() | st.integers() | st.floats() | st.text(max_size=3), lambda items: st.lists(items, max_size=4)
    ),
)
def test_any_value_anywhere_gives_a_program_or_an_input_error(route, value):
    document = part = json.loads(SAVED)
    for step in route:
        holder, key = part, list(part)[step % len(part)] if isinstance(part, dict) else step % len(part)
        if not isinstance(part := holder[key], list):
            break
    holder[key] = value
    try:
        p = parse_saved(json.dumps(document))
    except slpc.InputError:
        return
    assert slpc.from_nodes(slpc.to_nodes(p), p.n_vars).n_nodes == len(document["nodes"])


@pytest.mark.parametrize(
    ("script", "names", "value"),
    [
        ("p = 'a - b'", ("a", "b"), -1),
        ("import sympy; variables = b, a = sympy.symbols('b a'); p = a - b", ("b", "a"), 1),
        ("import slpc; p = slpc.from_text('a - b'); variables = ['b', 'a']", ("b", "a"), 1),
        ("import slpc; p = slpc.linear_forms([[1, -1]]); variables = ['v', 'u']", ("v", "u"), -1),
        ("from neighbour_of_p import p", ("a", "b"), 2),
        ("p = 'a + b'; print('noise')\nif __name__ == '__main__': p = None", ("a", "b"), 3),
    ],
)
def test_a_script_defines_p_and_may_order_its_variables(tmp_path, capsys, script, names, value):
    (tmp_path / "neighbour_of_p.py").write_text("p = 'a*b'")
    (tmp_path / "p.py").write_text(f"direction = [1, 0]\n{script}")
    search_path = sys.path.copy()
    p, direction = read_polynomial(str(tmp_path / "p.py"))
    assert (p.variable_names, exact_value(p, [1, 2]), direction.tolist()) == (names, value, [1, 0])
    assert (capsys.readouterr().out, sys.path) == ("", search_path)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("x = 1\np = (x +\n", "line 2: SyntaxError"),
        ("x = 1\n\np = y", "line 3: NameError: name 'y'"),
        ("def f():\n    return 1/0\np = f()", "line 2: ZeroDivisionError"),
        ("import slpc\np = slpc.vamos_like(1)", "line 2: m must be at least 4"),
        ("import sympy\np = sympy.Symbol('x')^2", r"line 2: .*\*\*"),
        ("import sympy\nx, y = sympy.symbols('x y')\np = x^y", r"\*\*"),
        ("import sys\nsys.exit(0)", "line 2: the file exits"),
        ("q = 1", "must define p"),
        ("p = [1]", "p must be"),
        ("p = 'x*y'\ndirection = [1]", "direction must have 2 entries"),
        ("p = 'x*y'\nvariables = ['x']", "y is missing"),
        ("p = " + "1 + " * 100_000 + "1", "too long for Python"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_in_a_script_is_located(tmp_path, script, message):
    (tmp_path / "p.py").write_text(script)
    with pytest.raises(slpc.InputError, match=rf"p\.py: .*{message}"):
        read_polynomial(str(tmp_path / "p.py"))


@pytest.mark.parametrize("name", ["p.json", "p.txt", "p.mat", "p"])
def test_only_a_py_file_is_run(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    Path(name).write_text(code := "open('ran', 'w')")
    for argument in (name, code):
        with pytest.raises(slpc.InputError):
            read_polynomial(argument)
    assert os.listdir() == [name]


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("missing.py", "no such file"),
        ("folder/missing.JSON", "no such file"),
        ("./missing", "no such file"),
        ("poly", "but there is poly.py"),
        (".", "cannot read the file"),
    ],
)
def test_a_mistyped_file_name_is_not_read_as_an_expression(tmp_path, monkeypatch, argument, message):
    monkeypatch.chdir(tmp_path)
    Path("poly.py").touch()
    with pytest.raises(slpc.InputError, match=message):
        read_polynomial(argument)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_an_example_runs_and_defines_a_hyperbolic_polynomial(path, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out
    assert slpc.check(*read_polynomial(str(path)), trials=3).passed
