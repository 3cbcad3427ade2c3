"""Lays a linear map out in slots, for a sweep that carries a block of directions in vector registers."""

from dataclasses import dataclass, replace

import numpy as np

from slpc.backend.schedule import Schedule, inverse
from slpc.backend.tables import Doubles, Integers, Table, integers
from slpc.backend.tangents import LinearMap
from slpc.passes.circuit import offsets
from slpc.passes.slots import assign_slots
from slpc_runtime.arrays import Indices, Vector


@dataclass(frozen=True, eq=False)
class BlockTable(Table):
    """A row is (its slot, the end of its terms), and term t adds weight t times the slot `sources[t]`.

    Weight t is `coefficients[t] · f[factors[t]]`, found once for all blocks. Slots are given as offsets, and the first
    `n_vars` hold the result. Dense directions go in the next `n_vars`.

    Unit directions take no slots. Block b has those of the `width` variables from `variables[b · width]`, and starts
    at the row `first_rows[b]`. The terms that read them are its seeds, from `seed_starts[b]` on. A seed is (row,
    lane) and adds one weight to one lane. Each block's seeds end with one for no row, and their weights follow the rest.
    """

    n_vars: int
    width: int
    n_slots: int
    n_rows: int
    n_terms: int
    n_weights: int
    rows: Integers
    sources: Integers
    factors: Integers
    coefficients: Doubles
    variables: Integers
    first_rows: Integers
    seed_starts: Integers
    seeds: Integers


@dataclass(frozen=True, eq=False)
class Blocks:
    table: BlockTable
    origins: Indices

    def with_coefficients(self, coefficients: Vector) -> BlockTable:
        """Return the table for other coefficients of the scheduled circuit."""
        return replace(self.table, coefficients=np.append(coefficients, 1.0)[self.origins])


def block_width(n_directions: int, lanes: int, most_vectors: int = 8) -> int:
    """Return the narrowest block that covers the directions in as few blocks as the registers allow."""
    n_vectors = max(1, -(-n_directions // lanes))
    n_blocks = -(-n_vectors // most_vectors)
    return lanes * -(-n_vectors // n_blocks)


def lay_out(plan: Schedule, linear: LinearMap, width: int, *, unit: bool, reuse_slots: bool) -> Blocks:
    """Return the tables for unit directions, or else for dense ones."""
    n = linear.n_vars
    slots, n_slots = _slots(linear, n if unit else 2 * n, reuse_slots)
    is_seed = linear.sources < n if unit else np.zeros(len(linear.sources), dtype=bool)
    terms, seeds = np.flatnonzero(~is_seed), np.flatnonzero(is_seed)
    ends = np.cumsum(np.bincount(linear.rows[terms], minlength=linear.n_rows))

    n_blocks = -(-n // width) if unit else 1
    blocks, lanes = np.divmod(inverse(plan.variable_order)[linear.sources[seeds]], width)
    blocks = np.append(blocks, np.arange(n_blocks))
    by_block = np.argsort(blocks.astype(np.min_scalar_type(n_blocks)), kind="stable")
    padding = np.full(n_blocks, -1)
    weights = np.append(terms, np.append(seeds, padding)[by_block])

    origins = np.append(linear.origins, -1)[weights]
    table = BlockTable(
        n_vars=n,
        width=width,
        n_slots=n_slots,
        n_rows=linear.n_rows,
        n_terms=len(terms),
        n_weights=len(weights),
        rows=integers(width * slots[n:], ends),
        sources=integers(width * slots[linear.sources[terms]]),
        factors=integers(np.append(linear.factors, 0)[weights]),
        coefficients=np.append(plan.circuit.coefficients, 1.0)[origins],
        variables=integers(plan.variable_order),
        first_rows=integers(np.searchsorted(linear.reaches, width * np.arange(n_blocks)) if unit else [0]),
        seed_starts=integers(offsets(np.bincount(blocks, minlength=n_blocks))),
        seeds=integers(np.append(linear.rows[seeds], padding)[by_block], np.append(lanes, padding)[by_block]),
    )
    return Blocks(table, origins)


def _slots(linear: LinearMap, n_reserved: int, reuse: bool) -> tuple[Indices, int]:
    """Return the slot of each id. A row is summed in registers, so it may take the slot of one of its sources."""
    n = linear.n_vars
    last_uses = np.arange(-n, linear.n_rows) + 1
    np.maximum.at(last_uses, linear.sources, linear.rows)
    is_temporary = linear.entries < 0
    temporaries, count = assign_slots(offsets(is_temporary)[last_uses[n:][is_temporary]], reuse=reuse)
    slots = linear.entries.copy()
    slots[is_temporary] = n_reserved + temporaries
    return np.append(n + np.arange(n), slots), n_reserved + count
