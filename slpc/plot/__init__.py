"""Pictures of cones and of solves, drawn with matplotlib (the [plot] extra)."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from slpc.extras import require
from slpc.hyperbolic import HyperbolicCone
from slpc.plot._slices import plane_through_direction, relaxation_radii
from slpc_runtime.arrays import Matrix, Vector, as_count
from slpc_runtime.errors import InputError
from slpc_runtime.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["cone_slice", "convergence"]

_RAYS = 720
_FARTHEST_VIEW = 10
"""How far the view follows a long or unbounded slice, in multiples of its median radius."""
_RESIDUALS = {"primal_residual": "primal residual", "dual_residual": "dual residual", "gap": "gap"}


def cone_slice(
    cone: HyperbolicCone, *, plane: ArrayLike | None = None, relaxations: int = 3, ax: "Axes | None" = None
) -> "Axes":
    """Draw the points (s, t) for which e + s·u + t·v is in the cone, where e is the cone's direction.

    Around them go the cones of the first `relaxations` derivatives of p along e, down to degree 2.
    `plane` is the pair (u, v). The default is a cross-section, on which the eigenvalues have a constant sum.

    >>> import slpc.plot
    >>> cone = slpc.HyperbolicCone(slpc.elementary_symmetric(5, 4), np.ones(5))
    >>> [line.get_label() for line in slpc.plot.cone_slice(cone).lines]
    ['cone, degree 4', 'relaxation 1', 'relaxation 2', 'direction e']
    """
    if not isinstance(cone, HyperbolicCone):
        raise InputError(f"cone must be a HyperbolicCone, not {type(cone).__name__}")
    relaxations = min(as_count(relaxations, "relaxations"), max(cone.degree - 2, 0))
    angles = np.linspace(0, 2 * np.pi, _RAYS + 1)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    radii = relaxation_radii(cone, rays @ plane_through_direction(cone, plane), relaxations)

    ax = _axes(ax)
    reach = _reach(radii)
    # An unbounded ray is cut off well outside the view.
    outlines = np.minimum(radii, 100 * reach)[:, :, None] * rays
    colours = require("matplotlib", "plot").colormaps["viridis"](np.linspace(0.15, 0.8, relaxations + 1))
    for order, (outline, colour) in enumerate(zip(outlines, colours, strict=True)):
        label = f"relaxation {order}" if order else f"cone, degree {cone.degree}"
        ax.fill(*outline.T, color=colour, alpha=0.1 if order else 0.35, linewidth=0, zorder=-order)
        ax.plot(*outline.T, color=colour, linewidth=1.2 if order else 2, label=label)
    ax.plot(0, 0, "k+", label="direction e")

    _frame(ax, outlines[-1].clip(-reach, reach))
    ax.set(xlabel="s", ylabel="t", title="The slice e + s·u + t·v")
    ax.legend(loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False)
    return ax


def convergence(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a solve's relative residuals and gap at each iteration, on a logarithmic scale.

    >>> import slpc.plot
    >>> result = slpc.solve([1], [([[1]], [-2], slpc.Nonnegative(1))])
    >>> [line.get_label() for line in slpc.plot.convergence(result).lines]
    ['primal residual', 'dual residual', 'gap']
    """
    if not isinstance(result, Result):
        raise InputError(f"result must be a Result, not {type(result).__name__}")
    if not result.history:
        raise InputError(f"there is nothing to draw: the solve ended {result.status!r} before its first iteration")

    ax = _axes(ax)
    iterations = [progress.iteration for progress in result.history]
    for (field, label), marker in zip(_RESIDUALS.items(), "os^", strict=True):
        values = [getattr(progress, field) for progress in result.history]
        # Zero has no logarithm.
        ax.semilogy(iterations, np.maximum(values, np.finfo(float).eps), marker=marker, markersize=4, label=label)
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="iteration", ylabel="relative error", title=f"{result.status} after {result.iterations} iterations")
    ax.grid(alpha=0.3)
    ax.legend(frameon=False)
    return ax


def _axes(given: "Axes | None") -> Any:
    return given or require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]


def _reach(radii: Matrix) -> float:
    finite: Vector = radii[np.isfinite(radii)]
    return float(min(finite.max(), _FARTHEST_VIEW * np.median(finite))) if finite.size else 1.0


def _frame(ax: "Axes", points: Matrix) -> None:
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.05 * (high - low).max()
    ax.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin), aspect="equal")
