"""What `slpc.optimize` and the default factoring achieve, and what they leave alone."""

import itertools
import math
import random
import sys
from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy

import slpc
from slpc.passes import simplify
from slpc.passes.operations import operations
from slpc.passes.search import driver, workers
from support.exact_polynomials import exact_value, float_value
from support.random_programs import field_values, flat_graph


def gens(count):
    return flint.fmpz_mpoly_ctx.get(("x", count), "lex").gens()


def leibniz(rows):
    def sign(order):
        return (-1) ** sum(a > b for a, b in itertools.combinations(order, 2))

    orders = itertools.permutations(range(len(rows)))
    return sum(sign(order) * math.prod(row[j] for row, j in zip(rows, order, strict=True)) for order in orders)


def shuffled_terms(polynomial):
    exponents = np.array(polynomial.monoms(), dtype=int)
    order = random.Random(0).sample(range(exponents.shape[1]), exponents.shape[1])
    return exponents[:, order], [float(int(c)) for c in polynomial.coeffs()]


def generic_determinant(n):
    x = gens(n * n)
    return shuffled_terms(leibniz([x[n * i : n * i + n] for i in range(n)]))


def discriminant(n):
    *a, t = gens(n + 2)
    terms = shuffled_terms(sum(c * t**k for k, c in enumerate(a)).discriminant(n + 1))
    return terms[0][:, terms[0].any(axis=0)], terms[1]


def as_sympy(exponents, coefficients):
    x = sympy.symbols(f"x1:{len(exponents[0]) + 1}")
    return sympy.Add(
        *(sympy.Rational(c) * sympy.prod(map(pow, x, e)) for e, c in zip(exponents, coefficients, strict=True))
    )


def traced(exponents, coefficients):
    def function(x):
        return sum(c * math.prod(map(pow, x, map(int, e))) for e, c in zip(exponents, coefficients, strict=True))

    return slpc.trace(function, len(exponents[0]))


FRONT_ENDS = {
    "monomials": slpc.from_monomials,
    "sympy": lambda *terms: slpc.from_sympy(as_sympy(*terms)),
    "text": lambda *terms: slpc.from_text(str(as_sympy(*terms))),
    "trace": traced,
    "nodes": lambda *terms: slpc.from_nodes(slpc.to_nodes(traced(*terms)), len(terms[0][0])),
    "dds": lambda *terms: slpc.from_dds_matrix(slpc.to_dds_matrix(traced(*terms)), len(terms[0][0])),
}


def cost(p, effort=1):
    result = slpc.optimize(p, effort)
    assert field_values(result.graph) == field_values(p.graph)
    return operations(result.graph)


@pytest.mark.parametrize("front_end", FRONT_ENDS)
def test_a_shuffled_determinant_is_expanded_by_minors_from_any_front_end(front_end):
    by_minors = sum(math.comb(5, k) * (2 * k - 1) for k in range(2, 6))
    assert cost(FRONT_ENDS[front_end](*generic_determinant(5))) == by_minors


def test_each_effort_improves_on_the_last():
    p = slpc.from_monomials(*discriminant(6))
    assert operations(p.graph) > cost(p, 1) > cost(p, 2) >= cost(p, 3)


def test_multiples_of_a_part_are_computed_once():
    x, y, z, u, v = sympy.symbols("x y z u v")
    part = 3 * x**2 * y + 5 * y * z + 7 * x * z**2 + 11 * z
    both, alone = (slpc.from_sympy(sympy.expand(factor * part)) for factor in (15 * u - 21 * v, 1))
    assert cost(both) <= cost(alone) + 6


def test_powers_are_nested():
    assert cost(slpc.from_monomials([[k] for k in range(50)], [k + 0.1 for k in range(50)])) <= 2 * 49


def test_the_default_cuts_a_long_nest_into_blocks():
    p = slpc.from_monomials([[k] for k in range(1_000)], np.random.default_rng(0).normal(size=1_000))
    graph, depths = slpc.optimize(p, 1).graph, [0, 0]
    for op, i, j, _ in graph.rows():
        depths.append(max(depths[i], depths[j]) + (op == 2))
    assert cost(p) <= 1.03 * 2 * 999
    assert depths[-1] < 50


