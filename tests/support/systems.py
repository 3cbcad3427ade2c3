"""Systems, and their exact values and derivatives by SymPy."""

from functools import cache

import numpy as np
import sympy

X = sympy.symbols("x1:5")
A, B = sympy.symbols("a b")
_SHARED = (X[0] - X[1] / 3 + A) ** 3
MIXED = (
    _SHARED * X[2] + sympy.Rational(1, 7),
    _SHARED**2 - B * X[0] * X[1] * X[2],
    X[1],
    sympy.Integer(5),
    A * B,
    _SHARED * X[2] + sympy.Rational(1, 7),
    sympy.Integer(0),
)
"""Shared work, a repeat, a bare variable, constants, and a variable that nothing reads."""


def katsura(n):
    u = sympy.symbols(f"u0:{n}")

    def entry(i):
        return u[abs(i)] if abs(i) < n else 0

    sums = [sympy.Add(*(entry(i) * entry(m - i) for i in range(-n, n))) - u[m] for m in range(n - 1)]
    return [*sums, u[0] + 2 * sum(u[1:]) - 1], u


def exact(number):
    number = complex(number)
    return sympy.Rational(number.real) + sympy.I * sympy.Rational(number.imag)


def exact_values(expressions, symbols, numbers):
    point = dict(zip(symbols, map(exact, numbers), strict=True))
    return [sympy.expand(sympy.sympify(expression).xreplace(point)) for expression in expressions]


@cache
def _derivatives(system, variables):
    weights = sympy.symbols(f"weight0:{len(system)}")
    total = sum(w * p for w, p in zip(weights, system, strict=True))
    return weights, sympy.Matrix(system).jacobian(variables), sympy.hessian(total, variables)


def answers(system, variables, parameters, x, given, weights):
    """Return the values, the Jacobian and the Hessian of the weighted sum, each rounded once."""
    symbols, jacobian, hessian = _derivatives(tuple(system), tuple(variables))
    inputs = [*variables, *parameters, *symbols], [*x, *given, *weights]
    results = [np.array(exact_values(each, *inputs), dtype=complex) for each in (system, jacobian, hessian)]
    return results[0], results[1].reshape(len(system), -1), results[2].reshape(len(variables), -1)


def draw(rng, shape, dtype=float):
    return rng.normal(size=shape) + (1j * rng.normal(size=shape) if dtype is complex else 0)


def assert_close(computed, expected, tolerance=1e-13):
    assert np.shape(computed) == np.shape(expected)
    assert np.all(abs(computed - expected) <= tolerance * np.max(abs(expected), initial=1e-300))
