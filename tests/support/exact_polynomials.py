"""Exact answers about programs, computed from their node lists with none of slpc's own code."""

import operator
from fractions import Fraction

import sympy
from hypothesis import strategies as st

import slpc

_OPERATIONS = {"add": operator.add, "sub": operator.sub, "mul": operator.mul}


def run(p, point, number=Fraction):
    values = [number(1), *point]
    for _, op, (i, j), coefficient in slpc.to_nodes(p):
        value = (values[i] ** j if j else values[0]) if op == "pow" else _OPERATIONS[op](values[i], values[j])
        values.append(value if coefficient == 1 else value * number(coefficient))
    return values[-1]


def exact_value(p, point):
    return run(p, [Fraction(x) for x in point])


def float_value(p, point):
    return run(p, [float(x) for x in point], float)


def expanded(p):
    """The polynomial as an element of SymPy's sparse ring over the rationals."""
    ring, *variables = sympy.ring([sympy.Symbol(name) for name in p.variable_names], sympy.QQ)
    return run(p, variables, lambda value: ring(sympy.QQ(*value.as_integer_ratio())))


def expression(p):
    return expanded(p).as_expr()


def bases_of(p):
    """The supports of the terms, which must be free of squares and have the coefficient 1."""
    terms = expanded(p).terms()
    assert all(coefficient == 1 and max(exponents, default=0) <= 1 for exponents, coefficient in terms)
    return {frozenset(i for i, exponent in enumerate(exponents) if exponent) for exponents, _ in terms}


@st.composite
def small_programs(draw, n_vars=3, max_nodes=7):
    """Node lists with every operation, zero coefficients and unused nodes. Their expansions have short numbers."""
    nodes, degrees = [], [1] * (n_vars + 1)
    for node in range(n_vars + 1, n_vars + 1 + draw(st.integers(1, max_nodes))):
        op = draw(st.sampled_from(["mul", "add", "sub", "pow"]))
        i = node - draw(st.integers(1, node))
        j = draw(st.integers(0, 3)) if op == "pow" else node - draw(st.integers(1, node))
        degree = degrees[i] * j if op == "pow" else degrees[i] + degrees[j] * (op == "mul")
        if degree > 8:
            op, degree = "add", degrees[i]
        degrees.append(max(degree, degrees[j] * (op != "pow")))
        nodes.append((node, op, (i, j), draw(st.sampled_from([1, 1, -1, 2, -3, 0.5, 0]))))
    return slpc.from_nodes(nodes, n_vars)
