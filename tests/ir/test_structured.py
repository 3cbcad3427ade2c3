"""Structured nodes against SymPy, in every form that a graph takes."""

import itertools
import math
import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings

import slpc
from slpc.ir import Builder, Graph
from slpc.ir.evaluation import evaluate, evaluate_graph, value_and_gradient
from slpc.ir.product_form import product_form
from slpc.ir.residues import PRIME, Residues
from slpc.ir.rings import Ring
from slpc.ir.structured import Characteristic, ElementarySymmetric, LinearMap
from support.exact_polynomials import expanded
from support.structured import RING, X, number, structured_programs

POINT = [3, -2, 5, 7]


class Lapack(Ring):
    """Doubles, with each lowered kind by NumPy."""

    def call(self, kind, arguments):
        if isinstance(kind, LinearMap):
            return kind.matrix @ np.asarray(arguments)
        roots = np.linalg.eigvals(kind.matrix_of(arguments)) if isinstance(kind, Characteristic) else arguments
        return [np.poly(-np.asarray(roots))[kind.k].real]


def lowered_value(p, point):
    return evaluate_graph(p.graph.lowered, point, Lapack())[0]


def kinds(graph):
    return [str(call.kind) for call in graph.calls if not isinstance(call.kind, LinearMap)]


@pytest.fixture
def never_expanded(monkeypatch):
    monkeypatch.setattr("slpc.ir.structured.expansions.minors.determinant", None)
    monkeypatch.setattr(Graph, "_expansion", property(lambda _: pytest.fail("expanded")))


@settings(max_examples=100)
@given(structured_programs())
def test_every_form_of_a_graph_is_the_same_polynomial(case):
    p, f = case
    degrees = {sum(exponents) for exponents in f.monoms()} or {0}
    assert (p.degree, p.is_homogeneous) == (max(degrees), len(degrees) == 1)
    assert p.graph.degree_bounds()[-1] >= p.degree
    assert expanded(p) == f == evaluate(p, X, number)
    assert evaluate_graph(p.graph.unfolded, X, Ring(number)) == [f]
    size = float(sum(map(abs, f.coeffs())) + 100) * 7.0 ** max(degrees)
    assert lowered_value(p, POINT) == pytest.approx(float(f(*POINT)), abs=1e-10 * size)


@settings(max_examples=60)
@given(structured_programs())
def test_gradients_over_a_ring_are_exact(case):
    p, f = case
    expected = [int(g(*POINT)) for g in (f, *map(f.diff, X))]
    value, gradient = value_and_gradient(p.graph, list(map(Fraction, POINT)), Ring(Fraction))
    assert [value, *gradient] == expected
    value, gradient = value_and_gradient(p.graph, [x % PRIME for x in POINT], Residues())
    assert [value, *gradient] == [entry % PRIME for entry in expected]


@settings(max_examples=60)
@given(structured_programs())
def test_a_product_form_multiplies_out_to_the_polynomial(case):
    p, f = case
    if (form := product_form(p.graph)) is None:
        return
    total = number(form.scale) * (evaluate_graph(form.rest, X, Ring(number))[0] if form.rest else RING.one)
    for kind, matrix, offset, power, unit, is_exact in form.factors:
        rows = zip(matrix.toarray().tolist(), offset.tolist(), strict=True)
        values = [sum((number(a) * x for a, x in zip(row, X, strict=True)), number(b)) for row, b in rows]
        if unit is not None:
            size = kind.n if isinstance(kind, ElementarySymmetric) else kind.order
            kind = slpc.ir.structured.Derivative(type(kind)(**kind.parameters() | {"k": size}), unit, size - kind.k)
        total *= (
            kind.evaluate(Ring(number), values)[0] ** power if power > 1 else kind.evaluate(Ring(number), values)[0]
        )
        assert is_exact
    assert total == f


@settings(max_examples=40)
@given(structured_programs())
def test_copies_keep_the_structure_and_a_short_node_list_is_equal(tmp_path_factory, case):
    p, path = case[0], tmp_path_factory.getbasetemp() / "structured.json"
    slpc.save(p, path)
    assert slpc.load(path).graph == pickle.loads(pickle.dumps(p)).graph == p.graph
    assert len({p, slpc.load(path), slpc.from_nodes(slpc.to_nodes(p), p.n_vars)}) == 1


