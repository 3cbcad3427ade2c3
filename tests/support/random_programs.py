"""Random graphs that give the optimiser something to do, and their values in a finite field."""

import random
from fractions import Fraction

from slpc.ir import Builder, Call, Graph
from slpc.ir.coefficients import exact, rounded, tail_of
from slpc.ir.structured import ElementarySymmetric

ADD, SUB, MUL, POW, CALL = range(5)
PRIME = 2**89 - 1

COEFFICIENTS = [
    [1, -1],
    [1, 1, -1, 2, -2, 3, 6, -9, 15, 0.5, 0],
    [1, 0.1, -0.1, 0.2, 0.3, 3, 1 / 3, 2.0**53 - 1, 1e-7],
    [1, -1, 2, 1e300, -1e-300, 5e-324, 2.0**-200, 3 * 2.0**100],
    [1, -1, 3, *(rounded(Fraction(p, q)) for p, q in [(1, 3), (-1, 3), (2, 3), (2 * 10**20 + 1, 10**20)])],
]


def in_field(number):
    number = Fraction(number)
    return number.numerator * pow(number.denominator, -1, PRIME) % PRIME


def field_values(graph, seed=0, *, with_tails=False):
    """The outputs at a random point, by none of slpc's own evaluation. Calls must be elementary symmetric."""
    rng, calls = random.Random(seed), {call.first: call for call in graph.calls}
    values = [1, *(rng.randrange(PRIME) for _ in range(graph.n_vars))]
    for op, i, j, coefficient in graph.rows():
        assert max(i, 0 if op == POW else j) < len(values)
        if op == CALL:
            kind, arguments, _ = calls[len(values)]
            sums = [1] + [0] * kind.k
            for node in arguments:
                sums = [a + values[node] * b for a, b in zip(sums, [0, *sums], strict=False)]
            value = sums[-1]
        elif op == POW:
            value = pow(values[i], j, PRIME)
        else:
            value = values[i] * values[j] if op == MUL else values[i] + values[j] * (1 if op == ADD else -1)
        values.append(value * in_field(exact(coefficient) if with_tails else float(coefficient)) % PRIME)
    return [values[node] for node in graph.outputs]


def random_graph(seed, *, n_outputs=1, with_calls=False):
    """Sums of products in any association, whose factors may be earlier sums, with repeats and dead nodes."""
    rng = random.Random(seed)
    n_vars, coefficients = rng.randint(1, 6), rng.choice(COEFFICIENTS)
    rows, calls, pool = [], [], list(range(1, n_vars + 1))

    def node(op, i, j, scaled=False):
        coefficient = rng.choice(coefficients) if scaled else 1.0
        rows.append((op, i, j, coefficient if isinstance(coefficient, float) else float(coefficient)))
        return n_vars + len(rows)

    def joined(ops, items, chance):
        while len(items) > 1:
            k = rng.choice([0, rng.randrange(len(items) - 1)])
            items[k : k + 2] = [node(rng.choice(ops), *items[k : k + 2], rng.random() < chance)]
        return items[0]

    def product():
        factors = [rng.choice(pool if rng.random() < 0.3 else pool[:n_vars]) for _ in range(rng.randint(0, 4))]
        factors = [node(POW, i, rng.randint(0, 4)) if rng.random() < 0.3 else i for i in factors]
        return node(MUL, joined([MUL], factors, 0.05) if factors else 0, 0, scaled=True)

    for _ in range(rng.randint(1, 4)):
        terms = [product() for _ in range(rng.choice([2, 3, 5, 12, 30]))]
        pool.append(joined([ADD, SUB], terms + rng.sample(terms, rng.randint(0, 1)), 0.05))
        if with_calls and rng.random() < 0.6:
            calls.append(Call(ElementarySymmetric(3, 2), [rng.choice(pool), product(), pool[-1]], node(CALL, 0, 0)))
            pool.append(calls[-1].first)
    ops, left, right, scales = zip(*rows, strict=True)
    outputs = [pool[-1], *(rng.randrange(n_vars + len(rows)) for _ in range(n_outputs - 1))]
    return Graph(n_vars, ops, left, right, scales, outputs, calls, list(map(tail_of, scales)))


def random_terms(seed):
    """The exponents and coefficients of a polynomial that is often a product, or has parts that are multiples."""
    rng = random.Random(seed)
    n_vars, coefficients = rng.randint(1, 7), [c for c in rng.choice(COEFFICIENTS[:3]) if c]

    def terms(count):
        return {tuple(rng.choice([0, 0, 1, 2]) for _ in range(n_vars)): rng.choice(coefficients) for _ in range(count)}

    total = terms(rng.choice([0, 0, 5]))
    for _ in range(rng.randint(1, 2)):
        first, second = terms(rng.randint(1, 9)), terms(rng.randint(1, 9))
        for a, s in first.items():
            for b, t in second.items():
                exponents = tuple(map(sum, zip(a, b, strict=True)))
                total[exponents] = total.get(exponents, 0) + s * t
    return list(total), list(map(float, total.values()))


def flat_graph(exponents, coefficients):
    """Each term by itself, and then their sum."""
    builder = Builder(len(exponents[0]))
    products = (builder.product(map(builder.power, builder.variables(), map(int, row))) for row in exponents)
    return builder.graph([builder.sum(map(builder.scale, coefficients, products))])
