"""Version 2 of the saved format."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slpc
from slpc.formats.saved import parse_saved
from slpc.ir.coefficients import exact
from slpc.ir.evaluation import evaluate

VERSION_2 = Path(__file__).with_name("version_2.json")
SAVED = VERSION_2.read_text(encoding="utf-8")
ODD = st.none() | st.integers() | st.floats() | st.text(max_size=2) | st.just([]) | st.just({})


def test_a_file_of_version_2_keeps_its_meaning_and_its_bytes(tmp_path):
    p, determinant = slpc.load(VERSION_2), (5 - 2 * 3) * 5 - 2**2
    trees = determinant * (3 + 4) + 3 * 4
    assert abs(evaluate(p, [5, 3, 4], exact) - Fraction(3 * trees + 5, 10)) < 1e-30
    slpc.save(p, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text(encoding="utf-8") == SAVED


def test_whole_numbers_may_have_a_point():
    assert parse_saved(json.dumps(json.loads(SAVED, parse_int=float))).graph == parse_saved(SAVED).graph


def test_names_are_kept_beside_structure(tmp_path):
    p = slpc.substitute(slpc.elementary_symmetric(3, 2), [slpc.from_text(name) for name in "λab"])
    slpc.save(p, tmp_path / "p.json")
    assert slpc.load(tmp_path / "p.json").variable_names == ("a", "b", "λ")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"characteristic"', '"pfaffian"', r'nodes\[1\]: "kind" must be one of .*pfaffian'),
        ('"id": 6', '"id": 5', r'nodes\[1\]: "id" must be the next one, 6'),
        ('[9, "mul"', '[10, "mul"', r"nodes\[4\] must have the next id, 9"),
        ("[4, 5, 1]", "[4, 6, 1]", "holds 6, which is not the id of an earlier node"),
        ("[4, 5, 1]", "[4, 5]", "has 2 ids, but the node takes 3"),
        ('"to": 3', '"to": 30000000', "not the id of an earlier node"),
        ('"order": 2, "k": 2', '"order": 2, "k": 3', '"k" must be from 1 to "order"'),
        ('"order": 2, ', "", '"order" is missing'),
        ('"order": 2,', '"order": 2.5,', "2.5, which is not an integer"),
        ('"rows": [0, 0, 1]', '"rows": [0, 1, 1]', "distinct"),
        ("true", '"true"', "must be true or false"),
        ("-2.0", "NaN", '"data" must be finite numbers'),
        ("[0, 2, 3]", "[0, 2, 4]", '"indptr" must end'),
        ('"n_vertices": 3', '"n_vertices": 4', "must connect"),
        ("-5.551115123125783e-18", '"0"', "tails"),
        ('"variables": 3', '"variables": -3', '"variables" must be at least 0'),
    ],
)
def test_a_damaged_file_is_explained(old, new, message):
    assert old in SAVED
    with pytest.raises(slpc.InputError, match=message):
        parse_saved(SAVED.replace(old, new))


@settings(max_examples=150)
@given(
    st.lists(st.integers(0, 40), min_size=2, max_size=4),
    st.integers(-1, 9) | ODD | st.lists(ODD, max_size=3),
)
def test_any_value_anywhere_gives_a_sound_program_or_an_input_error(route, value):
    document = json.loads(SAVED)
    part = document["nodes"]
    for step in route:
        holder, key = part, list(part)[step % len(part)] if isinstance(part, dict) else step % len(part)
        if not isinstance(part := holder[key], list | dict):
            break
    holder[key] = value
    try:
        p = parse_saved(json.dumps(document))
        expansion = slpc.from_nodes(slpc.to_nodes(p), 3)
    except slpc.InputError:
        return
    assert expansion.degree == p.degree
