"""Time slpc beside QICS on DDS files with quantum entropy and quantum relative entropy.

    python benchmarks/quantum.py FILE... [--cap SECONDS]

Both solvers run in one warmed-up process, at their default tolerance of 1e-8, on data that is already in memory.
Where QICS is stopped, its time so far counts, so the ratio is a lower bound. Where it finishes, the answers must agree.
Exits 1 if slpc is the slower in geometric mean.
"""

import argparse
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import qics
import scipy.sparse

import slpc
from slpc_runtime.sets.power import PowerCones
from slpc_runtime.sets.quantum_entropy import QuantumEntropyCone
from slpc_runtime.sets.quantum_relative_entropy import QuantumRelativeEntropyCone
from slpc_runtime.sets.relative_entropy import RelativeEntropyCones
from slpc_runtime.sets.second_order import SecondOrderCones

QICS_STATUS = {"pinfeas": "infeasible", "dinfeas": "unbounded"}
REPEAT_BELOW_SECONDS = 0.3


class Outcome(NamedTuple):
    seconds: float
    status: str
    objective: float
    iterations: int


def qics_cones(cone: Any) -> list[Any]:
    if isinstance(cone, QuantumEntropyCone):
        return [qics.cones.QuantEntr(cone.order)]
    if isinstance(cone, QuantumRelativeEntropyCone):
        return [qics.cones.QuantRelEntr(cone.order)]
    if isinstance(cone, RelativeEntropyCones):
        return [qics.cones.ClassRelEntr(cone.length) for _ in range(cone.count)]
    if isinstance(cone, slpc.Nonnegative):
        return [qics.cones.NonNegOrthant(cone.dimension)]
    if isinstance(cone, SecondOrderCones):
        return [qics.cones.SecondOrder(cone.dimension - 1)]
    raise NotImplementedError(f"no QICS cone for {cone!r}")


def without_power_cones(cone: PowerCones) -> tuple[Any, Any, list[Any]]:
    """QICS has no power cone, so state |u| ≤ r and Σ wᵢr ln(r/sᵢ) ≤ 0. Return the maps of (s, u) and r, and cones."""
    size, identity = len(cone.weights), scipy.sparse.eye_array(cone.count)
    last = np.eye(1, size + 1, size)
    entropies = [
        np.vstack((np.zeros((size + 1, size + 1)), np.diag(w) @ np.eye(size, size + 1))) for w in cone.weights.T
    ]
    given = [scipy.sparse.kron(identity, np.vstack((last, -last))), scipy.sparse.block_diag(entropies)]
    bounds = [np.r_[0, w, 0 * w][:, None] for w in cone.weights.T]
    new = [scipy.sparse.kron(identity, np.ones((2, 1))), scipy.sparse.block_diag(bounds)]
    cones = [qics.cones.NonNegOrthant(2 * cone.count)] + [qics.cones.ClassRelEntr(size) for _ in bounds]
    return scipy.sparse.vstack(given), scipy.sparse.vstack(new), cones


def qics_model(problem: slpc.Problem) -> Any:
    """Hand QICS the cones that slpc itself works with."""
    matrices, hiddens, offsets, cones = [], [], [], []
    for A, b, convex_set in problem.constraints:
        form = convex_set.conic_form()
        if form.matrix is not None:
            A, b = form.matrix @ A, form.matrix @ b
        b = b if form.offset is None else b + form.offset
        hidden = scipy.sparse.csr_array((len(b), 0)) if form.hidden is None else form.hidden
        maps, extras = [], []
        for cone in form.cones:
            if isinstance(cone, PowerCones):
                given, new, parts = without_power_cones(cone)
            else:
                given, new = scipy.sparse.eye_array(cone.dimension), scipy.sparse.csr_array((cone.dimension, 0))
                parts = qics_cones(cone)
            maps.append(given)
            extras.append(new)
            cones += parts
        mapping = scipy.sparse.block_diag(maps, format="csr")
        matrices.append(mapping @ A)
        hiddens.append(scipy.sparse.hstack((mapping @ hidden, scipy.sparse.block_diag(extras))))
        offsets.append(mapping @ b)
    G = -scipy.sparse.csr_matrix(scipy.sparse.hstack((scipy.sparse.vstack(matrices), scipy.sparse.block_diag(hiddens))))
    G.eliminate_zeros()
    c = np.pad(problem.c, (0, G.shape[1] - len(problem.c)))
    return qics.Model(c=c[:, None], G=G, h=np.concatenate(offsets)[:, None], cones=cones)


def run_slpc(problem: slpc.Problem) -> Outcome:
    start = time.perf_counter()
    result = problem.solve()
    return Outcome(time.perf_counter() - start, result.status, result.objective, result.iterations)


def run_qics(problem: slpc.Problem, cap: float) -> Outcome:
    model = qics_model(problem)
    start = time.perf_counter()
    info = qics.Solver(model, verbose=0, max_time=cap).solve()
    status = "stopped" if info["exit_status"] == "max_time" else info["sol_status"].removeprefix("near_")
    return Outcome(time.perf_counter() - start, QICS_STATUS.get(status, status), info["p_obj"], info["num_iter"])


def measure(run: Callable[[], Outcome]) -> Outcome:
    """A short solve is repeated, and the faster counts."""
    outcome = run()
    return min(outcome, run()) if outcome.seconds < REPEAT_BELOW_SECONDS else outcome


def warm_up() -> None:
    """Let QICS compile its loops, for dense and for sparse data."""
    for order in 3, 12:
        identity = np.eye(order).ravel()
        for convex_set in (
            slpc.QuantumEntropy(order),
            slpc.QuantumRelativeEntropy(order),
            slpc.RelativeEntropy(order**2),
        ):
            b = np.r_[0, np.resize(identity + 0.01, convex_set.dimension - 1)]
            problem = slpc.Problem([1], [(np.eye(convex_set.dimension, 1), b, convex_set)])
            run_slpc(problem)
            run_qics(problem, 60)


def agree(ours: Outcome, theirs: Outcome) -> bool:
    close = abs(ours.objective - theirs.objective) <= 1e-5 * max(1, abs(theirs.objective))
    return ours.status == theirs.status and (close or ours.status != "optimal")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--cap", type=float, default=5, help="seconds after which QICS starts no further iteration")
    options = parser.parse_args()
    warm_up()
    ratios = []
    print("| File | slpc, s | Iterations | QICS, s | Iterations | Ratio |\n|---|--:|--:|--:|--:|--:|")
    for path in options.files:
        problem = slpc.read_problem(path)
        ours, theirs = measure(partial(run_slpc, problem)), measure(partial(run_qics, problem, options.cap))
        is_bound = theirs.status == "stopped" and ours.status in ("optimal", "infeasible", "unbounded")
        over = "> " if is_bound else ""
        if is_bound or agree(ours, theirs):
            ratios.append(theirs.seconds / ours.seconds)
            verdict = f"{over}{ratios[-1]:.1f}"
        else:
            verdict = f"left out: slpc {ours.status} {ours.objective:g}, QICS {theirs.status} {theirs.objective:g}"
        times = f"{ours.seconds:.3f} | {ours.iterations} | {over}{theirs.seconds:.2f} | {over}{theirs.iterations}"
        print(f"| {path.stem} | {times} | {verdict} |", flush=True)
    if not ratios:
        parser.error("no file could be compared")
    mean = statistics.geometric_mean(ratios)
    print(f"\nQICS / slpc on {len(ratios)} files: geometric mean {mean:.2f}, least {min(ratios):.2f}")
    return int(mean < 1)


if __name__ == "__main__":
    sys.exit(main())
