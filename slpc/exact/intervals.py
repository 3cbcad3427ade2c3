"""What a proof needs to know about a point, in interval arithmetic. Nothing here uses the compiled kernels."""

from collections.abc import Iterator, Sequence
from functools import cache

from slpc.exact.univariate import Ball, exact_bits, line_enclosure, precision
from slpc.ir import SLP
from slpc.ir.evaluation import live_rows
from slpc.ir.opcodes import ADD, MUL, SUB
from slpc_runtime.arrays import Vector

LEAST_BITS = 192
_GRADIENT_BITS = 80


def precisions(program: SLP) -> Iterator[int]:
    """Yield ever more bits, ending with enough to be exact."""
    bits = LEAST_BITS
    while bits < exact_bits(program.degree):
        yield bits
        bits *= 3
    yield exact_bits(program.degree)


def is_interior(program: SLP, point: Sequence[Ball], direction: Vector) -> bool:
    """Tell whether every coefficient of t ↦ p(point + te) provably has one sign."""
    for bits in precisions(program):
        with precision(bits):
            coefficients = line_enclosure(program, point, direction.tolist()).coeffs()
        if any(value >= 0 for value in coefficients) and any(value <= 0 for value in coefficients):
            return False
        if all(value > 0 for value in coefficients) or all(value < 0 for value in coefficients):
            return True
    return False


def dot(left: Sequence[Ball], right: Sequence[Ball]) -> Ball:
    return sum(a * b for a, b in zip(left, right, strict=True))


def norm(vector: Sequence[Ball]) -> Ball:
    return dot(vector, vector).nonnegative_part().sqrt()


class Gradients:
    """Reverse-mode differentiation of one program in intervals."""

    def __init__(self, program: SLP) -> None:
        from flint import arb

        constant = cache(arb)
        self._program = program
        self._rows = [(op, i, j, None if factor == 1 else constant(factor)) for op, i, j, factor in live_rows(program)]

    def tight(self, point: Sequence[Ball]) -> tuple[Ball, list[Ball], int]:
        """Enclose p and ∇p/p tightly, and say how many bits that took. Inside the cone, ∇p/p is in the dual cone."""
        for bits in precisions(self._program):
            with precision(bits):
                value, gradient = self.at(point)
                ratios = [entry / value for entry in gradient]
                error = sum(ratio.rad() for ratio in ratios)
                if value.is_zero() or error * 2**_GRADIENT_BITS < sum(abs(ratio) for ratio in ratios):
                    break
        return value, ratios, bits

    def at(self, point: Sequence[Ball]) -> tuple[Ball, list[Ball]]:
        """Enclose p and ∇p at the working precision."""
        from flint import arb

        values = [arb(1), *point]
        for op, i, j, coefficient in self._rows:
            if op == MUL:
                value = values[i] * values[j]
            elif op == ADD:
                value = values[i] + values[j]
            else:
                value = values[i] - values[j] if op == SUB else values[i] ** j
            values.append(value if coefficient is None else coefficient * value)

        adjoints = [arb(0)] * (len(values) - 1) + [arb(1)]
        for op, i, j, coefficient in reversed(self._rows):
            adjoint = adjoints.pop() if coefficient is None else coefficient * adjoints.pop()
            if op == MUL:
                adjoints[i] += adjoint * values[j]
                adjoints[j] += adjoint * values[i]
            elif op in (ADD, SUB):
                adjoints[i] += adjoint
                adjoints[j] += adjoint if op == ADD else -adjoint
            elif j:
                adjoints[i] += adjoint * j * values[i] ** (j - 1)
        return values[-1], adjoints[1:]
