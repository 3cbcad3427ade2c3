"""Long programs: the arrays of intervals against exact arithmetic, and the cone's tools that use them."""

import sys
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from flint import arb
from numpy.testing import assert_allclose

import slpc
from slpc.exact.balls import Balls
from slpc.exact.intervals import gradient
from slpc.exact.layers import Layers
from slpc.exact.lines import line_enclosure
from slpc.exact.power_sums import symmetric_line, symmetric_normal
from slpc.exact.univariate import precision
from slpc.hyperbolic.spectrum import Spectrum
from support.hyperbolic import bare, cone_of

EXACT = 20_000


def wild(rng, *shape):
    """Return exact balls of many sizes, and the same numbers as fractions."""
    high = rng.standard_normal(shape) * 10.0 ** rng.uniform(-8, 8, shape)
    balls = Balls.exact_sum(high, high * rng.standard_normal(shape) * 1e-12)
    return balls, fractions(balls.high) + fractions(balls.low)


def fractions(array):
    return np.vectorize(Fraction, otypes=[object])(array)


def assert_encloses(balls, exact, size, bits=90):
    assert (abs(fractions(balls.high) + fractions(balls.low) - exact) <= fractions(balls.radius)).all()
    assert (balls.radius <= 2.0**-bits * np.asarray(size, float) + 1e-200).all()


@pytest.mark.parametrize("seed", range(3))
def test_every_operation_encloses_its_exact_result(seed):
    rng = np.random.default_rng(seed)
    (a, x), (b, y) = wild(rng, 200), wild(rng, 200)
    assert_encloses(a + b, x + y, abs(x) + abs(y))
    assert_encloses(a * b - b * a * b, x * y - y * x * y, abs(x * y) + abs(x * y * y))
    assert_encloses(Balls.around([a.dot(b)]), x @ y, abs(x) @ abs(y))
    matrix = rng.standard_normal((9, 200)) * (rng.random((9, 200)) < 0.3)
    assert_encloses(a.mapped(scipy.sparse.csr_array(matrix)), fractions(matrix) @ x, abs(matrix) @ abs(x))
    factor = rng.standard_normal((20, 7))
    product = a.reshape(10, 20).matrix_product(factor)
    assert_encloses(product, x.reshape(10, 20) @ fractions(factor), abs(x).max(), bits=60)


def assert_agree(line, normal, p, x, slope):
    with precision(EXACT):
        exact = line_enclosure(p, x, slope)
        value, slopes = gradient(p, list(map(arb, x)))
        assert all(line[j].contains(exact[j]) and line[j].rel_accuracy_bits() > 50 for j in range(exact.degree() + 1))
        # The normal is the gradient times one number.
        found = normal.tolist()
        assert all((a * slopes[0]).overlaps(b * found[0]) for a, b in zip(found, slopes, strict=True))
        assert_allclose(normal.high, [float(each / value) for each in slopes], rtol=1e-12)


@pytest.mark.parametrize("draw", ["standard_normal", "standard_cauchy"])
@pytest.mark.parametrize("is_even", [True, False])
def test_power_sums_enclose_a_symmetric_function(draw, is_even):
    rng = np.random.default_rng(0)
    x, slope = np.sort(getattr(rng, draw)(600)) * 1e20, np.full(600, 0.3) if is_even else rng.standard_normal(600)
    with precision(192):
        found = symmetric_line(Balls.of(x), Balls.of(slope), 12), symmetric_normal(Balls.of(x), 12)
    assert_agree(*found, slpc.elementary_symmetric(600, 12), x, slope)


@pytest.mark.parametrize(
    "build",
    [
        lambda: slpc.vamos_like(30),
        lambda: slpc.trace(lambda x: (x.sum() / 3) ** 3 - 0.1 * x[0] * (x @ x) + x[1] ** 2 * (x[2] - 2 * x[2]), 40),
        lambda: slpc.from_nodes(
            [
                (3, "pow", (1, 0), 2),
                (4, "pow", (2, 1), 3),
                (5, "mul", (3, 4), 0.1),
                (6, "add", (5, 5), 7),
                (7, "mul", (0, 1), 2),
                (8, "mul", (6, 7), 1),
            ],
            2,
        ),
    ],
)
def test_layers_enclose_a_scalar_program(build):
    p = bare(build())
    x, slope = np.random.default_rng(0).standard_normal((2, p.n_vars))
    layers = Layers(p.graph, p.degree)
    with precision(192):
        found = layers.line(Balls.of(x), Balls.of(slope)), layers.normal(Balls.of(x))
    assert_agree(*found, p, x, slope)


LONG = {"symmetric": lambda: slpc.elementary_symmetric(30_000, 6), "bare": lambda: bare(slpc.vamos_like(5_000))}


@pytest.fixture(params=LONG, scope="module")
def cone(request):
    return cone_of(LONG[request.param]())


def test_long_programs_get_the_exact_answers(cone):
    x, heading = np.random.default_rng(0).standard_normal((2, cone.dimension))
    exact = Spectrum(cone.polynomial, cone.direction).eigenvalues(1000 + x)
    assert_allclose(cone.eigenvalues(1000 + x), exact, rtol=1e-15)
    assert cone.contains(np.eye(1, cone.dimension)[0], tol=0)
    assert cone.eigenvalues(np.full(cone.dimension, 0.1)).tolist() == [0.1] * cone.degree
    edge = x - cone.eigenvalues(x)[-1]
    assert [cone.contains(edge + shift, tol=0) for shift in (1e-13, -1e-13)] == [True, False]
    step = cone.max_step(edge + 0.01, heading)
    assert abs(cone.eigenvalues(edge + 0.01 + step * heading)[-1]) < 1e-11


def test_no_tool_loops_over_the_variables(cone):
    x = np.random.default_rng(1).standard_normal(cone.dimension)
    result, interpreted = slpc.project(cone, x), []

    def watch(frame, event, _):
        if event == "call" and frame.f_code.co_name in ("evaluate_graph", "value_and_gradient"):
            interpreted.append(frame.f_code.co_name)

    sys.setprofile(watch)
    try:
        lower, upper = slpc.certify_distance(cone, x, result)
        inside = cone.contains(result.x + 1e-9, tol=0), cone.contains(x), cone.eigenvalues(result.x)[-1] > -1e-12
    finally:
        sys.setprofile(None)
    assert not interpreted
    assert inside == (True, False, True)
    assert upper - lower < 1e-9
    assert result.objective == pytest.approx(lower, rel=1e-7)
