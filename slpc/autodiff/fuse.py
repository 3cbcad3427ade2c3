"""Multiply-add fusion."""

import numpy as np

from slpc.autodiff.circuit import Circuit, Mask
from slpc_runtime.arrays import Indices

_KEPT, _PRODUCT, _SUM = range(3)
_LONGEST_MEASURED_CHAIN = 8


def fuse_multiply_adds(circuit: Circuit, *, eagerly: bool = False) -> Circuit:
    """Merge products, and chains of sums, into the one sum that uses them. Terms are still added in their order.

    `circuit` comes from `lower`: a node is one product, or two linear terms with coefficients of ±1. `eagerly` merges
    every chain, which is quicker to work out but may keep more values alive.
    """
    owners, counts = circuit.owners, circuit.term_counts
    uses = np.bincount(np.concatenate([circuit.left, circuit.right, circuit.outputs]), minlength=circuit.n_ids)
    is_addend = (counts[owners] == 2) & (uses[circuit.right] == 1) & (circuit.right >= circuit.first_node)
    kinds = np.full(circuit.n_ids, _KEPT)
    kinds[circuit.right[is_addend]] = counts[circuit.right[is_addend]]
    is_product = kinds == _PRODUCT
    is_link = _all_links(circuit, kinds) if eagerly else _chain_links(circuit, kinds.tolist())

    # A product takes the place of the term that read it.
    reads_product = is_product[circuit.right]
    sources = np.where(reads_product, circuit.starts[circuit.right], np.arange(circuit.n_terms))
    coefficients = circuit.coefficients[sources] * np.where(reads_product, circuit.coefficients, 1.0)

    # The terms of a link go to the end of its chain, which doubling finds.
    reads_link = is_link[circuit.right]
    ends, signs = np.arange(circuit.n_ids), np.ones(circuit.n_ids)
    links = circuit.right[reads_link]
    ends[links], signs[links] = owners[reads_link], circuit.coefficients[reads_link]
    while (links := links[is_link[ends[links]]]).size:
        signs[links] *= signs[ends[links]]
        ends[links] = ends[ends[links]]

    terms = np.flatnonzero(~reads_link & ~is_product[owners])
    terms = terms[np.argsort(ends[owners[terms]], kind="stable")]
    ids = np.cumsum(~is_product & ~is_link) - 1
    return Circuit(
        n_vars=circuit.n_vars,
        n_ids=int(ids[-1]) + 1,
        owners=ids[ends[owners[terms]]],
        coefficients=coefficients[terms] * signs[owners[terms]],
        left=ids[circuit.left[sources[terms]]],
        right=ids[circuit.right[sources[terms]]],
        outputs=ids[circuit.outputs],
    )


def _all_links(circuit: Circuit, kinds: Indices) -> Mask:
    """Mark, for each sum, an operand that is a sum with no other use. Of two, it is the one with the longer chain."""
    terms = np.flatnonzero(kinds[circuit.right] == _SUM)
    owners, operands = circuit.owners[terms], circuit.right[terms]
    lengths = np.zeros(circuit.n_ids, dtype=np.intp)
    for length in range(1, _LONGEST_MEASURED_CHAIN):
        lengths[owners[lengths[operands] == length - 1]] = length
    firsts = np.flatnonzero(owners[:-1] == owners[1:])
    is_link = np.zeros(circuit.n_ids, dtype=bool)
    is_link[operands] = True
    is_link[operands[firsts + (lengths[operands[firsts]] >= lengths[operands[firsts + 1]])]] = False
    return is_link


def _chain_links(circuit: Circuit, kinds: list[int]) -> Mask:
    """Mark the sums to merge: those that need not wait for the term that joins them.

    A running total that grows beside other work stays a chain of nodes. As one sum it would keep every operand alive.
    """
    first_terms = circuit.starts[circuit.first_node : -1]
    last_terms = circuit.starts[circuit.first_node + 1 :] - 1
    is_sum = first_terms != last_terms
    firsts = np.where(is_sum, circuit.right[first_terms], circuit.left[first_terms])
    is_link = bytearray(circuit.n_ids)
    levels = [0] * circuit.first_node
    for adds, a, b in zip(is_sum.tolist(), firsts.tolist(), circuit.right[last_terms].tolist(), strict=True):
        level_a, level_b = levels[a], levels[b]
        if not adds:
            levels.append((level_a if level_a > level_b else level_b) + 1)
            continue
        kind_a, kind_b = kinds[a], kinds[b]
        after_a = level_a if kind_a == _PRODUCT else level_a + 1
        after_b = level_b if kind_b == _PRODUCT else level_b + 1
        if kind_a == _SUM and level_a >= after_b:
            is_link[a], after_a = True, level_a
        elif kind_b == _SUM and level_b >= after_a:
            is_link[b], after_b = True, level_b
        levels.append(after_a if after_a > after_b else after_b)
    return np.frombuffer(is_link, dtype=bool)
