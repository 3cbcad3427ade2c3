"""Saunderson's cubic of a graph is hyperbolic exactly when no clique has more than omega vertices."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sympy

import slpc
from support.exact_polynomials import exact_value

KARATE = nx.karate_club_graph()


def cubic(graph, omega, units=1.0):
    n, weight = len(graph), 2 / np.sqrt(2 / 27 * (1 - 1 / omega))

    def polynomial(given):
        v = given * units
        links = sum(v[1 + i] * v[1 + j] * v[1 + n + k] for k, (i, j) in enumerate(graph.edges))
        return v[0] ** 3 - 3 * v[0] * (v[1:] @ v[1:]) + weight * links

    p = slpc.trace(polynomial, 1 + n + len(graph.edges))
    return p, np.eye(p.n_vars)[0] / units


def assert_refuted(p, direction):
    report = slpc.check(p, direction)
    assert not report.passed
    line = [
        [Fraction(x) + t * Fraction(e) for x, e in zip(report.counterexample, direction, strict=True)] for t in range(5)
    ]
    t = sympy.Symbol("t")
    restricted = sympy.Poly(sympy.interpolate([(k, sympy.Rational(exact_value(p, x))) for k, x in enumerate(line)], t))
    assert len(restricted.real_roots()) < p.degree


@pytest.mark.parametrize("omega", [2, 4])
def test_a_clique_that_is_too_large_is_found(omega):
    assert_refuted(*cubic(KARATE, omega))


def test_it_is_found_in_other_units_and_behind_a_factor():
    p, direction = cubic(KARATE, 4, units=10.0 ** np.random.default_rng(0).integers(-4, 5, 113))
    assert_refuted(1e8 * p * slpc.trace(lambda v: v[0] + v[1], 113), direction)


def test_a_double_eigenvalue_is_no_counterexample():
    report = slpc.check(*cubic(KARATE, 5))
    assert report.passed
    assert "local search" in report.message


def test_a_rounded_product_of_forms_passes():
    x = sympy.symbols("x:3")
    forms = np.random.default_rng(0).uniform(0.1, 1, (4, 3)) @ x
    assert slpc.check(sympy.expand(sympy.prod(forms) * forms[0]), trials=3000).passed


def test_without_a_compiler_the_report_says_what_was_left_out(monkeypatch):
    monkeypatch.setenv("CC", "/no/such/cc")
    report = slpc.check(slpc.vamos_like(4), trials=100)
    assert report.passed
    assert "no local search" in report.message
