"""Runs the passes in their order."""

from collections.abc import Iterable, Iterator
from numbers import Integral

from slpc.ir import Graph
from slpc.passes.cse import share_subexpressions
from slpc.passes.factor import factor_sums
from slpc.passes.fold import fold_constants
from slpc.passes.powers import expand_powers
from slpc.passes.prune import remove_dead_nodes
from slpc_runtime.arrays import as_count
from slpc_runtime.errors import InputError

PROGRAM_PASSES = {
    "fold": fold_constants,
    "factor": factor_sums,
    "powers": expand_powers,
    "cse": share_subexpressions,
    "prune": remove_dead_nodes,
}
PASS_NAMES = (*PROGRAM_PASSES, "fuse", "slots")


def chosen_passes(passes: Iterable[str] | None) -> tuple[str, ...]:
    """Return the named passes in the order in which they run. None names them all."""
    if passes is None:
        return PASS_NAMES
    if isinstance(passes, str) or not isinstance(passes, Iterable):
        raise InputError(f"passes must be a list of names from {', '.join(PASS_NAMES)}, not {passes!r}")
    names = list(passes)
    for name in names:
        if name not in PASS_NAMES:
            raise InputError(f"there is no pass {name!r}: choose from {', '.join(PASS_NAMES)}")
    return tuple(name for name in PASS_NAMES if name in names)


def chosen_search(effort: object, seed: object) -> tuple[int, int]:
    if isinstance(effort, bool) or not isinstance(effort, Integral) or int(effort) not in (1, 2, 3):
        raise InputError(f"effort must be 1, 2 or 3, not {effort!r}")
    return int(effort), as_count(seed, "seed")


def steps(
    graph: Graph, passes: Iterable[str] | None = None, effort: int = 1, seed: int = 0
) -> Iterator[tuple[str, Graph]]:
    """Yield the graph after each of `passes` that leaves it a graph. Above effort 1, a search follows "factor"."""
    effort, seed = chosen_search(effort, seed)
    for name in filter(PROGRAM_PASSES.__contains__, chosen_passes(passes)):
        given, graph = graph, PROGRAM_PASSES[name](graph)
        yield name, graph
        if name == "factor" and effort > 1:
            from slpc.passes.search import search  # It brings in threads and processes, which are slow to import.

            found = search(given, graph, effort, seed)
            yield from found
            graph = found[-1][1]


def simplify(graph: Graph, passes: Iterable[str] | None = None, effort: int = 1, seed: int = 0) -> Graph:
    """Return the graph after the last of its `steps`. It has the same calls, and exactly the same polynomials."""
    for _, simpler in steps(graph, passes, effort, seed):
        graph = simpler
    return graph
