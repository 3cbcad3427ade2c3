"""Tracing a whole array at a time gives the program that tracing entry by entry does."""

import copy
import random
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

import slpc
from slpc.frontends.symbol_arrays import SymbolArray

N = 500
RANDOM = np.random.default_rng(0)
DATA = [RANDOM.normal(size=N), RANDOM.integers(-2, 3, N), np.ones(N), -RANDOM.integers(1, 3, N) / 2, np.zeros(N)]
PICKS = RANDOM.integers(0, N, N)
BAND = scipy.sparse.csr_array(np.eye(N) - 2 * np.eye(N, k=1))


def assert_same_program(function):
    assert slpc.trace(function, N).graph == slpc.trace(lambda x: function(np.asarray(x)), N).graph


def random_function(seed):
    def function(x):
        rng, pool, total = random.Random(seed), [x, x[::-1], np.roll(x, 1), x[PICKS]], 0
        for _ in range(6):
            a, b = rng.choice(pool), rng.choice(pool)
            number = rng.choice([1, -1, 2, 0.1, -3, 0, Fraction(1, 3), np.float64(2.5), 1e30])
            other = rng.choice([b, b, number, rng.choice(DATA), b[3]])
            steps = "a + other", "other + a", "a - other", "other - a", "a * other", "other * a", "number * a"
            pool.append(eval(rng.choice([*steps, "a**2", "a**3", "-a", "a / 3", "np.square(a)"]), globals(), locals()))
            total = total + eval(rng.choice(["pool[-1].sum()", "pool[-1] @ b", "DATA[seed % 5] @ a", "a[1] * b[2]"]))
        return total + np.sum(pool[-1])

    return function


@pytest.mark.parametrize("seed", range(25))
def test_random_arithmetic(seed):
    assert_same_program(random_function(seed))


def writes_through_a_view(x):
    y = x * 2
    view = y[100:][::2]
    view[0] = x[7] ** 2
    y[102] = 5
    view += 1
    return y @ x + view.sum()


def adds_in_place(x):
    y = same = x * x
    y += x
    head = y[:100]
    y *= 3
    return same.sum() * head.sum()


def writes_to_out(x):
    y = x + 1
    np.multiply(x, x, out=y)
    np.add.at(y, [0, 0], x[1])
    return y.sum()


@pytest.mark.parametrize(
    "function",
    [
        writes_through_a_view,
        adds_in_place,
        writes_to_out,
        lambda x: np.sum(np.diff(x) ** 2) + x.dot(x) + np.dot(x, DATA[0]) + x[:70].prod() + x.mean(),
        lambda x: sum(x**2) + sum(a * b for a, b in zip(x, reversed(x), strict=True)),
        lambda x: (x.reshape(-1, 2) ** 2).sum(axis=1) @ x[: x.size // 2] + (x**2).sum(axis=0),
        lambda x: np.concatenate([x**2, [1]]).sum() + np.array([x, -x])[1, 2] + np.r_[x, 1][3] + np.stack((x, x))[0, 0],
        lambda x: (x + 1) @ (BAND @ (x * x)) + (x - 1) @ BAND @ x + (np.ones((2, N)) @ (x + 2))[0],
        lambda x: copy.deepcopy(x * x)[np.int64(3)] + (x + list(range(N))).sum() + x[DATA[0] > 0].sum() + x[[1, 2]][0],
        lambda x: x[-1] * isinstance(x, np.ndarray) * x.shape[0] * (x.dtype == object) + np.cumsum(x * x)[5],
        lambda x: np.einsum("i,i", x + 1, x) + np.where(DATA[0] > 0, x * x, x).sum() + np.polyval(x[:64], x[0]),
    ],
)
def test_the_array_serves_as_one_of_numpy(function):
    assert_same_program(function)


@pytest.mark.parametrize(
    "function", [np.sin, abs, lambda x: x > 0, lambda x: 1 / x, lambda x: x**0.5, lambda x: 2**x, lambda x: x / 0]
)
def test_what_is_no_polynomial_is_refused(function):
    with pytest.raises(slpc.InputError):
        slpc.trace(lambda x: function(x).sum(), N)


def test_slices_make_no_symbol_for_each_entry(monkeypatch):
    monkeypatch.delattr(SymbolArray, "_plain")
    p = slpc.trace(lambda x: np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2) + DATA[0] @ (x - DATA[1]), N)
    assert p.degree == 4
