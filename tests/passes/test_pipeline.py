"""Choosing passes, and the report of what they did."""

import pytest

import slpc
from slpc.inspection.stages import pass_report
from slpc.passes import PASS_NAMES, chosen_passes, steps


def test_passes_run_in_one_order_however_they_are_named():
    assert chosen_passes(iter(["slots", "cse", "fold", "cse"])) == ("fold", "cse", "slots")
    assert chosen_passes(None) == ("fold", "factor", "powers", "cse", "prune", "fuse", "slots")
    assert chosen_passes([]) == ()


@pytest.mark.parametrize(("passes", "message"), [(["flod"], "no pass 'flod'"), ("fold", "a list"), (3, "a list")])
def test_a_wrong_choice_is_explained(passes, message):
    with pytest.raises(slpc.InputError, match=message):
        slpc.compile(slpc.from_text("x*y"), passes=passes)


def test_the_report_counts_what_each_pass_leaves():
    # x⁴ + x·x, with a copy of x and a dead node.
    nodes = [(2, "mul", (1, 0), 1), (3, "pow", (2, 4), 1), (4, "mul", (1, 1), 1), (5, "add", (1, 4), 1)]
    graph = slpc.from_nodes([*nodes, (6, "add", (3, 4), 1)], 1).graph
    passes = [name for name in PASS_NAMES if name != "factor"]
    assert pass_report(graph, steps(graph, passes), passes) == [
        ("input", 5, 2, 1, 1, 5, 5),
        ("fold", 4, 2, 1, 1, 4, 5),
        ("powers", 5, 2, 3, 0, 5, 5),
        ("cse", 4, 2, 2, 0, 4, 4),
        ("prune", 3, 1, 2, 0, 3, 3),
        ("fuse", 2, 1, 2, 0, 2, 3),
        ("slots", 2, 1, 2, 0, 1, 3),
    ]
