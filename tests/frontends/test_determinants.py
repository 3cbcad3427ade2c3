from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import slpc
from support.exact_polynomials import bases_of, exact_value, float_value


def exact_determinant(matrix):
    return int(sympy.Matrix(matrix).to_DM().det())


def laplacian(graph, weights):
    incidence = nx.incidence_matrix(graph, oriented=True).toarray()[1:].astype(int)
    return incidence * weights @ incidence.T


@pytest.mark.parametrize("order", [0, 1, 2, 5, 12, 13])
@pytest.mark.parametrize("density", [0.1, 0.3, 1])
@pytest.mark.parametrize("is_symmetric", [False, True])
def test_a_determinant_is_exact(order, density, is_symmetric):
    rng = np.random.default_rng(order)
    pencil = rng.integers(-4, 5, (4, order, order)) * (rng.random((order, order)) < density)
    pencil[3] += np.eye(order, dtype=int)[rng.permutation(order)]
    if is_symmetric:
        pencil += pencil.transpose(0, 2, 1)
    point = rng.integers(-99, 100, 3).tolist()
    expected = exact_determinant(np.tensordot([*point, 1], pencil, 1)) if order else 1
    assert exact_value(slpc.determinant(pencil[:3], pencil[3]), point) == expected


@pytest.mark.parametrize("matrix", [[[1, 1], [0, 0]], [[0, 1], [0, 1]], [[0, 1, 1], [1, 0, 0], [1, 0, 0]]])
def test_a_singular_pattern_gives_zero(matrix):
    assert exact_value(slpc.determinant([matrix]), [3]) == 0


def test_order_30_is_accurate_up_to_the_boundary_of_its_cone():
    matrix = np.random.default_rng(0).normal(size=(30, 30))
    matrix += matrix.T
    eigenvalues = np.linalg.eigvalsh(matrix)
    p = slpc.determinant([np.eye(30), matrix])
    assert (p.n_nodes < 220_000, p.degree, p.is_homogeneous) == (True, 30, True)
    for distance, tolerance in [(1e-1, 1e-12), (1e-10, 1e-4), (-1, 1e-4)]:
        shift = -eigenvalues[0] * (1 + distance)
        assert float_value(p, [shift, 1]) == pytest.approx(np.prod(shift + eigenvalues), rel=tolerance)


def test_a_shuffled_band_matrix_takes_linear_size():
    shuffle = np.random.default_rng(0).permutation(500)
    band = scipy.sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(500, 500)).tocsr()[shuffle][:, shuffle]
    p = slpc.determinant([scipy.sparse.eye_array(500), band])
    assert p.n_nodes < 2500
    assert float_value(p, [2, -1]) == 501


def test_a_triangular_determinant_is_a_product_whatever_its_scale():
    diagonal = np.logspace(-10, 10, 40)
    p = slpc.determinant([np.diag(diagonal), np.triu(np.ones((40, 40)), 1)])
    assert float_value(p, [1, 1e6]) == pytest.approx(1, rel=1e-13)


@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=11))
def test_spanning_trees_are_those_of_a_search_through_all_subsets(edges):
    graph = nx.MultiGraph(edges)
    if not nx.is_connected(graph):
        with pytest.raises(slpc.InputError, match="no path leads from"):
            slpc.spanning_trees(edges)
        return
    trees = set()
    for subset in combinations(range(len(edges)), len(graph) - 1):
        forest = nx.utils.UnionFind(graph)
        for index in subset:
            forest.union(*edges[index])
        if len(list(forest.to_sets())) == 1:
            trees.add(frozenset(subset))
    p = slpc.spanning_trees(edges)
    assert (p.n_vars, bases_of(p)) == (len(edges), trees)


@pytest.mark.parametrize(
    "graph",
    [nx.complete_graph(12), nx.barbell_graph(9, 2), nx.petersen_graph(), nx.MultiGraph([(0, 1), (0, 1), (1, 2)])],
)
def test_spanning_trees_agree_with_kirchhoff(graph):
    weights = np.random.default_rng(0).integers(-9, 10, graph.number_of_edges())
    assert exact_value(slpc.spanning_trees(graph), weights.tolist()) == exact_determinant(laplacian(graph, weights))


def test_k20_has_cayleys_count():
    graph = nx.complete_graph(20)
    p, weights = slpc.spanning_trees(graph), np.random.default_rng(0).random(190)
    assert (p.n_vars, p.degree, p.n_nodes < 40_000) == (190, 19, True)
    assert float_value(p, np.ones(190)) == pytest.approx(20**18, rel=1e-13)
    assert float_value(p, weights) == pytest.approx(np.linalg.det(laplacian(graph, weights)), rel=1e-12)


@pytest.mark.parametrize(
    "graph", [nx.wheel_graph(100), nx.grid_2d_graph(5, 10), nx.cycle_graph(3000), nx.complete_bipartite_graph(3, 200)]
)
def test_a_narrow_graph_needs_no_subtraction(graph):
    edges = list(graph.edges)
    np.random.default_rng(0).shuffle(edges)
    nodes = slpc.to_nodes(slpc.spanning_trees(edges))
    assert len(nodes) < 10_000
    assert all(op != "sub" and coefficient > 0 for _, op, _, coefficient in nodes)


def test_only_the_expansion_of_a_dense_determinant_of_high_order_warns(monkeypatch):
    monkeypatch.setattr("slpc.ir.structured.expansions.berkowitz._HIGHEST_QUIET_ORDER", 10)
    p = slpc.spanning_trees(nx.complete_graph(12))
    with pytest.warns(UserWarning, match="expansion of a determinant of order 11"):
        p.rows()


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (slpc.determinant, ([np.eye(2), np.eye(3)],), r"matrices\[1\] must have the shape \(2, 2\)"),
        (slpc.determinant, ([np.ones((2, 3))],), r"matrices\[0\] must have the shape"),
        (slpc.determinant, (np.eye(2),), r"matrices\[0\] must be a matrix"),
        (slpc.determinant, ([np.eye(2)], np.eye(3)), "constant must have the shape"),
        (slpc.determinant, ([np.eye(2), [[0, np.nan], [0, 0]]],), r"matrices\[1\]\[0, 1\] is nan"),
        (slpc.determinant, ([1j * np.eye(2)],), "complex"),
        (slpc.determinant, ([],), "empty"),
        (slpc.spanning_trees, ([(0, 1), (1, 2, 0.5)],), r"edges\[1\] must be a pair"),
        (slpc.spanning_trees, ([(0, 1), ([1], 2)],), r"edges\[1\] must be a pair"),
        (slpc.spanning_trees, ({(0, 1), (1, 2)},), "not a set"),
        (slpc.spanning_trees, (nx.DiGraph([(0, 1)]),), "undirected"),
        (slpc.spanning_trees, (nx.empty_graph("ab"),), "from 'a' to 'b'"),
    ],
)
def test_a_faulty_argument_is_named(function, arguments, message):
    with pytest.raises(slpc.InputError, match=message):
        function(*arguments)
