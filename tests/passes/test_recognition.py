import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slpc
from slpc.ir.program import program_of
from slpc.passes.recognition import recognise
from support.exact_polynomials import expanded

esp = slpc.elementary_symmetric


def bare(p):
    return slpc.from_nodes(slpc.to_nodes(p), p.n_vars)


@pytest.mark.parametrize(
    ("p", "found", "by_value"),
    [
        (esp(7, 3), ["e_3 of 7 values"], False),
        (-3 * esp(5, 4), ["e_4 of 5 values"], False),
        (slpc.vamos_like(5), ["e_4 of 10 values"], False),
        (slpc.direct_sum(esp(5, 2), esp(4, 3)), ["e_2 of 5 values", "e_3 of 4 values"], False),
        (slpc.compose(esp(4, 2), [[1, 1], [1, 3], [3, 1], [1, 7]], [1, 1]), ["e_2 of 4 values"], False),
        (slpc.from_bases(itertools.combinations(range(6), 3)) / 4, ["e_3 of 6 values"], True),
        (slpc.from_text("(x1 + x2 + x3)^2 - x1^2 - x2^2 - x3^2"), ["e_2 of 3 values"], True),
        (slpc.from_text("x1*x2 + x1*x3 + 2*x2*x3"), [], True),
        (slpc.from_text("(x1 + x2 + x3)^2 - x1^2 - x2^2 - x3^2 + 1"), [], True),
    ],
)
def test_elementary_symmetric_polynomials_are_found(p, found, by_value):
    graph = recognise(bare(p).graph, by_value=by_value)
    assert [str(call.kind) for call in graph.calls] == found
    assert expanded(program_of(graph)) == expanded(p)


@given(st.integers(2, 4), st.integers(0, 100), st.integers(0, 3), st.integers(0, 100))
def test_a_recurrence_with_one_change_keeps_its_polynomial(k, row, column, value):
    p = esp(6, k)
    columns, row = [np.array(values) for values in (p.ops, p.left, p.right, p.coefficients)], row % p.n_nodes
    columns[column][row] = value % (3, p.first_node + row, p.first_node + row, 3)[column]
    changed = slpc.SLP(6, *columns)
    assert expanded(program_of(recognise(changed.graph))) == expanded(changed)
