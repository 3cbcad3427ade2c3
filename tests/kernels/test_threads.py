"""A kernel's own threads, and the caller's."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import slpc
from slpc.jit import threads
from support.kernels_exact import check_kernel, samples
from support.kernels_programs import family_program, shuffled

LARGE = shuffled(slpc.elementary_symmetric(317, 24), np.random.default_rng(0))
SMALL = slpc.from_text("x^2 * y + 5*z")


@pytest.fixture(autouse=True)
def _default_threads():
    yield
    slpc.set_threads(None)


@pytest.mark.parametrize(
    ("p", "method", "shapes"),
    [
        (LARGE, "hessian", [(317,)]),
        (LARGE, "hessian", [(3, 317)]),
        (LARGE, "hessian_product", [(317,), (317, 250)]),
        (LARGE, "value", [(1001, 317)]),
        (LARGE, "gradient", [(301, 317)]),
        (family_program("symmetric"), "hessian", [(1001, 23)]),
        (SMALL, "value", [(300_001, 3)]),
        (SMALL, "gradient", [(300_001, 3)]),
        (SMALL, "hessian", [(100_001, 3)]),
    ],
)
def test_the_thread_count_changes_no_bit(p, method, shapes, monkeypatch):
    rng, results, shared = np.random.default_rng(1), set(), []
    function, arguments = getattr(slpc.compile(p), method), [rng.normal(size=shape) for shape in shapes]
    lead = threads._Job.lead
    monkeypatch.setattr(threads._Job, "lead", lambda job: (shared.append(len(job._pieces)), lead(job)))
    for count in (1, 2, 3, 7):
        slpc.set_threads(count)
        results.add(function(*arguments).tobytes())
    assert len(results) == 1
    assert max(shared) > 1, "the work was too little to be shared"


def test_a_shared_hessian_and_product_have_the_closed_form():
    slpc.set_threads(3)
    expected = math.comb(315, 22) * (1 - np.eye(317))
    kernel, directions = slpc.compile(LARGE), np.random.default_rng(0).random((317, 250))
    np.testing.assert_allclose(kernel.hessian(np.ones(317)), expected, rtol=1e-13)
    np.testing.assert_allclose(kernel.hessian_product(np.ones(317), directions), expected @ directions, rtol=1e-13)


def in_four_threads(task):
    start = threading.Barrier(4)

    def run(index):
        start.wait()
        return task(index)

    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(run, range(4)))


@pytest.mark.parametrize(("p", "shape"), [(family_program("composite"), "rolled"), (SMALL, "unrolled")])
def test_four_threads_may_be_the_first_to_call_a_kernel(p, shape):
    samples(p)
    kernel = slpc.compile(p, shape=shape)
    in_four_threads(lambda _: check_kernel(kernel, p))


def test_four_threads_share_no_workspace():
    slpc.set_threads(2)
    kernel, points = slpc.compile(LARGE), np.random.default_rng(2).normal(size=(4, 317))

    def results(index):
        x = points[index]
        calls = [kernel.value, kernel.gradient, kernel.hessian, lambda x: kernel.hessian_product(x, x)]
        return [np.array(call(x)).tobytes() for call in calls * 10]

    assert in_four_threads(results) == [results(index) for index in range(4)]


def test_the_count_comes_from_the_call_and_then_the_environment(monkeypatch):
    monkeypatch.delenv("SLPC_THREADS", raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "5")
    assert slpc.get_threads() == 5
    monkeypatch.setenv("SLPC_THREADS", "3")
    assert slpc.get_threads() == 3
    slpc.set_threads(7)
    assert slpc.get_threads() == 7


@pytest.mark.parametrize("count", [0, -1, 1.5, "many"])
def test_a_wrong_count_is_refused(count, monkeypatch):
    with pytest.raises(slpc.InputError, match="count must be"):
        slpc.set_threads(count)
    monkeypatch.setenv("SLPC_THREADS", str(count))
    with pytest.raises(slpc.InputError, match="SLPC_THREADS must be a positive integer"):
        slpc.get_threads()
