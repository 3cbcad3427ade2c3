"""What a kernel accepts, refuses and returns."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse

import slpc

METHODS = ["value", "gradient", "hessian", "hessian_product"]
P = slpc.from_text("x^2 * y + 5*z")
X, V = np.array([3.0, 2.0, 1.0]), np.array([1.0, -1.0, 4.0])
AT_X = {
    "value": 23,
    "gradient": [12, 9, 5],
    "hessian": [[4, 6, 0], [6, 0, 0], [0, 0, 0]],
    "hessian_product": [-2, 6, 0],
}


@pytest.fixture(scope="module", params=["unrolled", "rolled"])
def kernel(request):
    return slpc.compile(P, shape=request.param)


def call(kernel, method, x):
    return kernel.hessian_product(x, V) if method == "hessian_product" else getattr(kernel, method)(x)


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


LAYOUTS = {
    "column slice": lambda a: np.stack([a, -a], axis=-1)[..., 0],
    "reversed": lambda a: a[..., ::-1].copy()[..., ::-1],
    "fortran": np.asfortranarray,
    "list": np.ndarray.tolist,
    "integers": lambda a: a.astype(np.int8),
    "float32": lambda a: a.astype(np.float32),
    "big-endian": lambda a: a.astype(">f8"),
    "objects": lambda a: a.astype(object),
    "read-only": lambda a: np.frombuffer(a.tobytes()).reshape(a.shape),
    "unaligned": unaligned,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_of_real_numbers_is_converted(kernel, layout):
    convert = LAYOUTS[layout]
    for method in METHODS:
        assert np.array_equal(call(kernel, method, convert(X)), AT_X[method])
        assert np.array_equal(call(kernel, method, convert(np.tile(X, (11, 1)))), [AT_X[method]] * 11)
    assert kernel.hessian_product(X, convert(V)).tolist() == AT_X["hessian_product"]
    assert kernel.hessian_product(X, convert(np.eye(3)[:, :2].copy())).tolist() == [[4, 6], [6, 0], [0, 0]]


def test_directions_may_be_sparse(kernel):
    assert kernel.hessian_product(X, scipy.sparse.eye_array(3)).tolist() == AT_X["hessian"]


@pytest.mark.parametrize("shape", [(), (0,), (2,), (4,), (3, 1), (5, 2), (1, 3, 1)])
def test_a_point_of_the_wrong_shape_is_refused(kernel, shape):
    for method in METHODS:
        with pytest.raises(slpc.InputError, match=r"x must have shape \(3,\) or \(batch, 3\)"):
            call(kernel, method, np.ones(shape))


@pytest.mark.parametrize("V", [1, [1, 2], np.ones((2, 3)), np.ones((3, 1, 1)), [1, np.nan, 3]])
def test_wrong_directions_are_refused(kernel, V):
    with pytest.raises(slpc.InputError, match=r"^V"):
        kernel.hessian_product(X, V)


@pytest.mark.parametrize("x", [X + 1j, "321", [1, [2], 3], None, [10**400, 1, 1]])
def test_what_is_not_real_numbers_is_refused(kernel, x):
    for method in METHODS:
        with pytest.raises(slpc.InputError, match=r"^x "):
            call(kernel, method, x)


@pytest.mark.parametrize("entry", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("method", METHODS)
def test_an_entry_that_is_not_finite_is_located_even_if_the_result_ignores_it(kernel, method, entry):
    for row in (0, 33, 36):
        points = np.tile(X, (37, 1))
        points[row, 2] = entry
        with pytest.raises(slpc.InputError, match=rf"x\[{row}, 2\] is {entry}"):
            call(kernel, method, points)
    with pytest.raises(slpc.InputError, match=rf"x\[2\] is {entry}"):
        call(kernel, method, points[row])


def test_overflow_at_a_finite_point_is_a_result(kernel):
    assert kernel.value([1e200, 1, 0]) == np.inf
    assert kernel.gradient([1e200, 1, 0]).tolist() == [2e200, np.inf, 5]


def test_no_points_or_no_directions_give_empty_results(kernel):
    for method in METHODS:
        assert call(kernel, method, np.empty((0, 3))).shape == (0, *np.shape(AT_X[method]))
    assert kernel.hessian_product(X, np.empty((3, 0))).shape == (3, 0)


@pytest.mark.parametrize("method", METHODS)
def test_a_later_call_changes_neither_a_result_nor_a_point(kernel, method):
    for x, expected in [(X.copy(), AT_X[method]), (np.array([X, X]), [AT_X[method]] * 2)]:
        first = call(kernel, method, x)
        call(kernel, method, -7 * x)
        assert np.array_equal(first, expected)
        assert np.all(x == X)


def test_an_unknown_shape_is_refused():
    with pytest.raises(slpc.InputError, match="'auto', 'unrolled' or 'rolled', not 'flat'"):
        slpc.compile(P, shape="flat")


def test_a_hessian_too_large_for_memory_is_refused_but_its_products_are_not():
    n = 1_000_000
    kernel, x = slpc.compile(slpc.from_nodes([(n + 1, "mul", (1, n), 3)], n)), np.ones(n)
    for points in (x, x[None]):
        with pytest.raises(slpc.LimitError, match=r"Hessian.*hessian_product.*7,450\.6 GiB"):
            kernel.hessian(points)
    product = kernel.hessian_product(x, x)
    assert (product[0], product[-1], np.count_nonzero(product)) == (3, 3, 2)


@pytest.mark.parametrize(("method", "second"), [("trust-exact", "hess"), ("trust-ncg", "hessp"), ("BFGS", None)])
def test_scipy_minimises_the_rosenbrock_function(method, second):
    rosenbrock = slpc.trace(lambda x: sum(100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2 for i in range(4)), 5)
    kernel = slpc.compile(rosenbrock, shape="rolled")
    curvature = {"hess": {"hess": kernel.hessian}, "hessp": {"hessp": kernel.hessian_product}, None: {}}[second]
    start = [1.3, 0.7, 0.8, 1.9, 1.2]
    result = scipy.optimize.minimize(kernel.value, start, method=method, jac=kernel.gradient, tol=1e-9, **curvature)
    assert result.success
    assert result.x == pytest.approx(np.ones(5), abs=1e-8)
