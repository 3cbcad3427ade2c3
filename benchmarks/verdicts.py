"""Count the right, unsolved and wrong answers of slpc and of Clarabel on tiny problems in awkward units.

The problems are those of tests/support/rescaled.py. Clarabel gets a hyperbolic cone as the semidefinite or
second-order cone that equals it.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

import clarabel
import numpy as np
import scipy.linalg
import scipy.sparse

import slpc

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.rescaled import rescaled, solved

GRADES = ("right", "unsolved", "wrong")
MODERATE_SPREAD = 6
CLARABELS_VERDICTS = {"Solved": "optimal", "PrimalInfeasible": "infeasible", "DualInfeasible": "unbounded"}


def triangle(order):
    i, j = np.tril_indices(order)
    return np.where(i == j, 1, np.sqrt(2))[:, None] * np.eye(order**2)[i * order + j]


def unrotated(size):
    return scipy.linalg.block_diag([[1, 1], [1, -1]], 2 * np.eye(size - 2))


def for_clarabel(convex_set):
    """Return the map from the set's rows to Clarabel's rows, and its cones."""
    n = convex_set.dimension
    match convex_set:
        case slpc.Zero():
            return np.eye(n), [clarabel.ZeroConeT(n)]
        case slpc.Nonnegative():
            return np.eye(n), [clarabel.NonnegativeConeT(n)]
        case slpc.SecondOrder():
            return np.eye(n), [clarabel.SecondOrderConeT(n)]
        case slpc.RotatedSecondOrder() | slpc.HyperbolicCone(degree=2):
            return unrotated(n), [clarabel.SecondOrderConeT(n)]
        case slpc.Exponential(count=count):
            return np.eye(n), [clarabel.ExponentialConeT()] * count
        case slpc.GeneralizedPower(weights=weights, n=length):
            if len(weights) == 1:
                return np.eye(n), [clarabel.SecondOrderConeT(n)]
            head = np.round(weights[:-1] * 2**50) / 2**50  # So that the weights sum to 1 exactly.
            weights = [*head, 1 - head.sum()]
            return np.eye(n), [clarabel.PowerConeT(head[0]) if n == 3 else clarabel.GenPowerConeT(weights, length)]
        case slpc.PositiveSemidefinite(order=order):
            return triangle(order), [clarabel.PSDTriangleConeT(order)]
    # e₄ in five variables is the determinant of diag(z₁ … z₄) + z₅11ᵀ.
    pencil = np.column_stack((np.eye(16)[:, ::5], np.ones(16)))
    return triangle(4) @ pencil, [clarabel.PSDTriangleConeT(4)]


def solved_by_clarabel(known):
    rows, offsets, cones = [], [], []
    for matrix, offset, convex_set in known.constraints:
        restatement, own_cones = for_clarabel(convex_set)
        rows.append(-restatement @ matrix)
        offsets.append(restatement @ offset)
        cones += own_cones
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    no_squares, matrix = scipy.sparse.csc_matrix((len(known.c),) * 2), scipy.sparse.csc_matrix(np.vstack(rows))
    try:
        result = clarabel.DefaultSolver(no_squares, known.c, matrix, np.concatenate(offsets), cones, settings).solve()
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # Rust's panics have no class that can be imported.
            raise
        return None, np.nan
    return CLARABELS_VERDICTS.get(str(result.status)), result.obj_val + known.constant


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    counts = Counter()
    for seed in range(arguments.first, arguments.first + arguments.count):
        name, known = rescaled(seed)
        is_moderate = known.spread <= MODERATE_SPREAD
        for solver, solve in ("slpc", solved), ("Clarabel", solved_by_clarabel):
            answer = solve(known)
            grade = known.grade(*answer)
            counts.update((solver, group, grade) for group in ("all", known.status, *["within 1e6"] * is_moderate))
            if solver == "slpc" and (grade == "wrong" or (grade == "unsolved" and is_moderate)):
                print(f"{grade} {name}: {answer}, where the answer is {known.objective}", flush=True)
    print(f"{'':24}" + "".join(f"{grade:>10}" for grade in GRADES))
    for group in ("all", "within 1e6", "optimal", "infeasible", "unbounded"):
        for solver in ("slpc", "Clarabel"):
            print(f"{group:12}{solver:12}" + "".join(f"{counts[solver, group, grade]:10}" for grade in GRADES))


if __name__ == "__main__":
    main()
