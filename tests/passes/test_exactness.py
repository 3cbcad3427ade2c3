"""Every effort keeps the polynomials exactly, and never adds operations. Values are compared in a finite field."""

import pytest

import slpc
from slpc.passes import simplify
from slpc.passes.operations import operations
from support.random_programs import field_values, flat_graph, random_graph, random_terms


def assert_equal_and_no_costlier(graph, effort, seed):
    result = simplify(graph, effort=effort, seed=seed)
    assert field_values(result) == field_values(graph)
    assert field_values(result, with_tails=True) == field_values(graph, with_tails=True)
    assert operations(result) <= operations(graph)
    assert len(result.calls) <= len(graph.calls)
    return result


@pytest.mark.parametrize(("effort", "count"), [(1, 100), (2, 30), (3, 10)])
def test_random_graphs(effort, count):
    for seed in range(count):
        graph = random_graph(seed, n_outputs=1 + seed % 3, with_calls=seed % 4 == 0)
        assert_equal_and_no_costlier(graph, effort, seed)


@pytest.mark.parametrize(("effort", "count"), [(1, 25), (2, 12), (3, 5)])
def test_random_expanded_polynomials(effort, count):
    for seed in range(count):
        flat = flat_graph(*random_terms(seed))
        nested = slpc.from_monomials(*random_terms(seed)).graph
        assert field_values(nested) == field_values(flat)
        assert_equal_and_no_costlier(flat, effort, seed)
        assert_equal_and_no_costlier(nested, effort, seed)
