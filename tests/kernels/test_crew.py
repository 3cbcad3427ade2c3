"""Repeated batches, which threads share in C."""

import os
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import slpc

POINTS = np.random.default_rng(0).normal(size=(100_003, 2))
SYSTEM = [slpc.from_text("a*x^3 - x*y + 0.1"), slpc.from_text("(x - y)^5 + a")]


@pytest.fixture(autouse=True)
def _three_threads():
    slpc.set_threads(3)
    yield
    slpc.set_threads(None)


@pytest.fixture(params=["system", "complex", "single"])
def method(request):
    if request.param == "single":
        return slpc.compile(slpc.from_text("(x - y)^5 + x^3*y")).gradient
    dtype = complex if request.param == "complex" else float
    kernel = slpc.compile(SYSTEM, parameters="a", dtype=dtype)
    return lambda x: kernel.jacobian(x.astype(dtype), np.array([2], dtype))


def test_no_bit_depends_on_the_threads_or_on_other_callers(method):
    expected = method(POINTS)
    for count in (1, 2, 5):
        slpc.set_threads(count)
        with ThreadPoolExecutor(3) as pool:
            assert all(pool.map(lambda _: np.array_equal(method(POINTS), expected), range(12)))


@pytest.mark.parametrize("row", [0, 50_000, -1])
def test_a_point_that_is_not_finite_is_refused(method, row):
    points = POINTS.copy()
    for _ in range(3):
        method(points)
    points[row, 1] = np.nan
    with pytest.raises(slpc.InputError, match="nan"):
        method(points)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_has_helpers_of_its_own(method):
    *_, expected = (method(POINTS) for _ in range(4))
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if not child:
        try:
            os._exit(0 if np.array_equal(method(POINTS), expected) else 1)
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0
