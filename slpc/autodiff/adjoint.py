"""Reverse-mode differentiation, from a circuit to a longer one."""

from dataclasses import dataclass

import numpy as np

from slpc.autodiff.circuit import Circuit
from slpc.autodiff.schedule import Schedule, inverse
from slpc.ir import ONE
from slpc_runtime.arrays import Indices

NO_ORIGIN = -1


@dataclass(frozen=True, eq=False)
class Adjoint:
    """A circuit that extends a scheduled one, and whose outputs are the value and then the gradient.

    `ids[i]` holds the derivative of the value by id i. `origins[t]` is the term of the scheduled circuit that term t
    takes its coefficient from, or NO_ORIGIN.
    """

    circuit: Circuit
    levels: Indices
    ids: Indices
    origins: Indices


def differentiate(plan: Schedule) -> Adjoint:
    """Each adjoint gathers from the users of its node, so the result is a plain circuit with no scattered sums."""
    circuit = plan.circuit
    levels = 2 * plan.levels[-1] + 1 - plan.levels
    order = np.concatenate(
        [np.argsort(levels[circuit.first_node :], kind="stable") + circuit.n_vars, plan.variable_order]
    )
    ids = np.concatenate([[ONE], circuit.n_ids + inverse(order)])

    # Terms that lead nowhere are left out: their values may overflow, and zero times infinity is not zero.
    terms = np.flatnonzero(
        circuit.ancestry(circuit.outputs)[circuit.owners] if _has_dead_nodes(circuit) else circuit.owners
    )
    by_right, by_left = terms[circuit.right[terms] != ONE], terms[circuit.left[terms] != ONE]
    origins = np.concatenate([by_right, by_left, [NO_ORIGIN]])
    owners = ids[np.concatenate([circuit.right[by_right], circuit.left[by_left], circuit.outputs])]
    left = np.concatenate([circuit.left[by_right], circuit.right[by_left], [ONE]])
    right = np.append(ids[circuit.owners[origins[:-1]]], ONE)
    n_ids = 2 * circuit.n_ids - 1
    by_owner = np.argsort(owners * n_ids + right, kind="stable")

    origins = np.concatenate([np.arange(circuit.n_terms), origins[by_owner]])
    extended = Circuit(
        n_vars=circuit.n_vars,
        n_ids=n_ids,
        owners=np.concatenate([circuit.owners, owners[by_owner]]),
        coefficients=np.append(circuit.coefficients, 1.0)[origins],
        left=np.concatenate([circuit.left, left[by_owner]]),
        right=np.concatenate([circuit.right, right[by_owner]]),
        outputs=np.concatenate([circuit.outputs, ids[1 : circuit.first_node]]),
    )
    return Adjoint(extended, np.concatenate([plan.levels, levels[order + 1]]), ids, origins)


def _has_dead_nodes(circuit: Circuit) -> bool:
    return bool((circuit.last_uses() == np.arange(circuit.n_ids))[circuit.first_node :].any())
