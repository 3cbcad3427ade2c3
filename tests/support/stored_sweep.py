"""The problems of tests/batch/format_1, a sweep's folder that slpc's first release wrote."""

import itertools

import numpy as np
import sympy

import slpc


def fractions(*shape):
    """Numbers that are the same on every machine, and most of them rounded."""
    return (np.arange(np.prod(shape)) ** 2 * 37 % 101).reshape(shape) / 101


def pencil(order):
    return [np.eye(order), *(matrix + matrix.T - 1 for matrix in fractions(2, order, order))]


def in_set(convex_set):
    return slpc.Problem([1], [(np.ones((convex_set.dimension, 1)), np.zeros(convex_set.dimension), convex_set)])


def in_cone(p, direction=None):
    e = np.ones(p.n_vars) if direction is None else np.array(direction, dtype=float)
    return slpc.Problem([1], [(e[:, None], np.arange(p.n_vars) / 8, slpc.HyperbolicCone(p, e))])


def named_problems():
    x, y, z = sympy.symbols("x y z")
    esp, axis = slpc.elementary_symmetric, [1, 0, 0]
    trees = slpc.spanning_trees(list(itertools.combinations(range(5), 2)))
    forms = slpc.linear_forms(np.sqrt(fractions(6, 4) + 1))
    sets = [
        slpc.Zero(2),
        slpc.Nonnegative(2),
        slpc.SecondOrder(3),
        slpc.RotatedSecondOrder(3),
        slpc.PositiveSemidefinite(2),
        slpc.Quadratic(np.eye(2)),
        slpc.GeneralizedPower([0.25, 0.75], 1),
        slpc.MatrixNorm(1, 1),
        slpc.UnivariateSum(["exp", "abs_power"], exponents=[2, 3]),
        slpc.RelativeEntropy(3),
        slpc.Exponential(1),
        slpc.QuantumEntropy(2),
        slpc.QuantumRelativeEntropy(2),
    ]
    return {type(convex_set).__name__: in_set(convex_set) for convex_set in sets} | {
        "symmetric": in_cone(esp(6, 3)),
        "long symmetric": in_cone(esp(500, 25)),
        "vamos": in_cone(slpc.vamos_like(5)),
        "forms": in_cone(slpc.linear_forms(fractions(4, 3) + 0.1)),
        "composition": in_cone(slpc.compose(esp(4, 2), fractions(4, 3) + 0.1, np.ones(3))),
        "determinant": in_cone(3 * slpc.determinant(pencil(4)), axis),
        "derivative": in_cone(slpc.directional_derivative(slpc.determinant(pencil(4)), axis), axis),
        "scaled derivative": in_cone(slpc.directional_derivative(slpc.determinant(pencil(5)), axis, 2) / 2, axis),
        "derivative of forms": in_cone(slpc.directional_derivative(forms, np.ones(4), 2)),
        "scaled derivative of forms": in_cone(3 * slpc.directional_derivative(forms, np.ones(4), 2)),
        "derivative of vamos": in_cone(slpc.directional_derivative(slpc.vamos_like(5), np.ones(10), 2)),
        "derivative of a product": in_cone(slpc.directional_derivative(esp(5, 3) * esp(5, 2), np.ones(5))),
        "trees": in_cone(trees),
        "derivative of trees": in_cone(slpc.directional_derivative(trees, np.ones(10), 2)),
        "dual": in_cone(slpc.matroid_dual(trees)),
        "minor": in_cone(slpc.matroid_minor(slpc.vamos_like(4), delete=[0], contract=[2])),
        "direct sum": in_cone(slpc.direct_sum(esp(3, 2), esp(4, 2))),
        "bases": in_cone(slpc.from_bases(itertools.combinations(range(5), 3))),
        "monomials": in_cone(slpc.from_monomials(2 * np.eye(3), [0.1, -3, -3]), axis),
        "text": in_cone(slpc.from_text("0.1*x^3 - x*(y/3)^2 - 0.7*x*z^2"), axis),
        "sympy": in_cone(slpc.from_sympy(sympy.expand((x + y / 3) * (x - 2 * z) * (x + y + z))), axis),
        "traced": in_cone(slpc.trace(lambda v: v[0] ** 2 / 3 - 0.1 * (v[1:] @ v[1:]), 3), axis),
    }


def unnamed_problems():
    return [in_cone(slpc.elementary_symmetric(5, 2)), in_cone(slpc.elementary_symmetric(400, 30))]
