import numpy as np
import pytest
import sympy
from hypothesis import given

import slpc
from support.exact_polynomials import expression, small_programs

x1, x2, x3 = sympy.symbols("x1:4")


def test_the_papers_example():
    nodes = [
        (4, "mul", (1, 1), 1),
        (5, "mul", (2, 2), -1),
        (6, "mul", (3, 3), -1),
        (7, "add", (4, 5), 1),
        (8, "add", (6, 7), 1),
    ]
    p = slpc.from_nodes(nodes, 3)
    assert expression(p) == x1**2 - x2**2 - x3**2
    assert slpc.to_nodes(p) == nodes


def test_a_coefficient_scales_the_whole_result_and_a_power_holds_its_exponent():
    matrix = np.array([[2, 1, 0, 22], [3, 3, 9, 44], [5, 4, 2, 11]], dtype=np.uint8)
    assert expression(slpc.from_dds_matrix(matrix, 2)) == sympy.expand(5 * (3 * (2 * (x1 - 1)) ** 9 + x2))


def test_ids_may_have_gaps_and_be_doubles_and_operations_any_case():
    p = slpc.from_nodes(iter([(10.0, " POW", [1.0, 10], 1), (7, "Add", np.array([10, 2]), 1)]), 2)
    assert expression(p) == x1**10 + x2


@given(small_programs())
def test_both_forms_round_trip(p):
    assert slpc.from_nodes(slpc.to_nodes(p), p.n_vars) == p
    assert slpc.from_dds_matrix(slpc.to_dds_matrix(p), p.n_vars) == p


@pytest.mark.parametrize(
    ("node", "message"),
    [
        ((4, "add", (1, 5), 1), "node 4 refers to 5"),
        ((4, "add", (4, 1), 1), "node 4 refers to 4"),
        ((4, "mul", (-1, 1), 1), "node 4 refers to -1"),
        ((4, "mul", (1.5, 1), 1), "node 4 refers to 1.5"),
        ((4, "mul", (2**32 + 1, 1), 1), "node 4 refers to 4294967297"),
        ((4, "mul", ("1", 1), 1), "first operand of node 4"),
        ((9, "mul", (1, 8), 1), "node 9 refers to 8"),
        ((9, "pow", (1, -1), 1), "node 9 has the exponent -1"),
        ((9, "mul", (1, 1), float("nan")), "node 9 has the coefficient nan"),
        ((4, "div", (1, 2), 1), "node 4 has the operation 'div'"),
        ((4, "pow", (1, -2), 1), "node 4 has the exponent -2"),
        ((4, "pow", (1, 0.5), 1), "node 4 has the exponent 0.5"),
        ((4, "pow", (1, 10**9), 1), "node 4 .* past the limit"),
        ((4, "add", (1, 2), float("inf")), "node 4 has the coefficient inf"),
        ((4, "add", (1, 2), 10**400), "node 4 is too large"),
        ((4, "add", (1, 2), 1j), "node 4 must be a real number"),
        ((4, "add", (1, 2), [1, 2]), "node 4 must be a real number"),
        ((4, "add", 1, 2, 1), r"nodes\[1\] must be"),
        ((3, "add", (1, 2), 1), r"nodes\[1\] .* an earlier node"),
        ((2, "add", (1, 2), 1), r"nodes\[1\] .* a variable"),
        (("4", "add", (1, 2), 1), r"nodes\[1\] has the id '4'"),
    ],
)
def test_a_faulty_node_is_named(node, message):
    with pytest.raises(slpc.InputError, match=message):
        slpc.from_nodes([(3, "mul", (1, 2), 1), node], 2)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 1, 2, 33], [1, 1, 2, 55]], r"matrix\[1\] has the opcode 55"),
        ([[1, 1, 2]], "four columns"),
        ([[1, 1, 3, 33]], "node 3 refers to 3"),
        (np.zeros((0, 4)), "at least one node"),
    ],
)
def test_a_faulty_row_is_named(matrix, message):
    with pytest.raises(slpc.InputError, match=message):
        slpc.from_dds_matrix(matrix, 2)
