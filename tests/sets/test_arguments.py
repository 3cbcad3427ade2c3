"""What the sets accept, what they refuse, and what they keep."""

import pickle

import numpy as np
import pytest
import scipy.sparse

import slpc


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("RotatedSecondOrder", (1,), "n must be at least 2"),
        ("PositiveSemidefinite", (2.5,), "order must be an integer"),
        ("MatrixNorm", (2, 0), "columns must be at least 1"),
        ("Exponential", (-1,), "count must be at least 1"),
        ("RelativeEntropy", (0,), "length must be at least 1"),
        ("QuantumEntropy", ("3",), "order must be an integer"),
        ("QuantumRelativeEntropy", (0,), "order must be at least 1"),
        ("GeneralizedPower", ([0.5, 0.6], 1), "sum to 1"),
        ("GeneralizedPower", ([], 1), "sum to 1"),
        ("GeneralizedPower", ([1.5, -0.5], 1), r"weights\[1\] is negative"),
        ("GeneralizedPower", ([np.nan, 1], 1), r"weights\[0\] is nan"),
        ("Quadratic", (np.ones((2, 3)),), "square"),
        ("Quadratic", ([[1, 2], [0, 1]],), "symmetric"),
        ("Quadratic", (-np.eye(2),), "2 negative eigenvalues"),
        ("Quadratic", ([[-2, 1], [1, -2]],), "2 negative eigenvalues"),
        ("UnivariateSum", ("exp",), "sequence of names"),
        ("UnivariateSum", (["exp", "sin"],), r"functions\[1\] is 'sin'"),
        ("UnivariateSum", ([["exp"]],), r"functions\[0\]"),
        ("UnivariateSum", (["exp"], [1, 2]), "weights must have 1 entries"),
        ("UnivariateSum", (["exp"], [-1]), r"weights\[0\] is -1"),
        ("UnivariateSum", (["abs_power"],), "need exponents"),
        ("UnivariateSum", (["exp", "abs_power"], None, [0, 0.5]), r"exponents\[1\] is 0.5"),
        ("UnivariateSum", (["neg_power"], None, [2]), r"exponents\[0\] is 2"),
    ],
)
def test_bad_arguments_are_named(name, arguments, message):
    with pytest.raises(slpc.InputError, match=message):
        getattr(slpc, name)(*arguments)


@pytest.mark.parametrize(
    ("text", "dimension"),
    [
        ("RotatedSecondOrder(4)", 4),
        ("PositiveSemidefinite(3)", 9),
        ("MatrixNorm(2, 3)", 10),
        ("Exponential(2)", 6),
        ("GeneralizedPower([0.25, 0.75], 3)", 5),
        ("UnivariateSum(['exp', 'abs_power'], [1.0, 2.0], [0.0, 3.0])", 3),
        ("RelativeEntropy(3)", 7),
        ("QuantumEntropy(3)", 10),
        ("QuantumRelativeEntropy(3)", 19),
    ],
)
def test_a_set_prints_as_it_was_made_and_pickles(text, dimension):
    copy = pickle.loads(pickle.dumps(eval(f"slpc.{text}")))
    assert (repr(copy), copy.dimension) == (text, dimension)


def test_a_set_keeps_its_own_copy_of_an_array():
    weights, Q = np.array([0.5, 0.5]), np.eye(2)
    power, terms, quadratic = (
        slpc.GeneralizedPower(weights, 1),
        slpc.UnivariateSum(["exp"] * 2, weights),
        slpc.Quadratic(Q),
    )
    weights[0] = Q[0, 0] = 7
    assert (power.weights[0], terms.weights[0], quadratic.matrix[0, 0]) == (0.5, 0.5, 1)


@pytest.mark.parametrize(
    ("name", "arguments", "row", "matrix"),
    [
        ("PositiveSemidefinite", (2,), 1, "the matrix"),
        ("MatrixNorm", (2, 1), 3, "X"),
        ("QuantumEntropy", (2,), 2, "X"),
        ("QuantumRelativeEntropy", (2,), 2, "X"),
        ("QuantumRelativeEntropy", (2,), 6, "Y"),
    ],
)
def test_only_symmetric_data_is_accepted(name, arguments, row, matrix):
    convex_set = getattr(slpc, name)(*arguments)
    one_triangle = np.eye(convex_set.dimension)[row]
    rounded = one_triangle + (1 + 1e-15) * np.roll(one_triangle, 1)
    convex_set.check_rows(scipy.sparse.csr_array(rounded[:, None]), rounded)
    with pytest.raises(slpc.InputError, match=rf"{matrix} must be symmetric.*\(0, 1\).* in b"):
        convex_set.check_rows(scipy.sparse.csr_array(rounded[:, None]), one_triangle)
    with pytest.raises(slpc.InputError, match=f"{matrix} must be symmetric.* in column 1 of A"):
        convex_set.check_rows(scipy.sparse.csr_array(np.c_[rounded, 1e-20 * one_triangle]), rounded)


@pytest.mark.parametrize(("first_row", "bound"), [([0, 0], 1), ([1, 0], 0)])
def test_an_indefinite_quadratic_refuses_a_bound_that_is_not_convex(first_row, bound):
    with pytest.raises(slpc.InputError, match="constant t of at most 0"):
        slpc.Problem([1, 1], [([first_row, [1, 0], [0, 1]], [bound, 0, 0], slpc.Quadratic([[-1, 0], [0, 1]]))])


@pytest.mark.parametrize("seed", range(20))
def test_rounding_does_not_make_a_singular_quadratic_indefinite(seed):
    rng = np.random.default_rng(seed)
    root = rng.standard_normal((3, 30)) * 10.0 ** rng.integers(-6, 7, 30)
    u = rng.standard_normal(30) / np.abs(root).max(axis=0)
    form = slpc.Quadratic(root.T @ root).conic_form()
    rows = form.matrix @ np.r_[np.sum((root @ u) ** 2), u] + form.offset
    assert rows[0] * rows[1] == pytest.approx(rows[2:] @ rows[2:])
