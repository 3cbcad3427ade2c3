"""Second derivatives as a linear map on directions.

With w̄ the adjoint of the node that owns the term a·u·v, the Hessian is G + Gᵀ, where G = Σ a w̄ ∇u ∇vᵀ. To apply G
to a direction, push tangents forward to each v, add a w̄ v̇ to the cotangent of u, and pull those back to the
variables. The schedule makes u the operand of lower degree. Where it is a variable or a linear form, little or nothing
is left to pull back, and no tangent outlives its last use.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slpc.autodiff.adjoint import NO_ORIGIN, Adjoint
from slpc.autodiff.schedule import Schedule
from slpc.ir import ONE
from slpc_runtime.arrays import Indices

_LEVELS_PER_DEPOSIT = 32
"""Additions to one cotangent within this many levels are made at once. Their tangents have to wait for it."""


@dataclass(frozen=True, eq=False)
class LinearMap:
    """Ids below `n_vars` are the entries of a direction, and id `n_vars + r` is row r.

    Term t adds `a · f[factors[t]]` times the id `sources[t]` to row `rows[t]`. Here f is the adjoint circuit, and a is
    the coefficient of the scheduled term `origins[t]`. Terms are sorted by row. A row with `entries[r] = i ≥ 0` is a
    running total of entry i of the result, and the last of those is the entry itself.

    Rows are sorted by `reaches`: each is zero unless the direction has a nonzero among the first `reaches[r] + 1`
    variables in order of use. Neighbours with equal `reaches` and `levels` do not read each other.
    """

    n_vars: int
    rows: Indices
    sources: Indices
    factors: Indices
    origins: Indices
    entries: Indices
    reaches: Indices
    levels: Indices

    @property
    def n_rows(self) -> int:
        return len(self.entries)


class _Terms(NamedTuple):
    """Rows are named by the id for a tangent, then by n_ids more for a cotangent, and then by deposits."""

    rows: Indices
    sources: Indices
    factors: Indices
    origins: Indices


def linearise(plan: Schedule, adjoint: Adjoint, *, whole: bool) -> LinearMap:
    """Return the map of the whole Hessian, or else of its half G."""
    circuit = plan.circuit
    n_ids, owners, left, right = circuit.n_ids, circuit.owners, circuit.left, circuit.right
    is_live = adjoint.circuit.term_counts[adjoint.ids] > 0
    products = np.flatnonzero((left != ONE) & is_live[owners])
    targets, sources = left[products], right[products]
    if whole:
        products, targets, sources = np.tile(products, 2), np.append(targets, sources), np.append(sources, targets)
    has_tangent, has_cotangent = circuit.ancestry(sources), circuit.ancestry(targets)
    has_tangent[: circuit.first_node] = False
    has_cotangent[: circuit.first_node], has_cotangent[ONE] = True, False

    terms, operands, factors = _edges(plan, np.flatnonzero(has_tangent[owners]))
    forward = _Terms(owners[terms], operands, factors, terms)
    terms, operands, factors = _edges(plan, np.flatnonzero(has_cotangent[owners]))
    backward = _Terms(n_ids + operands, n_ids + owners[terms], factors, terms)

    # Deposits gather the additions to one cotangent that fall close together. Each carries on from the one before.
    users = owners[products]
    keys = plan.reaches[users] * (plan.levels[-1] + 1) + plan.levels[users] // _LEVELS_PER_DEPOSIT
    order = np.lexsort((keys, targets))
    products, targets, sources, users, keys = (column[order] for column in (products, targets, sources, users, keys))
    opens = (np.diff(targets, prepend=-1) != 0) | (np.diff(keys, prepend=-1) != 0)
    firsts = np.flatnonzero(opens)
    deposits, deposit_targets = 2 * n_ids + np.arange(len(firsts)), targets[firsts]
    added = _Terms(deposits[np.cumsum(opens) - 1], sources, adjoint.ids[users], products)

    # A cotangent that nothing is pulled back to is complete at its last deposit, which takes its place.
    is_last = np.diff(deposit_targets, append=-1) != 0
    is_complete = is_last & ~np.isin(deposit_targets, operands, kind="table")
    has_cotangent[deposit_targets[is_complete]] = False
    heirs = np.where(is_last, n_ids + deposit_targets, deposits + 1)[~is_complete]
    carried = _Terms(heirs, deposits[~is_complete], np.full(len(heirs), ONE), np.full(len(heirs), NO_ORIGIN))

    tangents, cotangents = np.flatnonzero(has_tangent), np.flatnonzero(has_cotangent)
    deposit_reaches = plan.reaches[users[firsts]]
    cotangent_reaches = _pulled_back(n_ids, deposit_targets, deposit_reaches, operands, owners[terms])[cotangents]
    names = np.concatenate([tangents, deposits, n_ids + cotangents])
    reaches = np.concatenate([plan.reaches[tangents], deposit_reaches, cotangent_reaches])
    deposit_levels = np.maximum.reduceat(plan.levels[users], firsts)
    levels = np.concatenate([_late_levels(plan)[tangents], deposit_levels, adjoint.levels[adjoint.ids[cotangents]]])
    # Each deposit comes just after the tangents of the nodes that it stems from, since they read the same values.
    partners = np.concatenate([_last_left_operands(plan)[tangents], deposit_targets, cotangents])
    order = np.lexsort((partners, levels, reaches))

    ids = np.empty(2 * n_ids + len(deposits), dtype=np.intp)
    ids[1 : circuit.first_node] = np.arange(circuit.n_vars)
    ids[names[order]] = circuit.n_vars + np.arange(len(order))
    ids[n_ids + deposit_targets[is_complete]] = ids[deposits[is_complete]]
    totalled = np.concatenate([np.zeros_like(tangents), deposit_targets, cotangents])
    every = _Terms(*map(np.concatenate, zip(carried, forward, added, backward, strict=True)))
    rows = ids[every.rows] - circuit.n_vars
    by_row = np.argsort(rows, kind="stable")
    return LinearMap(
        n_vars=circuit.n_vars,
        rows=rows[by_row],
        sources=ids[every.sources[by_row]],
        factors=every.factors[by_row],
        origins=every.origins[by_row],
        entries=np.where(totalled <= circuit.n_vars, totalled - 1, -1)[order],
        reaches=reaches[order],
        levels=levels[order],
    )


def _edges(plan: Schedule, terms: Indices) -> tuple[Indices, Indices, Indices]:
    """Return each term once for each operand that varies: the term, that operand, and the other one."""
    left, right = plan.circuit.left[terms], plan.circuit.right[terms]
    operands, others = np.append(right, left), np.append(left, right)
    varies = operands != ONE
    return np.tile(terms, 2)[varies], operands[varies], others[varies]


def _pulled_back(n_ids: int, targets: Indices, deposited: Indices, operands: Indices, users: Indices) -> Indices:
    """Return the reach of each cotangent: the furthest among its deposits and the cotangents of its users."""
    reaches = np.full(n_ids, -1)
    np.maximum.at(reaches, targets, deposited)
    latest_first, view = np.argsort(-users, kind="stable"), reaches.data
    for operand, user in zip(operands[latest_first].tolist(), users[latest_first].tolist(), strict=True):
        if view[user] > view[operand]:
            view[operand] = view[user]
    return reaches


def _last_left_operands(plan: Schedule) -> Indices:
    operands = np.full(plan.circuit.n_ids, ONE)
    np.maximum.at(operands, plan.circuit.owners, plan.circuit.left)
    return operands


def _late_levels(plan: Schedule) -> Indices:
    """Return the levels, with nodes that read only variables put off until just before their first use."""
    circuit = plan.circuit
    first_uses = np.full(circuit.n_ids, plan.levels[-1] + 1)
    for operands in (circuit.left, circuit.right):
        np.minimum.at(first_uses, operands, plan.levels[circuit.owners])
    return np.where(plan.levels == 1, first_uses - 1, plan.levels)
