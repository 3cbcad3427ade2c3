"""What a proof needs to know about a point, in interval arithmetic. Nothing here uses the compiled kernels."""

from collections.abc import Sequence
from functools import cache

from slpc.hyperbolic.exact import Ball, exact_bits, line_enclosure, precision
from slpc.ir import SLP, Op
from slpc_runtime.arrays import Vector

LEAST_BITS = 192
_GRADIENT_BITS = 80


def is_interior(program: SLP, point: Sequence[Ball], direction: Vector) -> bool:
    """Tell whether every coefficient of t ↦ p(point + te) provably has one sign."""
    bits = LEAST_BITS
    while bits < 2 * exact_bits(program.degree):
        with precision(bits):
            coefficients = line_enclosure(program, point, direction.tolist()).coeffs()
        if any(value >= 0 for value in coefficients) and any(value <= 0 for value in coefficients):
            return False
        if all(value > 0 for value in coefficients) or all(value < 0 for value in coefficients):
            return True
        bits *= 3
    return False


def log_gradient(program: SLP, point: Sequence[Ball]) -> list[Ball]:
    """Enclose ∇p / p tightly. At a point inside the cone, it is in the dual cone."""
    bits = LEAST_BITS
    while True:
        with precision(bits):
            value, gradient = _value_and_gradient(program, point)
            ratios = [entry / value for entry in gradient]
            error = sum(ratio.rad() for ratio in ratios)
            if error * 2**_GRADIENT_BITS < sum(abs(ratio) for ratio in ratios) or bits > exact_bits(program.degree):
                return ratios
        bits *= 3


def dot(left: Sequence[Ball], right: Sequence[Ball]) -> Ball:
    return sum(a * b for a, b in zip(left, right, strict=True))


def norm(vector: Sequence[Ball]) -> Ball:
    return dot(vector, vector).nonnegative_part().sqrt()


def _value_and_gradient(program: SLP, point: Sequence[Ball]) -> tuple[Ball, list[Ball]]:
    from flint import arb

    add, subtract, multiply = int(Op.ADD), int(Op.SUB), int(Op.MUL)
    constant = cache(arb)
    rows = list(program.rows())
    values = [arb(1), *point]
    for op, i, j, coefficient in rows:
        if op == multiply:
            value = values[i] * values[j]
        elif op == add:
            value = values[i] + values[j]
        else:
            value = values[i] - values[j] if op == subtract else values[i] ** j
        values.append(value if coefficient == 1 else constant(coefficient) * value)

    adjoints = [arb(0)] * (len(values) - 1) + [arb(1)]
    for op, i, j, coefficient in reversed(rows):
        adjoint = adjoints.pop() if coefficient == 1 else constant(coefficient) * adjoints.pop()
        if op == multiply:
            adjoints[i] += adjoint * values[j]
            adjoints[j] += adjoint * values[i]
        elif op in (add, subtract):
            adjoints[i] += adjoint
            adjoints[j] += adjoint if op == add else -adjoint
        elif j:
            adjoints[i] += adjoint * j * values[i] ** (j - 1)
    return values[-1], adjoints[1:]