def test_decimals_keep_their_extra_digits():
    p = slpc.from_text("0.1*a*x*y + 0.3*a*x*z + 0.5*a*w + 0.7*b*x*y + 0.1*b*x*z + 0.25*b*w + 0.3*c*x*x + c*x*y")
    for effort in 1, 3:
        result = slpc.optimize(p, effort).graph
        assert operations(result) <= operations(p.graph)
        assert field_values(result, with_tails=True) == field_values(p.graph, with_tails=True) != field_values(p.graph)


def test_an_expanded_product_is_split():
    x = gens(5)
    vandermonde = slpc.from_monomials(*shuffled_terms(leibniz([[v**k for v in x] for k in range(5)])))
    assert cost(vandermonde, 2) == 10 + 9
    assert cost(slpc.from_monomials(*shuffled_terms((x[0] + x[1] - x[2]) ** 8)), 2) == 2 + 3


def test_a_product_is_split_only_where_that_is_exact():
    x, y = sympy.symbols("x y")
    exact = slpc.from_sympy(sympy.expand((x / 4 + 3 * y) ** 6))
    rounded = slpc.from_monomials([[k, 6 - k] for k in range(7)], [math.comb(6, k) * 0.1**k for k in range(7)])
    assert cost(exact, 2) <= 6 < cost(rounded, 2)


@pytest.mark.parametrize("effort", [1, 2, 3])
@pytest.mark.parametrize(
    "text",
    ["(x - y)^30", "(x - y)*(x + y) + y^2", "(x - y)^2 + 2*x*y*z^9", "(x - y)*(x - z)*(y - z + 1) + x*(x - y)^3"],
)
def test_a_factored_form_keeps_its_digits(text, effort):
    p, point = slpc.from_text(text, variables=["x", "y", "z"]), [1e9 + 1, 1e9, 1e-9]
    assert float_value(slpc.optimize(p, effort), point) == pytest.approx(float(exact_value(p, point)), rel=1e-14)


@pytest.mark.parametrize("effort", [1, 2, 3])
def test_a_recurrence_is_not_traded_for_its_terms(effort):
    def chebyshev(x):
        previous, current = 1, x[0]
        for _ in range(39):
            previous, current = current, 2 * x[0] * current - previous
        return current

    result = slpc.optimize(slpc.trace(chebyshev, 1), effort)
    assert float_value(result, [0.9]) == pytest.approx(math.cos(40 * math.acos(0.9)), abs=1e-12)


def test_a_search_does_not_merge_a_shift_into_the_terms_around_it():
    def shifted(v):
        return (3 * (v[0] - 1e15) + 1) * v[1] + (v[0] - 1e15) * v[1] * 5 + v[1] * v[2] + v[1] * v[3]

    p, point = slpc.trace(shifted, 4), [1e15 + 0.125, 1, 0, 0]
    assert float_value(slpc.optimize(p, 3), point) == exact_value(p, point) == 2


def test_the_default_leaves_differences_to_cancel_first():
    pairs = list(itertools.combinations(range(6), 2))
    weighted = slpc.trace(lambda v: sum(v[6 + k] * (v[i] - v[j]) for k, (i, j) in enumerate(pairs)), 21)
    perturbed = slpc.trace(lambda v: v[0] - v[1] + v[0] * v[2] + v[0] * v[3] + v[0] * v[4], 5)
    for p, point in (weighted, [*(1e15 + np.arange(6)), *np.linspace(1, 2, 15)]), (perturbed, [1e9, 1e9, 1e-20, 0, 0]):
        assert float_value(slpc.optimize(p, 1), point) == pytest.approx(float(exact_value(p, point)), rel=1e-14)


def test_the_default_leaves_long_regular_programs_as_they_are():
    chain = slpc.trace(lambda v: v[1:] @ v[:-1], 3_000).graph
    band = slpc.trace(lambda v: sum(v[k:] @ v[:-k] for k in range(1, 5)), 300).graph
    grid = list(itertools.product(range(40), repeat=2))
    dense = slpc.from_monomials(grid, np.random.default_rng(0).normal(size=len(grid))).graph
    for graph in chain, band, dense, slpc.elementary_symmetric(300, 20).graph.expanded():
        assert simplify(graph, ["factor"]) is graph


