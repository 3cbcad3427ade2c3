"""The passes over circuits: fuse and slots."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slpc
from slpc.autodiff.circuit import lower
from slpc.autodiff.fuse import fuse_multiply_adds
from slpc.autodiff.slots import assign_slots, node_slots
from support.exact_polynomials import exact_value
from support.kernels_programs import irregular_program


def evaluate(circuit, point, slots=None, number=Fraction):
    """Add each node's terms in their order, and store the sum in its slot."""
    slots = np.arange(circuit.n_nodes) if slots is None else slots
    places = [*range(circuit.first_node), *(circuit.first_node + slots)]
    memory = dict(enumerate(map(number, [1, *point])))
    for node in range(circuit.first_node, circuit.n_ids):
        total = number(0)
        for t in np.flatnonzero(circuit.owners == node):
            total += (
                number(circuit.coefficients[t]) * memory[places[circuit.left[t]]] * memory[places[circuit.right[t]]]
            )
        memory[places[node]] = total
    return memory[places[circuit.outputs[0]]]


def fused(function, n_vars):
    return fuse_multiply_adds(lower(slpc.trace(function, n_vars).graph))


@pytest.mark.parametrize("seed", range(40))
def test_the_polynomial_is_kept(seed):
    p = irregular_program(seed)
    point = np.random.default_rng(seed).normal(size=p.n_vars).tolist()
    expected = exact_value(p, point)
    for circuit in (lower(p.graph.expanded()), fuse_multiply_adds(lower(p.graph.expanded()))):
        assert evaluate(circuit, point) == expected
        assert evaluate(circuit, point, node_slots(circuit)[0]) == expected


def test_fuse_makes_a_sum_of_products_one_node():
    circuit = fused(lambda x: x[0] * x[1] - 3 * x[2] * x[3] + x[4] * x[5] - x[0], 6)
    terms = zip(circuit.coefficients, circuit.left, circuit.right, strict=True)
    assert circuit.n_nodes == 1
    assert list(terms) == [(1, 1, 2), (-3, 3, 4), (1, 5, 6), (-1, 0, 1)]


def test_fuse_does_not_compute_a_shared_product_twice():
    circuit = fused(lambda x: (x[0] * x[1] + x[2]) * (x[0] * x[1] - x[3]), 4)
    assert np.count_nonzero((circuit.left == 1) & (circuit.right == 2)) == 1


def test_fuse_keeps_the_order_of_additions():
    assert evaluate(fused(lambda x: x[0] + (x[1] - x[2]), 3), [1, 1e20, 1e20], number=float) == 1
    assert evaluate(fused(lambda x: (x[0] - x[1]) + x[2], 3), [1e20, 1e20, 1], number=float) == 1


def test_fuse_scales_a_difference_only_after_it_has_cancelled():
    p = slpc.from_nodes([(3, "sub", (1, 2), 0.1)], 2)
    assert evaluate(fuse_multiply_adds(lower(p.graph.expanded())), [2.0**52 + 1, 2.0**52], number=float) == 0.1


def test_fuse_leaves_a_running_total_that_would_keep_its_operands_alive():
    def geometric_series(x):
        power = total = x[0]
        for _ in range(100):
            power = power * x[1]
            total = total + power
        return total

    assert node_slots(fused(geometric_series, 2))[1] <= 3


@given(st.lists(st.integers(1, 12), max_size=60))
def test_slots_are_as_few_as_the_values_alive_at_once_and_never_clash(lifetimes):
    births = np.arange(len(lifetimes))
    releases = births + np.array(lifetimes, dtype=int)
    slots, count = assign_slots(releases)
    alive = [slots[(births <= moment) & (moment < releases)].tolist() for moment in births]
    assert all(len(set(held)) == len(held) for held in alive)
    assert count == max(map(len, alive), default=0)
    assert set(slots.tolist()) == set(range(count))


def test_slots_stay_apart_when_more_than_256_values_are_alive():
    slots, count = assign_slots(np.arange(1000) + 300)
    assert count == 300
    assert slots.tolist() == [k % 300 for k in range(1000)]


def test_a_chain_takes_one_slot_with_reuse_and_one_a_node_without():
    circuit = lower(slpc.elementary_symmetric(50, 50).graph.expanded())
    assert node_slots(circuit)[1] == 1
    assert node_slots(circuit, reuse=False)[0].tolist() == list(range(49))
