import math
import re
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slpc
from support.exact_polynomials import bases_of, exact_value, expression, float_value

VAMOS_CIRCUITS = [(0, 1, 2, 3), (0, 1, 4, 5), (0, 1, 6, 7), (2, 3, 4, 5), (4, 5, 6, 7)]
N = 6


@st.composite
def matroids(draw):
    """The bases of a small matrix's columns, among which are loops, coloops and parallel elements."""
    matrix = np.reshape(draw(st.lists(st.integers(-1, 1), min_size=3 * N, max_size=3 * N)), (3, N))
    rank = np.linalg.matrix_rank(matrix)
    subsets = combinations(range(N), rank)
    return {frozenset(subset) for subset in subsets if not rank or np.linalg.matrix_rank(matrix[:, subset]) == rank}


def as_determinant(graph):
    """A graphic matroid's polynomial, in a program whose products have variables in common."""
    columns = nx.incidence_matrix(graph, oriented=True).toarray()[1:].T
    return slpc.determinant([np.outer(column, column) for column in columns])


def minor(bases, n, delete, contract):
    for element, is_kept in [*((e, False) for e in delete), *((e, True) for e in contract)]:
        bases = {basis - {element} for basis in {b for b in bases if (element in b) == is_kept} or bases}
    others = [e for e in range(n) if e not in {*delete, *contract}]
    return {frozenset(map(others.index, basis)) for basis in bases}


@given(matroids())
def test_bases_and_their_complements(bases):
    p = slpc.from_bases(bases, N, check=True)
    assert bases_of(p) == bases
    assert bases_of(slpc.matroid_dual(p)) == {frozenset(range(N)) - basis for basis in bases}


@settings(max_examples=200)
@given(st.sets(st.sampled_from([frozenset(subset) for subset in combinations(range(5), 3)]), min_size=1))
def test_the_check_is_the_exchange_axiom(family):
    bases = sorted(family, key=sorted)
    if all(any(a - {x} | {y} in family for y in b - a) for a in bases for b in bases for x in a - b):
        assert bases_of(slpc.from_bases(bases, check=True)) == family
        return
    with pytest.raises(slpc.InputError, match="exchange axiom") as caught:
        slpc.from_bases(bases, check=True)
    b, x, a = map(int, re.search(r"bases\[(\d+)\].*replace (\d+) in bases\[(\d+)\]", str(caught.value)).groups())
    assert x in bases[a] - bases[b]
    assert not any(bases[a] - {x} | {y} in family for y in bases[b] - bases[a])


def test_the_check_tells_the_vamos_matroid_from_its_misprint():
    quadruples = set(combinations(range(8), 4))
    assert expression(slpc.from_bases(quadruples - set(VAMOS_CIRCUITS), check=True)) == expression(slpc.vamos_like(4))
    with pytest.raises(slpc.InputError, match="exchange axiom"):
        slpc.from_bases(quadruples - {*VAMOS_CIRCUITS, (0, 1, 5, 7)} | {(0, 1, 6, 7)}, check=True)


@settings(max_examples=100)
@given(matroids(), st.lists(st.sampled_from("kdc"), min_size=N, max_size=N))
def test_a_minor_follows_the_definition(bases, roles):
    delete, contract = ([e for e in range(N) if roles[e] == role] for role in "dc")
    p = slpc.matroid_minor(slpc.from_bases(bases, N), delete=delete, contract=contract)
    assert bases_of(p) == minor(bases, N, delete, contract)
    assert p.variable_names == tuple(f"x{e + 1}" for e in range(N) if roles[e] == "k")


@pytest.mark.parametrize("p", [slpc.vamos_like(5), as_determinant(nx.complete_graph(5))], ids=["vamos", "determinant"])
def test_programs_with_cancellation_have_duals_and_minors(p):
    bases = bases_of(p)
    assert bases_of(slpc.matroid_dual(p)) == {frozenset(range(10)) - basis for basis in bases}
    for delete, contract in [([9], [0, 1, 4]), ([0, 1, 2, 3], [4]), ([], [0, 1, 2, 3])]:
        assert bases_of(slpc.matroid_minor(p, delete=delete, contract=contract)) == minor(bases, 10, delete, contract)


def test_a_large_uniform_matroid_is_never_listed():
    p = slpc.elementary_symmetric(100, 30)
    dual, smaller = slpc.matroid_dual(p), slpc.matroid_minor(p, delete=range(10), contract=["x99", "x100"])
    assert max(dual.n_nodes, smaller.n_nodes) < 1.2 * p.n_nodes
    assert exact_value(dual, [2] * 100) == math.comb(100, 70) * 2**70
    assert exact_value(smaller, [2] * 88) == math.comb(88, 28) * 2**28


def test_a_minor_of_a_large_determinant_counts_the_trees_of_the_graphs_minor():
    graph = nx.complete_graph(12)
    p = slpc.matroid_minor(slpc.spanning_trees(graph), contract=[0, 1, 11])  # a triangle
    assert float_value(p, np.ones(63)) == pytest.approx(3 * 12**8, rel=1e-12)


@given(matroids(), matroids())
def test_a_direct_sum_pairs_all_bases(first, second):
    p = slpc.direct_sum(slpc.from_bases(first, N), slpc.from_bases(second, N))
    assert bases_of(p) == {a | {e + N for e in b} for a in first for b in second}


def test_a_direct_sum_keeps_distinct_names():
    assert slpc.direct_sum(slpc.from_text("y + z"), slpc.from_text("a")).variable_names == ("y", "z", "a")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: slpc.from_bases([(0, 1), (2,)]), r"bases\[1\] has 1 elements"),
        (lambda: slpc.from_bases([(0, 1), (1, 0)]), r"bases\[1\] repeats bases\[0\]"),
        (lambda: slpc.from_bases([(0, 1), (2, 2)]), r"bases\[1\] holds an element twice"),
        (lambda: slpc.from_bases([(0, 1), (-1, 2)]), r"bases\[1\] holds -1"),
        (lambda: slpc.from_bases([(1, 2), (1, 3)], 3), r"bases\[1\] holds 3, but indices run from 0 to 2"),
        (lambda: slpc.from_bases([(0, 1), (0, 1.5)]), r"bases\[1\] must be a set of integers"),
        (lambda: slpc.from_bases([]), "empty"),
        (lambda: slpc.matroid_dual(slpc.from_text("x*(x + y)")), "a power of x"),
        (lambda: slpc.matroid_minor(slpc.from_text("x^2 + y^2"), contract=[0]), "a power of x"),
        (lambda: slpc.matroid_minor(slpc.from_text("x - x")), "no basis"),
        (lambda: slpc.matroid_minor(slpc.vamos_like(4), delete=[8]), "delete holds 8"),
        (lambda: slpc.matroid_minor(slpc.vamos_like(4), delete=[1], contract=["x2"]), "x2 is in both"),
    ],
)
def test_a_faulty_argument_is_named(build, message):
    with pytest.raises(slpc.InputError, match=message):
        build()
