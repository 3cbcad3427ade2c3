"""Takes a graph without calls through its passes to the circuit that the back end compiles."""

from slpc.autodiff.circuit import Circuit, lower
from slpc.autodiff.fuse import fuse_multiply_adds
from slpc.ir import Graph
from slpc.passes import simplify


def optimised_circuit(graph: Graph, passes: tuple[str, ...], *, eagerly: bool = False) -> Circuit:
    """Return the circuit after `passes`. Slots are left to the back end, which assigns them for each sweep."""
    circuit = lower(simplify(graph, passes))
    return fuse_multiply_adds(circuit, eagerly=eagerly) if "fuse" in passes else circuit
