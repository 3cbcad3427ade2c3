"""Chooses the order of the atoms for Horner's rule.

Everything here is integer or correctly rounded arithmetic, and effort is counted and not timed, so that every machine
makes the same choice.
"""

import random
from collections.abc import Callable

import numpy as np

from slpc.passes.factoring.cofactors import MOST_ATOMS, MOST_TERMS, Cofactors, TermTable
from slpc.passes.factoring.listing import Listing
from slpc_runtime.arrays import Indices, Vector

GUESSES: tuple[Callable[[Indices], Vector], ...] = (
    lambda sizes: 1.2 * np.sqrt(sizes * np.sqrt(sizes)) - 1,
    lambda sizes: np.ones(len(sizes)),
    lambda sizes: sizes.astype(float) - 1,
    lambda sizes: 2 * np.sqrt(sizes) - 1.8,
)
"""Guesses at the additions that a cofactor of so many terms will need, from various hopes of sharing."""

_FEWEST_TERMS, _MOST_CELLS = 16, 50_000_000
_WIDEST_BEAM = 32
_QUICK_WORK = 12_000_000
_WORTHWHILE = 0.97


def quick_order(listing: Listing) -> tuple[list[int], bool]:
    """Return a good order of the atoms' places at small cost, and whether it was seen to share any parts.

    A plain order stays unless another is clearly better.
    """
    plain_orders, table = _plain_orders(listing), _table(listing)
    likelier = plain_orders[0]
    costs = [] if table is None else list(map(table.additions, plain_orders))
    # Where the plain orders share next to nothing, others will do no better.
    if table is None or min(costs) >= _WORTHWHILE * (len(table.whole.terms) - table.whole.number):
        return likelier, False
    width = 1 + 2 * (table.work_of_a_look * table.n_atoms < _QUICK_WORK // 8)
    found = _beam_search(table, GUESSES[0], width, likelier, _QUICK_WORK)
    least, best = min([*zip(costs, plain_orders, strict=True), (table.additions(found), found)])
    return best if least < _WORTHWHILE * costs[0] else likelier, True


def searched_order(listing: Listing, guess: int, work: int, seed: int) -> tuple[int, list[int]]:
    """Return a number of additions and the order that needs it, after about so much work with `GUESSES[guess]`."""
    plain_orders, table = _plain_orders(listing), _table(listing)
    if table is None:
        return 0, plain_orders[guess % len(plain_orders)]
    width = max(1, min(_WIDEST_BEAM, work // (table.work_of_a_look * table.n_atoms)))
    found = _beam_search(table, GUESSES[guess], width, plain_orders[0], max(work, _QUICK_WORK))
    # A plain order may lie in another valley.
    starts = sorted([plain_orders[guess % len(plain_orders)], found], key=table.additions)
    rng, limit = random.Random(seed), table.work + work
    return min(_sifted(table, start, rng, limit) for start in starts)


def _plain_orders(listing: Listing) -> list[list[int]]:
    """Return the order as given, and that with the commonest atoms first. The second leads if counts are uneven."""
    counts = np.bincount(listing.places)
    given, commonest = list(range(len(counts))), np.argsort(-counts, kind="stable").tolist()
    return [commonest, given] if given and counts.max() > 2 * counts.min() else [given, commonest]


def _table(listing: Listing) -> TermTable | None:
    n_atoms, n_terms = len(listing.atoms), len(listing.lengths)
    is_searchable = 1 < n_atoms <= MOST_ATOMS and _FEWEST_TERMS <= n_terms <= min(MOST_TERMS, _MOST_CELLS // n_atoms)
    return TermTable(listing) if is_searchable else None


def _beam_search(
    table: TermTable, guess: Callable[[Indices], Vector], width: int, fallback: list[int], work: int
) -> list[int]:
    """Extend the `width` most promising starts by an atom at a time. `fallback` goes on if the work runs out."""
    beam: list[tuple[list[int], int, Cofactors]] = [([], 0, table.whole)] if table.whole.number else []
    finished: list[tuple[int, list[int]]] = []
    limit = table.work + work
    while beam and table.work < limit and all(table.can_look_ahead(left) for *_, left in beam):
        steps = []
        for k, (_, spent, cofactors) in enumerate(beam):
            additions, rest = table.look_ahead(cofactors, guess)
            scores = (spent + additions + rest).tolist()
            steps += [(scores[atom], k, atom) for atom in np.flatnonzero(additions).tolist()]
        chosen: dict[frozenset[int], tuple[list[int], int, Cofactors]] = {}
        for _, k, atom in sorted(steps):
            start, spent, cofactors = beam[k]
            if len(chosen) < width and (taken := frozenset([*start, atom])) not in chosen:
                left, added = table.split(cofactors, atom)
                chosen[taken] = [*start, atom], spent + added, left
        finished += [(spent, start) for start, spent, left in chosen.values() if not left.number]
        beam = [entry for entry in chosen.values() if entry[2].number]
    start = min(finished)[1] if finished else beam[0][0] if beam else []
    return list(dict.fromkeys([*start, *fallback]))


def _sifted(table: TermTable, order: list[int], rng: random.Random, limit: int) -> tuple[int, list[int]]:
    """Move one atom after another to its best place, until none gains or the table's work reaches `limit`."""
    least, waiting = table.additions(order), sorted(order, key=lambda _: rng.random())
    while waiting and table.work < limit:
        atom = waiting.pop()
        rest = [other for other in order if other != atom]
        costs = _costs_by_place(table, rest, atom)
        if min(costs) < least:
            least, place = min(costs), costs.index(min(costs))
            order = [*rest[:place], atom, *rest[place:]]
            waiting = sorted(rest, key=lambda _: rng.random())
    return least, order


def _costs_by_place(table: TermTable, rest: list[int], atom: int) -> list[int]:
    above, at, below = [0], [], []
    without = table.whole
    for other in rest:
        with_atom, additions = table.split(without, atom)
        at.append(additions)
        below.append(table.split(with_atom, other)[1])
        without, additions = table.split(without, other)
        above.append(above[-1] + additions)
    at.append(table.split(without, atom)[1])
    return [above[place] + at[place] + sum(below[place:]) for place in range(len(at))]
