"""The scripts for the functions of a kernel, which read X and V and write OUT. A result is still to be weighted."""

from slpc.backend.calls.cutting import Plan
from slpc.backend.calls.function import ARRAYS, Derivatives
from slpc.backend.calls.script import COUNT, OUT, Script, V, Weight, X


def value(plan: Plan) -> Script:
    script = Script()
    script.result = script.array("value", 1)
    plan.function.value(script, X, script.result)
    return script


def gradient(plan: Plan) -> Script:
    script = Script()
    script.result = script.array("value", 1)
    plan.function.at(script, X, script.result, OUT, plan.weight, None)
    return script


def hessian(plan: Plan) -> Script:
    script, derivatives = _start(plan)
    derivatives.whole_hessian(script, plan.weight, OUT)
    return script


def product(plan: Plan) -> Script:
    script, derivatives = _start(plan)
    derivatives.product(script, V, plan.weight, OUT)
    return script


def products(plan: Plan) -> Script:
    script, derivatives = _start(plan)
    multiply_columns(script, derivatives, plan.weight)
    return script


def third_order(plan: Plan) -> Script:
    script, derivatives = _start(plan)
    derivatives.third_order(script, V, plan.weight, OUT)
    return script


def line(plan: Plan, degree: int) -> Script:
    script = Script()
    plan.function.coefficients(script, X, V, degree + 1, plan.weight, OUT)
    return script


def multiply_columns(script: Script, derivatives: Derivatives, weight: Weight) -> None:
    """Multiply the COUNT columns of V by the Hessian."""
    n = derivatives.n_arguments
    with script.loop(COUNT) as j:
        direction, result = script.array("direction", n), script.array("product", n)
        script.call(ARRAYS, "get_column", n, COUNT, j, V, direction)
        derivatives.product(script, direction, weight, result)
        script.call(ARRAYS, "set_column", n, COUNT, j, result, OUT)


def _start(plan: Plan) -> tuple[Script, Derivatives]:
    script = Script()
    return script, plan.function.at(script, X, script.array("value", 1), None, 1.0, None)
