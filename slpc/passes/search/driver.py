"""Plans a search, and keeps the cheapest graph that each of its steps finds."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from slpc.ir import Graph
from slpc.passes.cse import share_subexpressions
from slpc.passes.factoring.balancing import balanced
from slpc.passes.factoring.collector import collector_paused
from slpc.passes.factoring.horner import ordered_scheme
from slpc.passes.factoring.listing import Listing
from slpc.passes.factoring.network import Network, flattened, multiplied_out
from slpc.passes.factoring.ordering import quick_order, searched_order
from slpc.passes.operations import operations
from slpc.passes.powers import expand_powers
from slpc.passes.scalars import InexactError
from slpc.passes.search.reading import Reading, read
from slpc.passes.search.splitting import Splitting, split
from slpc.passes.search.trials import Outcome, improved
from slpc.passes.search.workers import Workers
from slpc_runtime.machine import usable_cores

STEPS = ("split", "order", "pairs")
_MOST_ROWS = 500_000
_FEWEST_TERMS_FOR_PROCESSES = 4_000


class _Plan(NamedTuple):
    most_terms: int
    n_orders: int
    work_for_a_term: int
    """What one search for an order may spend"""
    first_trials: tuple[tuple[int, tuple[int, ...]], ...]
    """The rank of an order, and the lengths to which `improved` opens its sums"""
    last_trials: tuple[tuple[int, ...], ...]
    """More lengths, for the best network so far"""


_PLANS = {
    2: _Plan(100_000, 2, 500, ((0, (200, 200)), (0, (12,))), ()),
    3: _Plan(500_000, 4, 2_000, ((0, (2000, 2000)), (0, (16, 100)), (1, (2000, 200)), (1, (12,))), ((2000,), (24,))),
}


@collector_paused()
def search(given: Graph, factored: Graph, effort: int, seed: int) -> list[tuple[str, Graph]]:
    """Return the cheapest graph after each of `STEPS`, starting from `factored`, which is `given` after effort 1."""
    if given.n_scalar_rows > _MOST_ROWS or not given.n_scalar_rows:
        return [(name, factored) for name in STEPS]
    plan = _PLANS[effort]
    reading, splitting = _terms_of(given, factored, plan)
    size = sum(map(len, splitting.factors)) if splitting else factored.n_scalar_rows
    n_cores = min(usable_cores(), plan.n_orders) if size >= _FEWEST_TERMS_FOR_PROCESSES else 1
    n_trials = len(plan.first_trials) + len(plan.last_trials) + (plan.n_orders + 1 if splitting else 0)
    graphs, least = [factored], _final_operations(factored)
    with Workers(n_cores, n_trials) as workers:
        for outcome in _steps(reading, splitting, plan, seed, workers):
            graph = graphs[-1]
            if outcome and outcome.operations < least:
                candidate = reading.rewritten(outcome.network)
                if (count := _final_operations(candidate)) < least:
                    graph, least = candidate, count
            graphs.append(graph)
            workers.report(least)
    return list(zip(STEPS, graphs[1:], strict=True))


def _terms_of(given: Graph, factored: Graph, plan: _Plan) -> tuple[Reading, Splitting | None]:
    """Recover the terms if the graph is a Horner scheme. Effort 1 may have hidden that, or merged like terms."""
    for graph in dict.fromkeys([given, factored]):
        reading = read(graph)
        # A graph far smaller than its list of terms has little left to gain from them.
        most_terms = min(plan.most_terms, max(plan.most_terms // 25, graph.n_rows * plan.most_terms // 5_000))
        with suppress(InexactError):
            polynomials = multiplied_out(flattened(reading.network), most_terms)
            if polynomials and not any(balanced(polynomial)[1] for polynomial in polynomials):
                return reading, split(polynomials)
    return reading, None


def _steps(
    reading: Reading, splitting: Splitting | None, plan: _Plan, seed: int, workers: Workers
) -> Iterator[Outcome | None]:
    starts: list[Network] = []
    if splitting:
        listing = Listing(splitting.factors)
        has_split = len(splitting.factors) > len(splitting.powers) or any(e > 1 for p in splitting.powers for _, e in p)
        yield improved(_schemes(splitting, listing, [quick_order(listing)])[0], (), seed) if has_split else None
        work = plan.work_for_a_term * len(listing.lengths)
        found = workers.run(searched_order, [(listing, k, work, seed + k) for k in range(plan.n_orders)])
        orders = list(dict.fromkeys(tuple(order) for _, order in sorted(found)))
        starts = _schemes(splitting, listing, orders[: 1 + max(rank for rank, _ in plan.first_trials)])
        yield workers.run(improved, [(starts[0], (), seed)])[0]
    else:
        yield from (None, None)
    starts = starts or [reading.network]
    trials = [(starts[rank % len(starts)], lengths, seed + k) for k, (rank, lengths) in enumerate(plan.first_trials)]
    best = min(workers.run(improved, trials), key=_cost)
    trials = [(best.draft, lengths, seed + len(trials) + k) for k, lengths in enumerate(plan.last_trials)]
    yield min([best, *workers.run(improved, trials)], key=_cost)


def _schemes(splitting: Splitting, listing: Listing, orders: list) -> list[Network]:
    return [splitting.joined(ordered_scheme(listing, order)) for order in orders]


def _final_operations(graph: Graph) -> int:
    return operations(share_subexpressions(expand_powers(graph)))


def _cost(outcome: Outcome) -> float:
    return outcome.operations
