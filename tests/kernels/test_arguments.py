"""Batch axes, parameters, weights and `out`."""

import sys

import numpy as np
import pytest

import slpc

SYSTEM = [slpc.from_text("a*x^2 + y"), slpc.from_text("x*y - b"), slpc.from_text("y^3")]
X, GIVEN, WEIGHTS = np.array([3.0, 2.0]), np.array([5.0, 7.0]), np.array([1.0, 10.0, 100.0])
AT_X = {
    "value": [47, -1, 8],
    "jacobian": [[30, 1], [2, 3], [0, 12]],
    "gradient": [50, 1231],
    "hessian": [[10, 10], [10, 1200]],
    "hessian_product": [20, 1210],
}


@pytest.fixture(params=[float, complex])
def dtype(request):
    return request.param


@pytest.fixture
def kernel(dtype):
    return slpc.compile(SYSTEM, parameters="a b", dtype=dtype, shape="rolled")


def call(kernel, method, x, given=GIVEN, **more):
    if method not in ("value", "jacobian"):
        more.setdefault("weights", WEIGHTS.astype(np.asarray(given).dtype if isinstance(given, np.ndarray) else float))
    return getattr(kernel, method)(x, *[[1, 1]] * (method == "hessian_product"), given, **more)


def warmed(kernel, method, dtype):
    """Later calls at one point take another way than the first."""
    for _ in range(3):
        assert call(kernel, method, X.astype(dtype), GIVEN.astype(dtype)).tolist() == AT_X[method]
    return X.astype(dtype), GIVEN.astype(dtype)


@pytest.mark.parametrize("method", AT_X)
@pytest.mark.parametrize(
    ("of_x", "of_given"), [((2, 3, 1), ()), ((), (5,)), ((4, 1), (3,)), ((1, 1), ()), ((0, 2), ()), ((), (0,))]
)
def test_batch_axes_broadcast(kernel, method, of_x, of_given):
    result = call(kernel, method, np.broadcast_to(X, (*of_x, 2)), np.broadcast_to(GIVEN, (*of_given, 2)))
    shape = (*np.broadcast_shapes(of_x, of_given), *np.shape(AT_X[method]))
    assert np.array_equal(result, np.broadcast_to(AT_X[method], shape))


def test_a_batch_of_sparse_results(kernel):
    matrices = kernel.sparse_jacobian([[X, 0 * X]], {"a": 5, "b": [7, 8]})
    assert matrices.shape == (1, 2)
    assert [matrix.data.tolist() for matrix in matrices[0]] == [[30, 1, 2, 3, 12], [0, 1, 0, 0, 0]]


@pytest.mark.parametrize("method", AT_X)
def test_out_is_filled_and_returned(kernel, method, dtype):
    (x, given), shape = warmed(kernel, method, dtype), np.shape(AT_X[method])
    for out in (np.empty(shape, dtype), np.empty((*shape, 2), dtype)[..., 0], np.empty(shape, dtype, order="F")):
        references = sys.getrefcount(out)
        assert call(kernel, method, x, given, out=out) is out
        assert out.tolist() == AT_X[method]
        assert sys.getrefcount(out) == references
    for _ in range(3):
        out, points = np.empty((5, *shape), dtype), np.tile(x, (5, 1))
        assert call(kernel, method, points, given).tolist() == [AT_X[method]] * 5
        assert call(kernel, method, points, given, out=out).tolist() == [AT_X[method]] * 5
    with pytest.raises(slpc.InputError, match="out must have shape"):
        call(kernel, method, points, given, out=out[:4])
    out = np.empty((2, 3, *shape), dtype)
    assert call(kernel, method, np.tile(x, (2, 3, 1)), out=out).tolist() == [[AT_X[method]] * 3] * 2


@pytest.mark.parametrize("shape", ["unrolled", "rolled"])
def test_out_for_one_polynomial(shape):
    kernel = slpc.compile(slpc.from_text("x^2 * y"), shape=shape)
    for _ in range(3):
        assert type(kernel.value(X)) is float
        assert kernel.value(X, out=np.empty(())) == 18
        assert kernel.jacobian(X, out=np.empty((1, 2))).tolist() == [[12, 9]]
        assert kernel.hessian(X, out=np.empty((2, 2))).tolist() == [[4, 6], [6, 0]]


def test_a_wrong_out_is_refused(kernel, dtype):
    x, given = warmed(kernel, "value", dtype)
    memory, frozen = np.ones(4, dtype), np.ones(3, dtype)
    frozen.flags.writeable = False
    for arguments, out, message in [
        ((memory[2:], given), memory[:3], "out overlaps x"),
        ((x, memory[:2]), memory[1:], "out overlaps parameters"),
        ((x, given), memory, r"out must have shape \(3,\)"),
        ((x, given), np.ones(3, np.float32), "and type"),
        ((x, given), [0, 0, 0], "NumPy array"),
        ((x, given), frozen, "read-only"),
    ]:
        with pytest.raises(slpc.InputError, match=message):
            kernel.value(*arguments, out=out)
    assert np.all(memory == 1)


@pytest.mark.parametrize("method", AT_X)
def test_wrong_inputs_are_refused(kernel, method, dtype):
    x, given = warmed(kernel, method, dtype)
    for arguments, message in [
        ((x, None), "parameters is missing.*a, b"),
        ((x, given[:1]), r"parameters must have shape \(2,\).*a, b"),
        ((x, {"a": 1}), "the parameter b is missing"),
        ((x, given * [1, np.nan]), r"parameters\[1\] is nan"),
        ((np.tile(x, (9, 1)), given * [1, np.nan]), r"parameters\[1\] is nan"),
        ((x * [np.nan, 1], given), r"x\[0\] is nan"),
        ((np.ones((3, 2)), np.ones((4, 2))), "batch axes"),
        ((np.ma.array(x, mask=[0, 1]), given), "x has a masked entry"),
        ((x, np.ma.array(given, mask=[0, 1])), "parameters has a masked entry"),
    ]:
        with pytest.raises(slpc.InputError, match=message):
            call(kernel, method, *arguments)


def test_what_a_kernel_does_not_take_is_refused(kernel):
    single = slpc.compile(SYSTEM[2])
    with pytest.raises(slpc.InputError, match="weights is missing"):
        kernel.hessian(X, GIVEN)
    with pytest.raises(slpc.InputError, match="weights go with a system"):
        single.hessian([1], weights=[1])
    with pytest.raises(slpc.InputError, match="has no parameters"):
        single.value([1], [2])
    with pytest.raises(slpc.InputError, match="dtype=complex"):
        single.value([1j])
