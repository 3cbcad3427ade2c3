"""Pictures of cones and of solves, drawn with matplotlib (the [plot] extra)."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from slpc.extras import require
from slpc.hyperbolic import HyperbolicCone
from slpc.hyperbolic.cone import require_hyperbolic
from slpc.plot._slices import outlines, plane_through_direction
from slpc_runtime.arrays import Matrix, as_count
from slpc_runtime.errors import InputError
from slpc_runtime.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["cone_slice", "convergence"]

# Both are multiples of the distance from e to the outermost curve.
_LONGEST_WHOLE_SLICE = 200
_UNBOUNDED_VIEW = 4
_RESIDUALS = {"primal_residual": "primal residual", "dual_residual": "dual residual", "gap": "gap"}


def cone_slice(
    cone: HyperbolicCone,
    *,
    plane: ArrayLike | None = None,
    relaxations: int | Iterable[int] = 3,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the points (s, t) for which e + s·u + t·v is in the cone, where e is the cone's direction.

    Around them go the cones of p's derivatives along e. `relaxations` lists their orders, or says how many to draw,
    spread evenly down to degree 2. `plane` is the pair (u, v). The default is a bounded cross-section.

    >>> import slpc.plot
    >>> cone = slpc.HyperbolicCone(slpc.elementary_symmetric(5, 4), np.ones(5))
    >>> [line.get_label() for line in slpc.plot.cone_slice(cone).lines]
    ['cone (degree 4)', 'relaxation 1 (degree 3)', 'relaxation 2 (degree 2)', 'direction e']
    """
    colormap = require("matplotlib", "plot").colormaps["viridis"]
    orders = _orders(relaxations, require_hyperbolic(cone).degree)
    rays, radii = outlines(cone, plane_through_direction(cone, plane), orders)

    ax = _axes(ax)
    reach = _reach(radii)
    # An unbounded ray is cut off well outside the view.
    curves = np.minimum(radii, 100 * reach)[:, :, None] * rays
    for order, curve, colour in zip(orders, curves, colormap(np.linspace(0.15, 0.8, len(orders))), strict=True):
        label = f"{f'relaxation {order}' if order else 'cone'} (degree {cone.degree - order})"
        ax.fill(*curve.T, color=colour, alpha=0.1 if order else 0.35, linewidth=0, zorder=-order)
        ax.plot(*curve.T, color=colour, linewidth=1.2 if order else 2, label=label, zorder=2 if order else 2.1)
    ax.plot(0, 0, "k+", label="direction e")

    _frame(ax, curves[-1].clip(-reach, reach))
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
    return given or require("matplotlib.pyplot", "plot").subplots(layout="compressed")[1]


def _orders(relaxations: int | Iterable[int], degree: int) -> list[int]:
    """The orders of the derivatives to draw, rising from 0 for the cone itself."""
    if not isinstance(relaxations, Iterable):
        last = max(degree - 2, 0)
        return np.linspace(0, last, min(as_count(relaxations, "relaxations"), last) + 1).round().astype(int).tolist()
    orders = sorted({0, *(as_count(order, "the order of a relaxation") for order in relaxations)})
    if orders[-1] >= max(degree, 1):
        raise InputError(f"a cone of degree {degree} has no relaxation of order {orders[-1]}")
    return orders


def _reach(radii: Matrix) -> float:
    """How far from e the view goes."""
    nearest_edges = radii.min(axis=1)
    edge = max(nearest_edges[np.isfinite(nearest_edges)], default=1)
    return float(radii.max() if radii.max() < _LONGEST_WHOLE_SLICE * edge else _UNBOUNDED_VIEW * edge)


def _frame(ax: "Axes", points: Matrix) -> None:
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.05 * (high - low).max()
    ax.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin), aspect="equal")
