import sys

import numpy as np
import pytest

import slpc
import slpc.plot

Figure = pytest.importorskip("matplotlib.figure").Figure

ORTHANT = slpc.from_text("x*y*z")
ONES = [1, 1, 1]


def draw(p, direction, **options):
    """Return the axes, and each outline's points."""
    ax = slpc.plot.cone_slice(slpc.HyperbolicCone(p, direction), ax=Figure().subplots(), **options)
    return ax, [line.get_xydata() for line in ax.lines[:-1]]


def area(points):
    s, t = points.T
    return (s[:-1] @ t[1:] - s[1:] @ t[:-1]) / 2


def test_the_orthant_is_a_triangle_inside_the_circle_through_its_corners():
    _, (triangle, circle) = draw(ORTHANT, ONES)
    radius = np.linalg.norm([2, -1, -1])
    assert np.linalg.norm(circle, axis=1) == pytest.approx(radius)
    assert area(triangle) == pytest.approx(3 * np.sqrt(3) / 4 * radius**2, rel=1e-3)


def test_each_outline_is_the_boundary_of_that_derivatives_cone():
    plane = np.array([[1, -2, 0, 1, 0], [0, 1, 3, -1, -2]])
    _, curves = draw(slpc.elementary_symmetric(5, 5), np.ones(5), plane=plane, relaxations=[3, 1])
    for degree, curve in zip([5, 4, 2], curves, strict=True):
        # The signed coefficients of Π(t − xᵢ) are the elementary symmetric polynomials.
        values = np.array([np.poly(-(1 + point @ plane))[1 : degree + 1] for point in curve])
        assert values[:, -1] == pytest.approx(0, abs=1e-9)
        assert values.min() > -1e-9


def test_a_number_of_relaxations_is_spread_down_to_degree_two():
    ax, _ = draw(slpc.from_text("x^4 * y^2 * z^2"), ONES, relaxations=2)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["cone (degree 8)", "relaxation 3 (degree 5)", "relaxation 6 (degree 2)", "direction e"]


@pytest.mark.parametrize(
    ("text", "direction", "plane"),
    [
        ("x + y + z", ONES, None),
        ("x + y + z", ONES, [[1, -1, 0], [0.1, 0.2, -0.3]]),
        ("x*y", [1, 1], None),
        ("(x + y) * (y + z)", ONES, None),
        ("x*y - z^2", [1, 1, 0], [[1, 0, 0], [0.1, 0, 1]]),
    ],
)
def test_an_unbounded_slice_gets_a_view_of_moderate_size(text, direction, plane):
    ax, curves = draw(slpc.from_text(text), direction, plane=plane)
    assert np.isfinite(curves[0]).all()
    assert 1 < np.ptp(ax.get_xlim()) < 50


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"plane": [[1, 0], [0, 1]]}, "two vectors of 3 entries"),
        ({"plane": [[1, 0, 0], [2, 0, 0]]}, "independent"),
        ({"relaxations": -1}, "at least 0"),
        ({"relaxations": 1.5}, "integer"),
        ({"relaxations": [3]}, "no relaxation of order 3"),
    ],
)
def test_a_wrong_slice_is_explained(options, message):
    with pytest.raises(slpc.InputError, match=message):
        draw(ORTHANT, ONES, **options)


@pytest.mark.parametrize(
    ("plot", "wanted"), [(slpc.plot.cone_slice, "HyperbolicCone"), (slpc.plot.convergence, "Result")]
)
def test_the_wrong_kind_of_object_is_explained(plot, wanted):
    with pytest.raises(slpc.InputError, match=wanted):
        plot(ORTHANT)


def test_convergence_draws_the_history():
    result = slpc.solve([1, 1], [(np.eye(2), [-2, -3], slpc.Nonnegative(2))])
    ax = slpc.plot.convergence(result, ax=Figure().subplots())
    assert ax.lines[-1].get_xydata().tolist() == [[step.iteration, step.gap] for step in result.history]
    assert ax.get_yscale() == "log"


def test_without_matplotlib_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(slpc.MissingExtraError, match=r"matplotlib.*\[plot\]"):
        slpc.plot.cone_slice(slpc.HyperbolicCone(ORTHANT, ONES))
