"""A polynomial that defines no cone gets an error that says why, and never an optimum."""

import pickle

import numpy as np
import pytest
import sympy

import slpc
from support.hyperbolic import cone_of, misprinted_vamos, symmetric_cone


@pytest.mark.parametrize(
    ("text", "direction", "cause"),
    [
        ("x^2 - y^2 - 1", [2, 0], "not homogeneous"),
        ("x*y + 1e-30*x", [1, 1], "not homogeneous"),
        ("x^2 - y^2", [1, 1], "zero at the direction"),
        ("x*y", [0, 0], "zero at the direction"),
        ("x*y - y*x", [1, 1], "zero at the direction"),
        ("(0.1*x + 0.2*y - 0.3*z)*x", [1, 1, 1], "zero at the direction"),
        ("x - x + 3", [1], "constant"),
        ("x^2 + y^2", [1, 0], "not hyperbolic"),
        ("x^2 + y^2", [1e300, 0], "not hyperbolic"),
        ("x^2 + 1e-12*y^2", [1, 0], "not hyperbolic"),
        ("x^2 - y^2 - z^2", [0, 1, 0], "not hyperbolic"),
        ("x^4 - y^4 - z^4", [1, 0, 0], "not hyperbolic"),
        ("x^3 + y^3 + z^3", [1, 1, 1], "not hyperbolic"),
        ("(x + y)^28*(x^2 + y^2)", [1, 1], "not hyperbolic"),
    ],
)
def test_the_cause_is_named(text, direction, cause):
    p = slpc.from_text(text)
    with pytest.raises(slpc.NotHyperbolicError, match=cause):
        slpc.HyperbolicCone(p, direction)
    report = slpc.check(p, direction)
    assert not report
    assert cause in report.message


def test_the_misprinted_vamos_polynomial_is_no_cone():
    with pytest.raises(slpc.NotHyperbolicError, match="complex eigenvalues"):
        cone_of(misprinted_vamos())


@pytest.fixture(scope="module")
def large_impostor():
    """Too large for the search that goes with making a cone."""
    return cone_of(slpc.elementary_symmetric(100, 20) * slpc.trace(lambda x: x[0] ** 2 + x[1] ** 2, 100))


def test_a_large_impostor_is_refused_on_every_use(large_impostor):
    x = np.random.default_rng(0).standard_normal(100)
    infeasible = [(np.zeros((100, 1)), -np.ones(100), large_impostor)]
    for use in (
        lambda: slpc.project(large_impostor, x),
        lambda: slpc.project(large_impostor, np.ones(100)),
        lambda: slpc.solve([1], infeasible),
        lambda: slpc.project(pickle.loads(pickle.dumps(large_impostor)), x),
        lambda: slpc.certify_distance(large_impostor, x, x),
        lambda: slpc.LogBarrier(large_impostor).value(x),
        lambda: large_impostor.eigenvalues(x),
    ):
        with pytest.raises(slpc.NotHyperbolicError, match="complex eigenvalues"):
            use()


def test_the_audit_finds_a_fault_where_a_solve_ends():
    # Unpickling repeats no search, which leaves this polynomial to the audit.
    cone = slpc.HyperbolicCone.__new__(slpc.HyperbolicCone)
    cone.__setstate__((slpc.from_text("x^2 + y^2"), [1, 0]))
    with pytest.raises(slpc.NotHyperbolicError, match="complex eigenvalues"):
        cone.audit(np.array([1.0, 2.0]))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda cone: slpc.HyperbolicCone(cone.polynomial, [1, 1]), "direction must have 3 entries"),
        (lambda cone: slpc.HyperbolicCone(cone.polynomial, [1, 1, np.nan]), r"direction\[2\] is nan"),
        (lambda cone: slpc.HyperbolicCone("x*y", [1, 1]), "from_text"),
        (lambda cone: slpc.HyperbolicCone(None, [1, 1]), "NoneType"),
        (lambda cone: cone.eigenvalues([1, 2]), "x must have 3 entries"),
        (lambda cone: cone.eigenvalues([1, 2, 3j]), "complex"),
        (lambda cone: cone.contains([1, 2, np.inf]), r"x\[2\] is inf"),
        (lambda cone: cone.contains([1, 2, 3], tol=-1), "tol must be"),
        (lambda cone: cone.max_step([1, 2, 3], [1]), "direction must have 3 entries"),
        (lambda cone: slpc.project(cone.polynomial, [1, 2, 3]), "cone must be a set"),
        (lambda cone: slpc.project(cone, [1, 2]), "point must have 3 entries"),
        (lambda cone: slpc.project(cone, [1, 2, 3], tol=0), "tol must be"),
        (lambda cone: slpc.LogBarrier(slpc.Nonnegative(3)), "must be a slpc.HyperbolicCone"),
        (lambda cone: slpc.certify_distance(cone, [1, 2, 3], [1, 2]), "nearest must have 3 entries"),
        (lambda cone: slpc.check(cone.polynomial, trials=0), "trials must be at least 1"),
        (lambda cone: slpc.check(cone.polynomial, seed=-1), "seed must be at least 0"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(slpc.InputError, match=cause):
        call(symmetric_cone(3, 3))


def test_limits_are_refused_at_once():
    uneven = np.linspace(1, 2, 2000)
    with pytest.raises(slpc.LimitError, match="degree 1,000,000"):
        cone_of(slpc.from_text("x^1000000"))
    with pytest.raises(slpc.LimitError, match="degree 3,000"):
        cone_of(slpc.from_text("(x^2 + 4*x*y + y^2)^2500")).eigenvalues([0.1, 0.3])
    with pytest.raises(slpc.LimitError, match="minutes"):
        slpc.HyperbolicCone(slpc.elementary_symmetric(2000, 20) ** 140, uneven).eigenvalues(uneven)


def test_a_cone_takes_sympy_and_kernels_and_keeps_its_own_direction():
    x, y = sympy.symbols("x y")
    direction = np.array([1.0, 0.0])
    cones = [slpc.HyperbolicCone(p, direction) for p in (x**2 - y**2, slpc.compile(x**2 - y**2))]
    direction[:] = 0
    for cone in [*cones, pickle.loads(pickle.dumps(cones[1]))]:
        assert cone.eigenvalues([3, 1]).tolist() == [4, 2]
