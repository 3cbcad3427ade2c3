"""Small programs with structured nodes, each beside its polynomial in SymPy. All their numbers are short in binary."""

import itertools

import numpy as np
import sympy
from hypothesis import strategies as st
from sympy.polys.matrices import DomainMatrix

import slpc
from slpc.ir import Builder
from slpc.ir.builder import ZERO

N_VARS = 4
RING, *X = sympy.ring([f"x{i + 1}" for i in range(N_VARS)], sympy.QQ)


def number(value):
    return RING(sympy.QQ(*value.as_integer_ratio()))


def symmetric_sum(values, k):
    return sum((sympy.prod(subset, RING.one) for subset in itertools.combinations(values, k)), RING.zero)


def eigenvalue_sum(rows, k):
    return (-1) ** k * DomainMatrix(rows, (len(rows),) * 2, RING.to_domain()).charpoly()[k]


def integers(*shape):
    size = int(np.prod(shape))
    return st.lists(st.integers(-2, 2), min_size=size, max_size=size).map(lambda values: np.reshape(values, shape))


def forms(matrix):
    return [sum(int(weight) * x for weight, x in zip(row, X, strict=True)) for row in matrix]


@st.composite
def families(draw):
    match draw(st.sampled_from(["symmetric", "forms", "pencil", "entries", "trees"])):
        case "symmetric":
            k = draw(st.integers(0, N_VARS + 1))
            return slpc.elementary_symmetric(N_VARS, k), symmetric_sum(X, k)
        case "forms":
            matrix = draw(integers(3, N_VARS))
            return slpc.linear_forms(matrix), symmetric_sum(forms(matrix), 3)
        case "pencil":
            matrices = draw(integers(N_VARS + 1, 3, 3))
            matrices = matrices + matrices.transpose(0, 2, 1) * draw(st.booleans())
            constant = matrices[-1] * draw(st.booleans())
            rows = [
                [int(c) + form for c, form in zip(constant[i], forms(matrices[:-1, i].T), strict=True)]
                for i in range(3)
            ]
            return slpc.determinant(matrices[:-1], constant), eigenvalue_sum(rows, 3)
        case "entries":
            builder, k = Builder(N_VARS), draw(st.integers(1, 3))
            a, b, c, d = builder.variables()
            pool = [(ZERO, RING.zero), ((0, 3.0), RING(3)), (a, X[0]), ((b[0], -2.0), -2 * X[1]), (d, X[3])]
            pool += [(builder.multiply(c, d), X[2] * X[3])]
            rows = [[draw(st.sampled_from(pool)) for _ in range(3)] for _ in range(3)]
            terms, values = ([[entry[side] for entry in row] for row in rows] for side in (0, 1))
            return builder.finish(builder.determinant(terms, k)), eigenvalue_sum(values, k)
    edges = [(0, 1), (1, 2), *(draw(st.tuples(st.integers(0, 2), st.integers(0, 2))) for _ in range(2))]
    pairs = itertools.combinations(zip(edges, X, strict=True), 2)
    trees = (x * y for (e, x), (f, y) in pairs if len({*e}) == len({*f}) == 2 and {*e} != {*f})
    return slpc.spanning_trees(edges), sum(trees)


@st.composite
def structured_programs(draw):
    """A family's program after up to three operations."""
    p, f = draw(families())
    for step in draw(st.lists(st.sampled_from(["scale", "add", "multiply", "derive", "derive", "put"]), max_size=3)):
        if step == "scale":
            p, f = -3 * p, -3 * f
        elif step == "derive":
            e, order = draw(integers(N_VARS) | st.just(np.full(N_VARS, 2))), draw(st.integers(1, 2))
            p = slpc.directional_derivative(p, e, order)
            for _ in range(order):
                f = sum(int(slope) * f.diff(x) for slope, x in zip(e, X, strict=True))
        elif step == "put":
            text, value = draw(st.sampled_from([("x1*x2", X[0] * X[1]), ("0*x1", RING.zero), ("x1-2", X[0] - 2)]))
            p, f = slpc.substitute(p, {"x1": slpc.from_text(text, ["x1", "x2"])}), f.compose(X[0], value)
        elif len(f) < 40:
            q, g = draw(families())
            p, f = (p + q, f + g) if step == "add" else (p * q, f * g)
    return p, f
