"""The scripts that the solver runs on a polynomial with structured calls, each bound when it is first needed."""

from functools import cached_property

from slpc.backend.calls.cutting import Plan
from slpc.backend.calls.elementary_symmetric import Elementary
from slpc.backend.calls.function import ARRAYS, Line
from slpc.backend.calls.script import FACTORS, OUT, Load, Place, Script, V, X
from slpc.backend.calls.scripts import multiply_columns
from slpc.jit.native import address
from slpc.jit.scripts import BoundScript
from slpc_runtime.arrays import Vector


class SolverScripts:
    """Each scales its arguments by the first FACTORS. The gradient leaves a state, which starts with its exponent."""

    def __init__(self, plan: Plan, degree: int) -> None:
        self._function, self._degree, script = plan.function, degree, Script()
        exponent, point = script.keep("exponent", 1), script.keep("point", plan.function.n_arguments)
        script.result = script.array("value", 1)
        self._derivatives = plan.function.at(
            script, self._scaled(script, X, 0, point), script.result, OUT, 1.0, exponent
        )
        self.state_size = script.sizes["state"]
        self.gradient = BoundScript(script)

    def mean_size(self, vector: Vector) -> float:
        return self.gradient.runner.slpc_mean_size(address(vector), len(vector))

    @cached_property
    def product(self) -> BoundScript:
        self._derivatives.product(script := Script(), self._scaled(script, V, 0), Load(FACTORS + 1), OUT)
        return BoundScript(script)

    @cached_property
    def third_order(self) -> BoundScript:
        self._derivatives.third_order(script := Script(), self._scaled(script, V, 0), Load(FACTORS + 1), OUT)
        return BoundScript(script)

    @cached_property
    def products(self) -> BoundScript:
        multiply_columns(script := Script(), self._derivatives, 1.0)
        return BoundScript(script)

    @cached_property
    def hessian(self) -> BoundScript:
        self._derivatives.hessian(script := Script(), Load(FACTORS), OUT)
        return BoundScript(script)

    @cached_property
    def line(self) -> BoundScript:
        script = Script()
        self._function.coefficients(
            script, self._scaled(script, X, 0), self._scaled(script, V, 1), self._degree + 1, 1.0, OUT
        )
        return BoundScript(script)

    @cached_property
    def line_along_ones(self) -> BoundScript:
        return self._along_ones(is_wide=False)

    @cached_property
    def wide_line_along_ones(self) -> BoundScript:
        return self._along_ones(is_wide=True)

    @cached_property
    def wide_line(self) -> BoundScript:
        script = Script()
        self._function.line(script, Line(self._scaled(script, X, 0), self._scaled(script, V, 1), is_wide=True), OUT)
        return BoundScript(script)

    def _along_ones(self, *, is_wide: bool) -> BoundScript:
        function, script = self._function, Script()
        assert isinstance(function, Elementary)
        script.call(ARRAYS, "set_multiple", 1, Load(FACTORS + 1), V, slope := script.array("slope", 1))
        function.line_along_ones(script, self._scaled(script, X, 0), Load(slope), OUT, is_wide=is_wide)
        return BoundScript(script)

    def _scaled(self, script: Script, vector: Place, factor: int, target: Place | None = None) -> Place:
        n = self._function.n_arguments
        target = target or script.array("scaled", n)
        script.call(ARRAYS, "set_multiple", n, Load(FACTORS + factor), vector, target)
        return target