def test_a_chain_of_maps_that_rounds_is_not_called_exact():
    p = slpc.compose(slpc.linear_forms([[0.1, 0.7], [0.3, 1]]), [[0.1, 0.2], [0.7, 0.6]], [1, 1])
    assert not product_form(p.graph).factors[0].is_exact


def test_a_large_determinant_differs_from_its_less_accurate_node_list():
    p, q = slpc.spanning_trees(nx.complete_graph(18)), slpc.elementary_symmetric(500, 30)
    assert slpc.from_nodes(slpc.to_nodes(p), p.n_vars) != p
    assert len({slpc.from_nodes(slpc.to_nodes(q), q.n_vars), q}) == 1


def test_several_outputs_share_their_calls():
    builder, p = Builder(3), slpc.elementary_symmetric(3, 2)
    graph = builder.graph([builder.inline(q, builder.inputs()) for q in (p, 2 * p, p * p)] + builder.variables()[:1])
    assert len(graph.calls) == 1
    for form in (graph, graph.expanded()):
        assert evaluate_graph(form, [1, 2, 3], Ring()) == [11, 22, 121, 1]


@pytest.mark.parametrize(
    ("build", "degree"),
    [(lambda: slpc.elementary_symmetric(10**6, 20), 20), (lambda: slpc.spanning_trees(nx.grid_2d_graph(14, 14)), 195)],
)
def test_a_large_program_is_never_expanded(never_expanded, tmp_path, build, degree):
    p = build()
    q = -3 * slpc.directional_derivative(p, np.ones(p.n_vars), 2)
    slpc.save(q, tmp_path / "q.json")
    assert len({q, slpc.load(tmp_path / "q.json"), pickle.loads(pickle.dumps(q))}) == 1
    assert q != p
    assert (q.degree, q.is_homogeneous, (p + 1).is_homogeneous) == (degree - 2, True, False)
    assert len(repr(q)) < 120
    assert (tmp_path / "q.json").stat().st_size < 10 * p.n_vars + 2000
    assert "variable_names" not in vars(q)


def test_the_degree_of_a_large_determinant_sees_cancellation(never_expanded):
    rng = np.random.default_rng(0)
    low_rank = [np.outer(*rng.integers(-3, 4, (2, 30))) for _ in range(5)]
    assert slpc.determinant(low_rank, rng.integers(-3, 4, (30, 30))).degree == 5
    assert slpc.determinant(low_rank).degree == 0


@pytest.mark.parametrize("shape", ["definite", "negative", "indefinite", "unsymmetric", "badly scaled"])
def test_a_derivative_of_a_large_determinant_is_accurate(never_expanded, shape):
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(3, 31, 31))
    matrices = noise if shape == "unsymmetric" else noise + noise.transpose(0, 2, 1)
    if shape in ("definite", "negative", "badly scaled"):
        matrices[0] = noise[0] @ noise[0].T * (-1 if shape == "negative" else 1) / 30
    x = np.array([0.3, 1, -2])
    eigenvalues = np.linalg.eigvals(np.linalg.solve(matrices[0], np.tensordot(x, matrices, 1)))
    expected = 6 * np.linalg.det(matrices[0]) * np.poly(-eigenvalues)[28].real
    units = np.logspace(-8, 8, 31) if shape == "badly scaled" else np.ones(31)
    p = slpc.determinant(matrices * np.outer(units, units))
    q = slpc.directional_derivative(slpc.directional_derivative(2 * p, [0.5, 0, 0], 2), [2, 0, 0])
    assert kinds(q.graph.lowered) == ["e_28 of 31 eigenvalues"]
    assert q.graph.lowered.calls[-1].kind.is_symmetric == (shape not in ("indefinite", "unsymmetric"))
    assert lowered_value(q, x) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("is_symmetric", [True, False])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_derivative_along_a_matrix_of_low_rank_is_accurate(never_expanded, is_symmetric, order):
    rng = np.random.default_rng(0)
    x, (u, v) = rng.normal(size=(30, 30)), rng.integers(-3, 4, (2, 30, 2))
    x, v = (x + x.T, u * [1, -1]) if is_symmetric else (x, v)
    q = slpc.directional_derivative(slpc.determinant([x, u @ v.T]), [0, 1], order)
    coefficients = np.r_[np.poly(-np.linalg.eigvals(v.T @ np.linalg.solve(x, u))), 0] * np.linalg.det(x)
    assert all(kind.startswith("determinant") for kind in kinds(q.graph.lowered))
    assert lowered_value(q, [1.0, 0.0]) == pytest.approx(math.factorial(order) * coefficients[order], rel=1e-9)


