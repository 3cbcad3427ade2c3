"""Lays a linear map out in slots, for a sweep that carries a block of directions in vector registers."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from slpc.autodiff.adjoint import NO_ORIGIN
from slpc.autodiff.circuit import Mask, offsets
from slpc.autodiff.schedule import Schedule, inverse
from slpc.autodiff.slots import assign_slots
from slpc.autodiff.tangents import LinearMap
from slpc.backend.tables import Doubles, Integers, Table, integers
from slpc.ir import ONE
from slpc_runtime.arrays import Indices, Vector

MOST_VECTORS = 8
"""The sums of a row stay in this many registers."""
BAND = 32
"""The rows of a Hessian that are made symmetric together."""
_FEWEST_SEEDS_IN_A_STRIP = 3
_CACHED_DOUBLES = 40_000
"""Wide blocks save on indices, but only while their slots stay in the second-level cache."""


@dataclass(frozen=True, eq=False)
class BlockTable(Table):
    """A row is (its slot, the end of its plain terms, the end of its riders).

    A plain term t adds weight t times the slot `sources[t]`. A rider takes three places, with sources (v, c, w) and
    weights (g, a, b): it adds g·v to the row, and sets w to a·v + b·c while v is at hand. Weight t is
    `coefficients[t] · f[factors[t]]`, found once for all blocks. Slots are given as offsets. The first `n_vars` hold
    the result, and dense directions go in the next `n_vars`.

    Unit directions take no slots. Block b has those of the `width` variables from `variables[b · width]`, and
    `starts[b]` is its first (row, seed, weight of a seed, strip). A seed (row, place) adds one weight to one double
    after that row. A seed (row, ~slot) adds a strip of `width` constants, which is a part of a linear form.
    """

    n_vars: int
    width: int
    n_slots: int
    n_rows: int
    n_weights: int
    rows: Integers
    sources: Integers
    factors: Integers
    coefficients: Doubles
    variables: Integers
    starts: Integers
    seeds: Integers
    strips: Doubles

    CONTENTS: ClassVar = {
        "rows": ("a row's slot", "the end of its plain terms", "the end of its riders"),
        "sources": "The slot that each term reads. A rider has three: the shared source, the addend, and its own.",
        "factors": "The place in f of the value that each weight is a multiple of.",
        "coefficients": "The coefficient of each weight.",
        "variables": "The variables, in the order in which blocks take them.",
        "starts": ("a block's first row", "its first seed", "that seed's weight", "its first strip"),
        "seeds": ("the row after which a unit direction enters", "its place, or the complement of a slot for a strip"),
        "strips": "Parts of linear forms, each as wide as a block.",
    }


@dataclass(frozen=True, eq=False)
class Blocks:
    """A table, and where its numbers come from among the terms of the scheduled circuit."""

    table: BlockTable
    origins: Indices
    strip_origins: Indices
    strip_places: Indices

    def with_coefficients(self, coefficients: Vector) -> "Blocks":
        strips = np.zeros(len(self.table.strips))
        with np.errstate(all="ignore"):
            np.add.at(strips, self.strip_places, coefficients[self.strip_origins])
        table = replace(self.table, coefficients=np.append(coefficients, 1.0)[self.origins], strips=strips)
        return replace(self, table=table)


def block_width(n_directions: int, lanes: int, most_vectors: int = MOST_VECTORS) -> int:
    """Return the narrowest block that covers the directions in as few blocks as `most_vectors` allows."""
    n_vectors = max(1, -(-n_directions // lanes))
    n_blocks = -(-n_vectors // most_vectors)
    return lanes * -(-n_vectors // n_blocks)


def lay_out_dense(plan: Schedule, linear: LinearMap, width: int, *, reuse_slots: bool) -> Blocks:
    """Return the tables for any `width` directions."""
    rows = _Rows(linear, np.ones(len(linear.sources), dtype=bool), 2 * linear.n_vars, reuse_slots)
    return _blocks(plan, linear, rows, width, np.array([0]))


def lay_out_unit(plan: Schedule, linear: LinearMap, lanes: int, most_vectors: int, *, reuse_slots: bool) -> Blocks:
    """Return the tables for all the unit directions, in blocks of a width that suits the program."""
    n = linear.n_vars
    rows = _Rows(linear, linear.sources >= n, n, reuse_slots)
    if (rows.n_slots - n) * lanes * most_vectors > _CACHED_DOUBLES:
        most_vectors = max(1, most_vectors // 2)
    width = block_width(n, lanes, most_vectors)
    return _blocks(plan, linear, rows, width, np.searchsorted(linear.reaches[rows.hosts], np.arange(0, n, width)))


class _Rows:
    """The rows of a table, for the terms that read slots. `hosts` are the rows of the map that are not riders."""

    def __init__(self, linear: LinearMap, reads_slot: Mask, n_reserved: int, reuse_slots: bool) -> None:
        self.seeds, terms = np.flatnonzero(~reads_slot), np.flatnonzero(reads_slot)
        riders, shared, fed, other = _riders(linear, terms)
        is_host = np.ones(linear.n_rows, dtype=bool)
        is_host[riders] = False
        self.hosts = np.flatnonzero(is_host)
        self.host_of = offsets(is_host)[:-1]

        readers = linear.rows.copy()
        readers[shared] = riders
        self.slots, self.n_slots = _slots(linear, readers, n_reserved, reuse_slots)

        is_plain = reads_slot.copy()
        is_plain[shared] = is_plain[fed] = is_plain[other] = False
        plain, sources = np.flatnonzero(is_plain), linear.sources
        weights = np.append(plain, np.column_stack([shared, fed, other]))
        places = np.append(sources[plain], np.column_stack([sources[fed], sources[other], linear.n_vars + riders]))
        keys = np.append(2 * self.host_of[linear.rows[plain]], np.repeat(2 * self.host_of[riders] + 1, 3))
        order = np.argsort(keys, kind="stable")
        self.weights, self.source_slots = weights[order], self.slots[places[order]]
        self.ends = np.cumsum(np.bincount(keys, minlength=2 * len(self.hosts))).reshape(-1, 2)


def _riders(linear: LinearMap, terms: Indices) -> tuple[Indices, Indices, Indices, Indices]:
    """Find the rows of two terms that can be computed inside the row after them, which reads one of their sources.

    Return those rows, the host's term that reads the shared source, their own term that does, and their other term.
    """
    counts = np.bincount(linear.rows[terms], minlength=linear.n_rows)
    rows = np.flatnonzero((counts == 2) & (linear.entries < 0))
    first, second = (terms[offsets(counts)[rows] + k] for k in (0, 1))
    # Terms that stem from one product and read one source are its tangent's, and then its deposit's.
    last_term = np.zeros(linear.origins.max(initial=0) + 2, dtype=np.intp)
    np.maximum.at(last_term, linear.origins[terms], terms)
    leads = (last_term[linear.origins[first]] > second) & (linear.origins[first] != NO_ORIGIN)
    fed, other = np.where(leads, first, second), np.where(leads, second, first)
    shared = last_term[linear.origins[fed]]
    hosts = linear.rows[shared]
    fits = (hosts > rows) & (linear.sources[shared] == linear.sources[fed]) & (linear.origins[fed] != NO_ORIGIN)
    fits &= (linear.levels[hosts] == linear.levels[rows]) & (linear.reaches[hosts] == linear.reaches[rows])
    # Riders must come just before their host, with no other row between.
    rows, hosts, shared, fed, other = rows[fits], hosts[fits], shared[fits], fed[fits], other[fits]
    last_in_line = np.append((hosts[1:] != hosts[:-1]) | (rows[1:] != rows[:-1] + 1), True)[: len(rows)]
    line_ends = rows[last_in_line][offsets(last_in_line)[:-1]]
    fits = (line_ends + 1 == hosts) & ~np.isin(hosts, rows, kind="table")
    return rows[fits], shared[fits], fed[fits], other[fits]


def _slots(linear: LinearMap, readers: Indices, n_reserved: int, reuse: bool) -> tuple[Indices, int]:
    """Return the slot of each id. A row is summed in registers, so it may take the slot of one of its sources."""
    n = linear.n_vars
    last_uses = np.arange(-n, linear.n_rows) + 1
    np.maximum.at(last_uses, linear.sources, readers)
    is_temporary = linear.entries < 0
    temporaries, count = assign_slots(offsets(is_temporary)[last_uses[n:][is_temporary]], reuse=reuse)
    slots = linear.entries.copy()
    slots[is_temporary] = n_reserved + temporaries
    return np.append(n + np.arange(n), slots), n_reserved + count


def _blocks(plan: Schedule, linear: LinearMap, rows: _Rows, width: int, first_rows: Indices) -> Blocks:
    n, n_blocks = linear.n_vars, len(first_rows)
    blocks, lanes = np.divmod(inverse(plan.variable_order)[linear.sources[rows.seeds]], width)
    is_constant = linear.factors[rows.seeds] == ONE
    keys = (blocks * linear.n_rows + linear.rows[rows.seeds]) * 2 + is_constant
    order = np.argsort(keys, kind="stable")
    seeds, blocks, lanes, is_constant = rows.seeds[order], blocks[order], lanes[order], is_constant[order]
    opens = np.diff(keys[order], prepend=-1) != 0
    groups = np.cumsum(opens) - 1
    in_strip = is_constant & (np.bincount(groups)[groups] >= _FEWEST_SEEDS_IN_A_STRIP)
    is_strip, is_listed = in_strip & opens, ~in_strip | opens

    places = width * rows.slots[n + linear.rows[seeds]]
    listed = np.column_stack([rows.host_of[linear.rows[seeds]], np.where(in_strip, ~places, places + lanes)])[is_listed]
    bounds = np.searchsorted(blocks, np.arange(n_blocks + 1))
    # Each block's seeds end with one that is for no row.
    listed = np.insert(listed, offsets(is_listed)[bounds[1:]], -1, axis=0)
    seed_starts, weight_starts, strip_starts = (offsets(kind)[bounds[:-1]] for kind in (is_listed, ~in_strip, is_strip))
    weights = np.append(rows.weights, seeds[~in_strip])
    table = BlockTable(
        n_vars=n,
        width=width,
        n_slots=rows.n_slots,
        n_rows=len(rows.hosts),
        n_weights=len(weights),
        rows=integers(width * rows.slots[n + rows.hosts], *rows.ends.T),
        sources=integers(width * rows.source_slots),
        factors=integers(linear.factors[weights]),
        coefficients=np.empty(0),
        variables=integers(plan.variable_order),
        starts=integers(first_rows, seed_starts + np.arange(n_blocks), len(rows.weights) + weight_starts, strip_starts),
        seeds=integers(listed.ravel()),
        strips=np.empty(width * np.count_nonzero(is_strip)),
    )
    strip_places = (width * (np.cumsum(is_strip) - 1) + lanes)[in_strip]
    layout = Blocks(table, linear.origins[weights], linear.origins[seeds[in_strip]], strip_places)
    return layout.with_coefficients(plan.circuit.coefficients)
