"""The chain rule, for functions that read the variables and one another's results."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from slpc.autodiff.circuit import offsets
from slpc.backend.calls.function import ARRAYS, SERIES, Derivatives, Directional, Function, Line, wide_array
from slpc.backend.calls.script import Load, Place, Script, Weight
from slpc.backend.tables import Integers, integers
from slpc_runtime.arrays import Indices


class Step:
    """A function of the values at `columns`, which are sorted. The values are the variables, and then the results."""

    def __init__(self, function: Function, columns: Indices) -> None:
        self.function, self.columns, self.size = function, columns, len(columns)
        self._is_range = columns[-1] - columns[0] < self.size

    @cached_property
    def places(self) -> Integers:
        return integers(self.columns)

    def read(self, script: Script, values: Place, *, keep: bool = False) -> Place:
        if self._is_range:
            return values + self.columns[0]
        picked = (script.keep if keep else script.array)("picked", self.size)
        script.call(ARRAYS, "pick", self.size, self.places, values, picked)
        return picked

    def add(self, script: Script, weight: Weight, part: Place, values: Place) -> None:
        if self._is_range:
            script.call(
                ARRAYS, "add_multiple", self.size, weight, part, values + self.columns[0], operations=2 * self.size
            )
        else:
            script.call(ARRAYS, "add_at", self.size, self.places, weight, part, values, operations=2 * self.size)

    def add_inner_product(self, script: Script, a: Place, b: Place, total: Place) -> None:
        script.call(ARRAYS, "add_inner_product", self.size, a, b, total, operations=2 * self.size)


class Chain(Function):
    """The result of the last step."""

    def __init__(self, n_vars: int, steps: list[Step]) -> None:
        self.n_arguments, self.degree, self.steps = n_vars, steps[-1].function.degree, steps
        self.n_values = n_vars + len(steps)

    def value(self, script: Script, u: Place, value: Place) -> None:
        with script.scope():
            values = self.start(script, script.array("values", self.n_values), u)
            for result, step in enumerate(self.steps, self.n_arguments):
                target = value if step is self.steps[-1] else values + result
                step.function.value(script, step.read(script, values), target)

    def at(
        self, script: Script, u: Place, value: Place, gradient: Place | None, weight: Weight, exponent: Place | None
    ) -> Derivatives:
        values, adjoints = (
            self.start(script, script.keep("values", self.n_values), u),
            script.keep("adjoints", self.n_values),
        )
        points = []
        for result, step in enumerate(self.steps, self.n_arguments):
            slopes, target = script.keep("slopes", step.size), value if step is self.steps[-1] else values + result
            inner = step.function.at(script, step.read(script, values, keep=True), target, slopes, 1.0, None)
            points.append(_Point(step, result, slopes, Load(adjoints + result), inner))
        script.call(ARRAYS, "set_unit", self.n_values, self.n_values - 1, adjoints)
        for point in reversed(points):
            point.step.add(script, point.adjoint, point.slopes, adjoints)
        if gradient:
            script.call(ARRAYS, "set_multiple", self.n_arguments, weight, adjoints, gradient)
        return _Derivatives(self, points)

    def line(self, script: Script, line: Line, out: Place) -> None:
        n = self.n_arguments
        starts = offsets(np.append(np.full(n, 2), [step.function.degree + 1 for step in self.steps[:-1]]).astype(int))
        with script.scope():
            series = wide_array(script, "series", starts[-1])
            script.call(SERIES, "set_lines", n, line.u, line.v, series)
            for result, step in enumerate(self.steps, n):
                # A step that reads results takes only the series.
                u, v = (step.read(script, each) if step.columns[-1] < n else each for each in (line.u, line.v))
                target = out if step is self.steps[-1] else series + 2 * starts[result]
                step.function.line(script, Line(u, v, line.is_wide, series, starts[step.columns]), target)

    def start(self, script: Script, values: Place, variables: Place | None) -> Place:
        """Set the variables, and zero for the rest."""
        first = self.n_arguments if variables else 0
        if variables:
            script.call(ARRAYS, "set_multiple", first, 1.0, variables, values)
        script.call(ARRAYS, "set_all", self.n_values - first, 0.0, values + first)
        return values


class _Point(NamedTuple):
    """A step at one point: where its result is, its gradient, and the derivative of the whole by its result."""

    step: Step
    result: int
    slopes: Place
    adjoint: Load
    inner: Derivatives


class _Derivatives(Derivatives):
    """`flat` steps are taken to have no curvature of their own."""

    def __init__(self, chain: Chain, points: list[_Point], flat: frozenset[Step] = frozenset()) -> None:
        self.n_arguments, self._chain, self._points, self._flat = chain.n_arguments, chain, points, flat

    def product(self, script: Script, v: Place, weight: Weight, out: Place) -> None:
        with script.scope():
            steps, bends = self._forward(script, v), self._zeros(script, "bends")
            for point, moved in reversed(list(zip(self._points, steps, strict=True))):
                point.step.add(script, Load(bends + point.result), point.slopes, bends)
                if point.step not in self._flat:
                    self._add(script, point, point.inner.product, moved, bends)
            script.call(ARRAYS, "set_multiple", self.n_arguments, weight, bends, out)

    def third_order(self, script: Script, v: Place, weight: Weight, out: Place) -> None:
        """Along x + t·v, `curves` are the values' second derivatives, and `bends` and `twists` the adjoints' two."""
        with script.scope():
            steps, curves, found = self._forward(script, v), self._zeros(script, "curves"), []
            for point, moved in zip(self._points, steps, strict=True):
                step, own = point.step, script.array("own_bends", point.step.size)
                point.inner.product(script, moved, 1.0, own)
                curved = step.read(script, curves)
                step.add_inner_product(script, point.slopes, curved, curves + point.result)
                step.add_inner_product(script, own, moved, curves + point.result)
                found.append((point, moved, curved, own))
            bends, twists = self._zeros(script, "bends"), self._zeros(script, "twists")
            for point, moved, curved, own in reversed(found):
                step, bend = point.step, Load(bends + point.result)
                step.add(script, bend, point.slopes, bends)
                step.add(script, point.adjoint, own, bends)
                step.add(script, Load(twists + point.result), point.slopes, twists)
                script.call(ARRAYS, "set_multiple", step.size, 2.0, own, own)
                step.add(script, bend, own, twists)
                self._add(script, point, point.inner.third_order, moved, twists)
                if step.columns[-1] >= self.n_arguments:
                    self._add(script, point, point.inner.product, curved, twists)
            script.call(ARRAYS, "set_multiple", self.n_arguments, weight, twists, out)

    def hessian(self, script: Script, weight: Weight, out: Place) -> None:
        """A step that reads only variables adds its own Hessian. The rest comes from products."""
        direct = [point for point in self._points if point.step.columns[-1] < self.n_arguments]
        rest = _Derivatives(self._chain, self._points, frozenset(point.step for point in direct))
        Derivatives.hessian(rest, script, weight, out)
        for step, _, _, adjoint, inner in direct:
            with script.scope():
                factor, part = script.array("factor", 1), script.array("part", step.size**2)
                script.call(ARRAYS, "set_multiple", 1, weight, adjoint.place, factor)
                inner.hessian(script, Load(factor), part)
                arguments = step.size, step.places, part, self.n_arguments, out
                script.call(ARRAYS, "add_triangle_at", *arguments, operations=step.size**2 / 2)

    def _zeros(self, script: Script, name: str) -> Place:
        return self._chain.start(script, script.array(name, self._chain.n_values), None)

    def _forward(self, script: Script, v: Place) -> list[Place]:
        """Return each step's arguments, differentiated along v."""
        tangents, moved = self._chain.start(script, script.array("tangents", self._chain.n_values), v), []
        for point in self._points:
            moved.append(point.step.read(script, tangents))
            point.step.add_inner_product(script, point.slopes, moved[-1], tangents + point.result)
        return moved

    def _add(self, script: Script, point: _Point, derivative: Directional, v: Place, total: Place) -> None:
        with script.scope():
            part = script.array("part", point.step.size)
            derivative(script, v, point.adjoint, part)
            point.step.add(script, 1.0, part, total)