@pytest.mark.parametrize("first", [1, 8])
def test_a_mixed_derivative_of_a_large_determinant_is_accurate(never_expanded, first):
    rng = np.random.default_rng(0)
    rotation, (x, v) = np.linalg.qr(rng.normal(size=(30, 30))).Q, np.exp(rng.normal(size=(2, 30)))
    p = slpc.determinant([rotation * values @ rotation.T for values in (x, np.ones(30), 1e6 * v)])
    q = slpc.directional_derivative(slpc.directional_derivative(p, [0, 1, 0], first), [0, 0, 1])
    expected = sum(1e6 * v[i] * np.poly(-np.delete(x, i))[29 - first] for i in range(30)) * math.factorial(first)
    assert lowered_value(q, [1.0, 0.0, 0.0]) == pytest.approx(expected, rel=1e-10)
    assert all(kind == f"e_{29 - first} of 30 eigenvalues" for kind in kinds(q.graph.lowered))


def test_a_derivative_of_a_product_of_determinants_and_forms_is_one_node():
    p = slpc.spanning_trees(nx.cycle_graph(4))
    q = slpc.directional_derivative(p * p * slpc.linear_forms(np.eye(4)) * slpc.from_text("x1 + x2"), np.ones(4), 2)
    assert kinds(q.graph.lowered) == ["e_9 of 11 eigenvalues"]


def test_a_derivative_keeps_a_factor_that_is_beyond_the_doubles():
    p = slpc.directional_derivative(slpc.linear_forms(np.diag(np.linspace(1e3, 2e3, 120))), np.ones(120), 100)
    value = evaluate_graph(p.graph.lowered, [Fraction(1, 2**30)] * 120, Ring(Fraction))[0]
    expected = math.prod(map(Fraction, np.linspace(1e3, 2e3, 120))) * math.perm(120, 100) / 2**600
    assert float(value / expected) == pytest.approx(1, rel=1e-12)


def test_a_direction_that_overflows_in_a_linear_map_is_refused():
    with pytest.raises(slpc.InputError, match="too large for a double"):
        slpc.directional_derivative(slpc.linear_forms([[1e308, 1e308], [1, 1]]), [1, 1])


def test_a_narrow_determinant_is_lowered_to_scalars_and_a_dense_block_beside_it_is_kept():
    band = scipy.sparse.diags_array([[-1.0] * 499, [2.0] * 500, [-1.0] * 499], offsets=[-1, 0, 1])
    p = slpc.determinant([scipy.sparse.block_diag([band, np.eye(8) + 1])])
    assert kinds(p.graph.lowered) == ["determinant of order 8"]
    assert lowered_value(p, [1.0]) == pytest.approx(501 * 9)
    lollipop = slpc.spanning_trees(nx.lollipop_graph(8, 500))
    assert kinds(lollipop.graph.lowered) == ["determinant of order 7"]
    assert lowered_value(lollipop, np.ones(lollipop.n_vars)) == pytest.approx(8**6)


@pytest.mark.parametrize("seed", range(8))
def test_structured_minors_and_duals_agree_with_those_of_the_node_list(monkeypatch, seed):
    monkeypatch.setattr("slpc.algebra.known_matroids._is_large", lambda _: True)
    rng = np.random.default_rng(seed)
    edges = [*itertools.pairwise(range(5)), *rng.integers(5, size=(5, 2)).tolist()]
    for p in (2 * slpc.spanning_trees(edges), slpc.elementary_symmetric(9, 1 + seed)):
        bare, chosen = slpc.from_nodes(slpc.to_nodes(p), 9), rng.permutation(9).tolist()
        lists = {"delete": chosen[: seed % 4], "contract": chosen[4 : 4 + seed // 2]}
        assert expanded(slpc.matroid_minor(p, **lists)) == expanded(slpc.matroid_minor(bare, **lists))
        assert expanded(slpc.matroid_dual(p)) == expanded(slpc.matroid_dual(bare))


def test_the_dual_and_a_minor_of_a_large_graph_are_determinants(never_expanded):
    p = slpc.spanning_trees(nx.complete_graph(16))
    assert lowered_value(slpc.matroid_dual(p), np.ones(120)) == pytest.approx(16**14)
    assert lowered_value(slpc.matroid_minor(p, contract=[0]), np.ones(119)) == pytest.approx(16**14 * 15 / 120)
