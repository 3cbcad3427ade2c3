"""Exact derivatives of a program, and how far a correct kernel may stray from them. None of it uses the compiler."""

from functools import cache
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly

import slpc
from support.exact_polynomials import run

ROUNDING = 2.0**-45
"""The error allowed, as a share of the answer with every term made positive. It is 256 roundings."""
N_DIRECTIONS = 19
"""More than one block of directions in the standalone C, and a multiple of no vector's width."""


class Answers(NamedTuple):
    """`third_order` and `line` are along the first direction."""

    value: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray
    products: np.ndarray
    third_order: np.ndarray
    line: np.ndarray


def rational(number):
    return fmpq(*float(number).as_integer_ratio())


def rounded(exact):
    return np.vectorize(lambda q: int(q.p) / int(q.q), otypes=[float])(exact)


class _Jet:
    """A value, its slopes along several directions, and its coefficient of t² along the first."""

    def __init__(self, value, slopes, bend):
        self.value, self.slopes, self.bend = value, slopes, bend

    def __add__(self, other):
        return _Jet(self.value + other.value, self.slopes + other.slopes, self.bend + other.bend)

    def __mul__(self, other):
        bend = self.bend * other.value + self.slopes[0] * other.slopes[0] + self.value * other.bend
        return _Jet(self.value * other.value, self.slopes * other.value + other.slopes * self.value, bend)

    def __pow__(self, k):
        power, first, second = (self.value ** max(k - drop, 0) for drop in range(3))
        bend = k * first * self.bend + k * (k - 1) // 2 * second * self.slopes[0] ** 2
        return _Jet(power, self.slopes * (k * first), bend)

    def scaled(self, factor):
        return self if factor == 1 else _Jet(self.value * factor, self.slopes * factor, self.bend * factor)


def _differentiate(p, x, directions, number):
    """Run the textbook reverse sweep over jets, and return all the answers but the line."""
    convert = np.vectorize(number, otypes=[object if number is rational else float])
    directions = convert(directions)
    seeds = np.column_stack([directions[:, 0], convert(np.eye(p.n_vars))])
    zero = _Jet(number(0), convert(np.zeros(p.n_vars + 1)), number(0))
    one = _Jet(number(1), zero.slopes, number(0))
    f = [one, *(_Jet(number(entry), seed, number(0)) for entry, seed in zip(x, seeds, strict=True))]
    nodes = slpc.to_nodes(p)
    for _, op, (i, j), c in nodes:
        result = f[i] ** j if op == "pow" else f[i] * f[j] if op == "mul" else f[i] + f[j].scaled(_sign(op))
        f.append(result.scaled(number(c)))
    adjoints = {len(f) - 1: one}
    for node, op, (i, j), c in reversed(nodes):
        if node not in adjoints:
            continue
        weight = adjoints[node].scaled(number(c))
        if op == "pow":
            shares = [(i, weight * (f[i] ** max(j - 1, 0)).scaled(j))]
        elif op == "mul":
            shares = [(i, weight * f[j]), (j, weight * f[i])]
        else:
            shares = [(i, weight), (j, weight.scaled(_sign(op)))]
        for operand, share in shares:
            adjoints[operand] = adjoints[operand] + share if operand in adjoints else share
    partials = [adjoints.get(i, zero) for i in range(1, p.first_node)]
    gradient, hessian = np.array([d.value for d in partials]), np.array([d.slopes[1:] for d in partials])
    return np.array(f[-1].value), gradient, hessian, hessian @ directions, np.array([2 * d.bend for d in partials])


def _sign(op):
    return -1 if op == "sub" else 1


def exact_line(p, x, v):
    """The coefficients of t ↦ p(x + t v), up to the last that is not zero."""
    line = [fmpq_poly([rational(a), rational(b)]) for a, b in zip(x, v, strict=True)]
    return np.array(run(p, line, lambda c: fmpq_poly([rational(c)])).coeffs() or [fmpq(0)])


def exact_answers(p, x, directions):
    return Answers(*_differentiate(p, x, directions, rational), exact_line(p, x, directions[:, 0]))


def _magnitudes(p, x, directions):
    """The answers with every term made positive, to which rounding errors are proportional."""
    nodes = [(k, op.replace("sub", "add"), operands, abs(c)) for k, op, operands, c in slpc.to_nodes(p)]
    positive, x, directions = slpc.from_nodes(nodes, p.n_vars), abs(x), abs(directions)
    line = rounded(exact_line(positive, x, directions[:, 0]))
    return Answers(*_differentiate(positive, x, directions, float), line)


class Sample:
    """A program's answers at one point."""

    def __init__(self, p, x, directions):
        self.x, self.directions = x, directions
        self.exact = Answers(*map(rounded, exact_answers(p, x, directions)))
        self._magnitudes = _magnitudes(p, x, directions)

    def check(self, name, computed, part=...):
        expected, magnitude = getattr(self.exact, name)[part], getattr(self._magnitudes, name)[part]
        if name == "line":
            # The compiler's degree is an upper bound, so it may give more coefficients, which must be zero.
            length = max(len(computed), len(magnitude))
            computed, expected, magnitude = (np.pad(a, (0, length - len(a))) for a in (computed, expected, magnitude))
        assert np.shape(computed) == expected.shape, name
        assert np.all(abs(computed - expected) <= ROUNDING * magnitude), f"{name}: {computed} is not {expected}"


@cache
def samples(p):
    """A point with no pattern, and one with a zero, at which dividing by a factor would fail."""
    rng = np.random.default_rng(p.n_nodes)
    points = rng.uniform(0.5, 1.5, (2, p.n_vars)) * rng.choice([-1, 1, 1], (2, p.n_vars))
    points[1, rng.integers(p.n_vars)] = 0
    directions = rng.normal(size=(p.n_vars, N_DIRECTIONS))
    return [Sample(p, x, directions) for x in points]


def check_kernel(kernel, p):
    """Check every method, at single points and on a batch that does not fill its last vector."""
    pair = samples(p)
    for sample in pair:
        for name in ("value", "gradient", "hessian"):
            sample.check(name, getattr(kernel, name)(sample.x))
        hessian = kernel.hessian(sample.x)
        assert np.array_equal(hessian, hessian.T)
        for columns in (np.s_[:, 0], np.s_[:, :1], np.s_[:, :]):
            sample.check("products", kernel.hessian_product(sample.x, sample.directions[columns]), columns)
    batch = [pair[k] for k in np.random.default_rng(0).integers(2, size=37)]
    points = np.array([sample.x for sample in batch])
    for name in ("value", "gradient", "hessian"):
        for sample, result in zip(batch, getattr(kernel, name)(points), strict=True):
            sample.check(name, result)
    for sample, result in zip(batch[:5], kernel.hessian_product(points[:5], pair[0].directions), strict=True):
        sample.check("products", result)
