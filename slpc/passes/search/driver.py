"""Plans a search, and keeps the cheapest graph that each of its steps finds."""

from collections.abc import Sequence
from contextlib import suppress
from operator import attrgetter

from slpc.ir import Graph
from slpc.passes.factoring.balancing import balanced
from slpc.passes.factoring.collector import collector_paused
from slpc.passes.factoring.horner import ordered_scheme
from slpc.passes.factoring.listing import Listing
from slpc.passes.factoring.monomials import Polynomial
from slpc.passes.factoring.network import Network
from slpc.passes.factoring.opening import flattened, multiplied_out
from slpc.passes.factoring.ordering import quick_order, searched_order
from slpc.passes.operations import final_operations
from slpc.passes.scalars import InexactError
from slpc.passes.search.reading import Reading, read
from slpc.passes.search.splitting import Splitting, split
from slpc.passes.search.trials import Outcome, improved
from slpc.passes.search.workers import Workers
from slpc_runtime.machine import usable_cores

STEPS = ("split", "order", "pairs")
_MOST_ROWS = 500_000
_MOST_TERMS, _TERMS_ALWAYS_LISTED, _MOST_TERMS_FOR_A_ROW = 300_000, 20_000, 50
_FEWEST_TERMS_FOR_PROCESSES = {2: 15_000, 3: 4_000}
_N_TRIALS = {2: 7, 3: 16}
_WORTH_PURSUING = 0.98


@collector_paused()
def search(given: Graph, factored: Graph, effort: int, seed: int) -> list[tuple[str, Graph]]:
    """Return the cheapest graph after each of `STEPS`, starting from `factored`, which is `given` after effort 1."""
    if not 0 < given.n_scalar_rows <= _MOST_ROWS:
        return [(step, factored) for step in STEPS]
    reading, polynomials = _terms_of(given, factored)
    if any(balanced(polynomial)[1] for polynomial in polynomials):
        return [(step, factored) for step in STEPS]  # A search would trade the balance away for one multiplication.
    splitting = split(polynomials) if polynomials else None
    size = sum(map(len, splitting.factors)) if splitting else factored.n_scalar_rows // 2
    n_cores = min(usable_cores(), 2) if size >= _FEWEST_TERMS_FOR_PROCESSES[effort] else 1
    best, least = factored, final_operations(factored)
    with Workers(n_cores, _N_TRIALS[effort]) as workers:
        run = _Search(reading.network, splitting, seed, workers)
        run.at_effort_2(least)
        if effort == 3:
            run.at_effort_3(least)
    found = []
    for step in STEPS:
        for outcome in sorted(run.records[step], key=attrgetter("operations")):
            if outcome.operations < least:
                graph = reading.rewritten(outcome.network)
                if (count := final_operations(graph)) < least:
                    best, least = graph, count
        found.append((step, best))
    return found


def _terms_of(given: Graph, factored: Graph) -> tuple[Reading, list[Polynomial]]:
    """Recover the terms if the graph is a Horner scheme. Effort 1 may have hidden that, or merged like terms."""
    for graph in dict.fromkeys([given, factored]):
        reading = read(graph, as_horner=True)
        # A graph far smaller than its list of terms has little left to gain from them.
        most_terms = min(_MOST_TERMS, max(_TERMS_ALWAYS_LISTED, _MOST_TERMS_FOR_A_ROW * graph.n_rows))
        with suppress(InexactError):
            if polynomials := multiplied_out(flattened(reading.network), most_terms):
                return reading, polynomials
    return read(factored, as_horner=False), []


class _Search:
    """Trials run two at a time. `records` has, for each step, the best outcome of each round of them."""

    def __init__(self, given: Network, splitting: Splitting | None, seed: int, workers: Workers) -> None:
        self.records: dict[str, list[Outcome]] = {step: [] for step in STEPS}
        self._splitting, self._workers, self._seed = splitting, workers, 100 * seed
        self._listing = Listing.of(splitting.factors if splitting else [])
        self._orders: list[tuple[int, list[int]]] = []
        self._start = self._given = given

    def at_effort_2(self, to_beat: int) -> None:
        if self._splitting and self._splitting.has_products:
            self._try("split", (self._scheme(quick_order(self._listing)[0]), ()))
        self._look_for_orders((0, 1), 500)
        self._try("order" if self._splitting else "pairs", (self._start, ()))
        self._try("pairs", (self._start, (200, 200)), (self._start, (12,)))
        if self._splitting and self.records["order"][0].operations > to_beat:
            self._try("pairs", (self._given, ()))  # Its powers are not nested, which shares more of their multiples.

    def at_effort_3(self, to_beat: int) -> None:
        plain = min(outcome.operations for outcome in self.records["order"] or self.records["pairs"][:1])
        have_pairs_paid = self._best().operations < _WORTH_PURSUING * min(plain, to_beat)
        first = self._start
        self._look_for_orders((2, 3), 2_000)
        if self._start is not first:
            self._try("order", (self._start, ()))
            self._try("pairs", (self._start, (200, 200)), (self._start, (12,)))
        if have_pairs_paid:
            runner_up = self._scheme(self._orders[1][1]) if len(self._orders) > 1 else self._start
            self._try("pairs", (self._start, (2_000, 2_000)), (runner_up, (64, 200)))
            self._try("pairs", (self._best().draft, (2_000,)), (self._best().draft, (24,)))

    def _look_for_orders(self, guesses: Sequence[int], work_for_a_term: int) -> None:
        """Start from the best order found, if it beats those of earlier rounds."""
        if self._splitting:
            work, known = work_for_a_term * len(self._listing.lengths), self._orders[:1]
            trials = [(self._listing, guess, work, self._next_seed()) for guess in guesses]
            for found in self._workers.run(searched_order, trials):
                self._orders += [found] * (found not in self._orders)
            self._orders.sort(key=lambda found: found[0])
            if self._orders[:1] != known:
                self._start = self._scheme(self._orders[0][1])

    def _try(self, step: str, *trials: tuple[Network, Sequence[int]]) -> None:
        outcomes = self._workers.run(improved, [(*trial, self._next_seed()) for trial in trials])
        self.records[step].append(min(outcomes, key=attrgetter("operations")))
        self._workers.report(self._best().operations)

    def _best(self) -> Outcome:
        return min((outcome for step in STEPS for outcome in self.records[step]), key=attrgetter("operations"))

    def _scheme(self, order: Sequence[int]) -> Network:
        assert self._splitting
        return self._splitting.joined(ordered_scheme(self._listing, order))

    def _next_seed(self) -> int:
        self._seed += 1
        return self._seed
