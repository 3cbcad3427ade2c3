import numpy as np
import pytest
import sympy

import slpc
from support.hyperbolic import misprinted_vamos, symmetric_basis


@pytest.mark.parametrize("seed", range(5))
def test_the_misprint_is_caught_and_sympy_agrees(seed):
    p = misprinted_vamos()
    report = slpc.check(p, seed=seed)
    t = sympy.Symbol("t")
    line = {name: sympy.Rational(x) - t for name, x in zip(p.variable_names, report.counterexample, strict=True)}
    characteristic = sympy.Poly(slpc.to_sympy(p).subs(line), t)
    assert not report.passed
    assert len(characteristic.real_roots()) < 4
    assert abs(complex(characteristic.as_expr().subs(t, report.eigenvalue))) < 1e-9


def hyperbolic_polynomials():
    generator = np.random.default_rng(0)
    forms = generator.uniform(0.1, 1, (12, 4))
    yield slpc.vamos_like(4)
    yield slpc.vamos_like(4) ** 2 / 3
    yield slpc.elementary_symmetric(30, 20)
    yield slpc.directional_derivative(slpc.linear_forms(forms), np.ones(4), 3)
    yield slpc.compose(slpc.elementary_symmetric(12, 5), forms, np.ones(4))
    yield slpc.spanning_trees([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)])
    x, y, z = sympy.symbols("x y z")
    yield slpc.from_sympy(sympy.expand((x / 3 + y / 7) ** 3 * (z + x / 10) ** 2))


@pytest.mark.parametrize("p", list(hyperbolic_polynomials()))
def test_hyperbolic_polynomials_pass_as_evidence(p):
    report = slpc.check(p, trials=40 if p.degree > 12 else 500)
    assert report.passed
    assert report.counterexample is None
    assert "not proof" in str(report)


def test_a_determinant_passes_at_the_identity():
    basis, identity = symmetric_basis(4)
    assert slpc.check(slpc.determinant(basis), identity, trials=500)


def test_the_fano_matroid_fails():
    lines = {frozenset({i, (i + 1) % 7, (i + 3) % 7}) for i in range(7)}
    triples = [(i, j, k) for k in range(7) for j in range(k) for i in range(j)]
    assert not slpc.check(slpc.from_bases([triple for triple in triples if frozenset(triple) not in lines]))


def test_a_missing_direction_is_guessed_and_reported():
    report = slpc.check(slpc.from_text("x^2 - y^2 - z^2"), trials=100)
    assert report.passed
    assert report.direction.tolist() == [1, 0, 0]
    assert "No direction was given" in slpc.check(slpc.from_text("x^2 + y^2")).message


def test_a_seed_fixes_the_counterexample():
    first, again, other = (slpc.check(misprinted_vamos(), np.ones(8), seed=seed).message for seed in (1, 1, 2))
    assert first == again != other