X = sympy.Symbol("x")
TAYLOR = [1 / math.factorial(k) for k in range(170)]
SERIES = {
    "sympy": lambda: slpc.from_sympy(sum(X**k / sympy.factorial(k) for k in range(170))),
    "text": lambda: slpc.from_text(" + ".join(f"x^{k}/{math.factorial(k)}" for k in range(170))),
    "trace": lambda: slpc.trace(lambda v: sum(v[0] ** k / math.factorial(k) for k in range(170)), 1),
    "monomials": lambda: slpc.from_monomials([[k] for k in range(170)], TAYLOR),
    "shifted": lambda: slpc.trace(lambda v: sum(c * (v[0] - 1) ** k for k, c in enumerate(TAYLOR)), 1),
    "scaled": lambda: slpc.trace(lambda v: sum(c * (0.9 * v[0]) ** k for k, c in enumerate(TAYLOR)), 1),
    "last terms": lambda: slpc.from_monomials([[k] for k in range(165, 170)], TAYLOR[165:]),
    "one term": lambda: slpc.from_monomials([[169]], TAYLOR[169:]),
}


@pytest.mark.parametrize("name", SERIES)
def test_a_series_does_not_overflow_where_its_powers_would(name):
    p, step = SERIES[name](), Fraction(1, 10**20)
    value, slope = exact_value(p, [100]), (exact_value(p, [100 + step]) - exact_value(p, [100])) / step
    for program in p, slpc.optimize(p, 3):
        kernel = slpc.compile(program, shape="rolled")
        assert [kernel.value([100]), *kernel.gradient([100])] == pytest.approx([float(value), float(slope)], rel=1e-12)
    assert name not in FRONT_ENDS or float(value) == pytest.approx(2.688e43, rel=1e-4)


def test_calls_stay_and_their_arguments_are_optimised():
    x, y, z = (slpc.from_text(name) for name in "xyz")
    arguments = [x * y + x * z + x * x, y, z, x * y + y * z]
    p = slpc.substitute(slpc.elementary_symmetric(4, 2), arguments)
    result = slpc.optimize(p, 3)
    assert [call.kind for call in result.graph.calls] == [call.kind for call in p.graph.calls] != []
    assert cost(p, 3) == 4


def test_a_system_shares_parts_between_its_polynomials():
    x = gens(12)
    minors = [
        leibniz([[x[4 * i + j] for j in columns] for i in range(3)]) for columns in itertools.combinations(range(4), 3)
    ]
    programs = [traced(m.monoms(), list(map(int, m.coeffs()))) for m in minors]
    results = slpc.optimize(programs)
    assert [field_values(p.graph) for p in results] == [field_values(p.graph) for p in programs]
    total = str(slpc.inspect(results, passes=[])).split()[-2]
    assert int(total) <= 6 * 3 + 4 * 5


def test_a_seed_gives_one_program_on_any_number_of_cores(monkeypatch):
    p = slpc.from_monomials(*discriminant(5))
    alone = slpc.optimize(p, 3, seed=7)
    started = []
    monkeypatch.setattr(driver, "usable_cores", lambda: 2)
    monkeypatch.setattr(driver, "_FEWEST_TERMS_FOR_PROCESSES", {3: 0})
    monkeypatch.setattr(
        workers, "ChildProcess", lambda make=workers.ChildProcess: started.append(make()) or started[-1]
    )
    assert slpc.optimize(p, 3, seed=7) == alone
    assert len(started) == 2


def test_progress_is_shown_only_on_a_terminal(monkeypatch, capsys):
    graph = flat_graph(*discriminant(4))
    monkeypatch.setattr(workers, "_SECONDS_BEFORE_THE_BAR", 0)
    simplify(graph, effort=2)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    simplify(graph, effort=2)
    assert "Optimising" in capsys.readouterr().err


@pytest.mark.parametrize("options", [{"effort": 0}, {"effort": 4}, {"effort": 2.5}, {"effort": True}, {"seed": -1}])
def test_a_wrong_effort_or_seed_is_named(options):
    with pytest.raises(slpc.InputError, match=next(iter(options))):
        slpc.optimize(slpc.from_text("x"), **options)


@pytest.mark.parametrize("text", ["0", "7", "y", "x - x", "x*y - y*x + 2"])
def test_a_trivial_program_keeps_its_names(text):
    p = slpc.from_text(text, variables=["y", "x"])
    result = slpc.optimize(p, 3)
    assert (result.variable_names, exact_value(result, [3, 5])) == (("y", "x"), exact_value(p, [3, 5]))
