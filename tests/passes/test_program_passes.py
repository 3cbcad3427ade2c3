"""The passes from a program to a program: fold, factor, powers, cse and prune."""

from fractions import Fraction

import pytest
from hypothesis import given, settings

import slpc
from support.exact_polynomials import exact_value, expanded, small_programs

ONE, X, Y = range(3)


def program(*rows):
    """Rows are (op, i, j, coefficient) in the variables X and Y, so the first has the id 3."""
    return slpc.from_nodes([(node, op, (i, j), c) for node, (op, i, j, c) in enumerate(rows, 3)], 2)


def simplify(p, passes):
    return slpc.inspect(p, passes=passes).simplified


def rows_after(p, *passes):
    return [(op, i, j, c) for _, op, (i, j), c in slpc.to_nodes(simplify(p, passes))]


@pytest.mark.parametrize("passes", [["fold"], ["factor"], ["powers"], ["cse"], ["prune"], None], ids=str)
@settings(max_examples=80)
@given(p=small_programs(max_nodes=10))
def test_the_polynomial_and_its_variables_are_kept(passes, p):
    simpler = simplify(p, passes)
    assert simpler.variable_names == p.variable_names
    assert expanded(simpler) == expanded(p)


@pytest.mark.parametrize(
    ("rows", "folded"),
    [
        pytest.param(
            [("add", ONE, ONE, 3), ("pow", 3, 2, 1), ("sub", 4, ONE, 2)], ("mul", ONE, ONE, 70), id="constant"
        ),
        pytest.param([("add", ONE, ONE, 1), ("mul", 3, X, 5)], ("mul", X, ONE, 10), id="constant factor"),
        pytest.param([("mul", X, Y, 0), ("add", X, 3, 2)], ("mul", X, ONE, 2), id="u + 0"),
        pytest.param([("mul", X, Y, 0), ("sub", 3, X, 2)], ("mul", X, ONE, -2), id="0 - u"),
        pytest.param([("mul", X, Y, 1), ("sub", 3, 3, 1), ("mul", 4, X, 1)], ("mul", ONE, ONE, 0), id="u - u"),
        pytest.param([("mul", ONE, X, 1), ("mul", 3, Y, 1)], ("mul", X, Y, 1), id="1 u"),
        pytest.param([("pow", X, 0, 4)], ("mul", ONE, ONE, 4), id="u^0"),
        pytest.param([("pow", X, 1, 1), ("add", 3, Y, 1)], ("add", X, Y, 1), id="u^1"),
        pytest.param([("mul", X, Y, 0), ("pow", 3, 0, 1)], ("mul", ONE, ONE, 1), id="0^0"),
    ],
)
def test_fold_applies_an_identity(rows, folded):
    assert rows_after(program(*rows), "fold")[-1] == folded


@pytest.mark.parametrize("exponent", [600, -600])
def test_fold_leaves_a_constant_that_no_double_holds(exponent):
    p = program(
        ("mul", ONE, ONE, 2.0**exponent), ("pow", 3, 2, 1), ("mul", 3, 3, 1), ("add", 4, 5, 1), ("mul", 6, X, 1)
    )
    assert exact_value(simplify(p, ["fold"]), [1, 1]) == 2 * Fraction(2) ** (2 * exponent)


@pytest.mark.parametrize("exponent", [0, 1, 2, 3, 7, 8, 30, 1023, 1024])
def test_powers_become_a_logarithmic_number_of_products(exponent):
    p = program(("pow", X, exponent, -5))
    rows = rows_after(p, "powers")
    assert {op for op, *_ in rows} == {"mul"}
    assert len(rows) <= max(1, 2 * (exponent.bit_length() - 1))
    assert exact_value(simplify(p, ["powers"]), [3, 0]) == -5 * 3**exponent


@pytest.mark.parametrize("op", ["add", "mul"])
def test_cse_shares_commuted_operands_and_then_their_users(op):
    p = program((op, X, Y, 2), (op, Y, X, 2), ("pow", 3, 3, 1), ("pow", 4, 3, 1), ("mul", 5, 6, 1))
    assert rows_after(p, "cse") == [(op, X, Y, 2), ("pow", 3, 3, 1), ("mul", 4, 4, 1)]


@pytest.mark.parametrize(
    "unlike",
    [
        [("sub", X, Y, 1), ("sub", Y, X, 1)],
        [("mul", X, Y, 1), ("mul", X, Y, -1)],
        [("pow", X, 2, 1), ("pow", X, 3, 1)],
        [("pow", X, Y, 1), ("mul", X, Y, 1)],
        [("pow", X, Y, 1), ("pow", Y, X, 1)],
    ],
)
def test_cse_keeps_nodes_that_only_look_alike(unlike):
    p = program(*unlike, ("add", 3, 4, 1), ("add", 3, 4, 1), ("mul", 5, 6, 1))
    assert rows_after(p, "cse") == [*unlike, ("add", 3, 4, 1), ("mul", 5, 5, 1)]


def test_cse_keeps_an_output_that_repeats_an_earlier_node():
    p = program(("mul", X, Y, 1), ("add", X, Y, 1), ("mul", Y, X, 1))
    assert exact_value(simplify(p, ["cse"]), [3, 5]) == 15


def test_prune_removes_whole_dead_chains():
    p = program(("add", X, Y, 1), ("mul", 3, 3, 1), ("sub", X, Y, 2), ("mul", 4, 5, 1), ("mul", 5, X, 1))
    assert rows_after(p, "prune") == [("sub", X, Y, 2), ("mul", 3, X, 1)]


def test_prune_does_not_take_an_exponent_for_an_operand():
    assert rows_after(program(("add", X, Y, 1), ("pow", X, 3, 1)), "prune") == [("pow", X, 3, 1)]


@pytest.mark.parametrize("name", ["fold", "factor", "powers", "cse", "prune"])
def test_a_program_with_nothing_to_gain_is_unchanged(name):
    p = slpc.elementary_symmetric(9, 4)
    assert simplify(p, [name]) == p
