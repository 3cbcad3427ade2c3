"""Times the loops for e_k: Hessians beside JAX, and the solver's sweeps in a million variables."""

import argparse
from functools import partial

import numpy as np
import peers
from families import symmetric
from timing import best_times, figure, print_heading, print_row

import slpc
from slpc.jit.polynomial import solver_polynomial


def hessians() -> None:
    print_heading("Hessian", "slpc, µs", "as a node list, µs", "JAX, µs", "× JAX")
    for n, k in ((100, 20), (200, 30), (1000, 40)):
        case = symmetric(n, k)
        x = case.points(1)[0]
        calls = {
            "slpc": partial(slpc.compile(slpc.elementary_symmetric(n, k)).hessian, x),
            "nodes": partial(slpc.compile(slpc.from_nodes(case.nodes, n)).hessian, x),
            "JAX": peers.jax_call(case, "hessian", x),
        }
        expected = peers.in_shuffled_order(case, "hessian", calls["JAX"]())
        np.testing.assert_allclose(calls["slpc"](), expected, rtol=1e-10)
        seconds = best_times(calls)
        figures = [*(time * 1e6 for time in seconds.values()), seconds["JAX"] / seconds["slpc"]]
        print_row([f"ESP({n}, {k})", *map(figure, figures)])


def sweeps() -> None:
    n, k, rng = 1_000_000, 20, np.random.default_rng(0)
    polynomial = solver_polynomial(slpc.compile(slpc.elementary_symmetric(n, k)), k)
    x, v = rng.uniform(0.5, 1.5, n), rng.normal(size=n)
    derivatives = polynomial.relative_derivatives(x)
    calls = {
        "gradient": partial(polynomial.relative_derivatives, x),
        "Hessian product": partial(derivatives.hessian_product, v),
        "third order": partial(derivatives.third_order, v),
        "line along ones": partial(polynomial.line_coefficients, x, np.ones(n)),
        "other line": partial(polynomial.line_coefficients, x, v),
    }
    print_heading(f"ESP({n:,}, {k})", *(f"{name}, ms" for name in calls))
    for count in (1, 2):
        slpc.set_threads(count)
        print_row([f"{count} thread{'s' * (count > 1)}", *(figure(time * 1e3) for time in best_times(calls).values())])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["hessians", "sweeps"])
    {"hessians": hessians, "sweeps": sweeps}[parser.parse_args().table]()
