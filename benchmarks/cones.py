"""Time hyperbolic programs whose cones have structure, and a cone's own tools in many variables.

    python benchmarks/cones.py [programs] [derivatives] [tools]

programs      Each time covers building the polynomial, a save and a load, the cone and the solve.
derivatives   A derivative cone of order 30 beside the same problem over PositiveSemidefinite, with the cones made.
tools         Eigenvalues, membership, a step, the barrier and a certified distance.

Exits 1 if an answer is wrong, or a figure misses its bound.
"""

import itertools
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from kernels.timing import best_times, figure, print_heading, print_row

import slpc

MOST_SECONDS, MOST_RATIO, MOST_ERROR = 3, 5, 1e-6


class Program(NamedTuple):
    """A problem, and the error of a result, found without the solver."""

    cost: np.ndarray
    constraints: list[Any]
    error: Callable[[slpc.Result], float]


def stored_cone(p: slpc.SLP, direction: np.ndarray, k: int = 0) -> slpc.HyperbolicCone:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "program.json"
        slpc.save(slpc.directional_derivative(p, direction, k) / 3, path)
        return slpc.HyperbolicCone(slpc.load(path), direction)


def random_edges(order: int) -> np.ndarray:
    pairs = np.transpose(np.triu_indices(order, 1))
    return pairs[np.random.default_rng(order).random(len(pairs)) < 0.5]


def grid_edges(side: int) -> np.ndarray:
    vertices = np.arange(side**2).reshape(side, side)
    return np.concatenate([np.c_[each[:-1].ravel(), each[1:].ravel()] for each in (vertices, vertices.T)])


def unit_matrices(order: int, pairs: np.ndarray) -> np.ndarray:
    matrices, each = np.zeros((len(pairs), order, order)), np.arange(len(pairs))
    matrices[each, pairs[:, 0], pairs[:, 1]] = matrices[each, pairs[:, 1], pairs[:, 0]] = 1
    return matrices


def least_root(eigenvalues: np.ndarray, k: int) -> float:
    """The roots of a derivative are the eigenvalues of a compression to the plane normal to all ones."""
    size = np.abs(eigenvalues).max()
    for _ in range(k):
        plane = np.linalg.svd(np.ones((1, len(eigenvalues))))[2][1:]
        eigenvalues = np.linalg.eigvalsh(plane * eigenvalues @ plane.T)
    return eigenvalues.min() / size


def relaxation(name: str, order: int, k: int | None) -> Program:
    """Max-cut's or Lovász's program over the k-th derivative cone, or for None over PositiveSemidefinite."""
    edges, identity, upper = random_edges(order), np.eye(order), np.triu_indices(order)
    if name == "max-cut":
        matrices, constant = unit_matrices(order, np.transpose(np.triu_indices(order, 1))), identity
        cost = np.tensordot(matrices, unit_matrices(order, edges).sum(axis=0)) / 4
    else:
        matrices, constant = np.r_[[identity], unit_matrices(order, edges)], -np.ones((order, order))
        cost = np.eye(1, len(matrices))[0]
    if k is None:
        constraint = matrices.reshape(len(cost), -1).T, constant.ravel(), slpc.PositiveSemidefinite(order)
    else:
        determinant = slpc.determinant(unit_matrices(order, np.transpose(upper)))
        constraint = matrices[:, *upper].T, constant[upper], stored_cone(determinant, identity[upper], k)

    def error(result: slpc.Result) -> float:
        return abs(least_root(np.linalg.eigvalsh(constant + np.tensordot(result.x, matrices, 1)), k or 0))

    return Program(cost, [constraint], error)


def tree_slice(edges: np.ndarray, k: int) -> Program:
    """A linear cost over the edge weights that sum to 1, in the cone of a derivative of the spanning trees."""
    count, ones = len(edges), np.ones(len(edges))
    cone = stored_cone(slpc.spanning_trees(edges.tolist()), ones, k)
    incidence = np.eye(edges.max() + 1)[edges.T]
    whitened = np.linalg.qr((incidence[0] - incidence[1])[:, 1:])[0]
    constraints = [(scipy.sparse.eye_array(count), 0 * ones, cone), (ones, [-1], slpc.Zero(1))]
    cost = np.random.default_rng(count).uniform(1, 2, count)
    return Program(cost, constraints, lambda r: abs(least_root(np.linalg.eigvalsh(whitened.T * r.x @ whitened), k)))


def clique_cubic(order: int) -> Program:
    """Saunderson's cubic for a graph. A largest clique gives a unit vector on the boundary, so the optimum is −1."""
    edges = random_edges(order)
    joined, clique = set(map(tuple, edges.tolist())), ()
    for size in itertools.count(2):
        sets = itertools.combinations(range(order), size)
        if not (found := next((s for s in sets if joined.issuperset(itertools.combinations(s, 2))), None)):
            break
        clique = found
    weight, n = np.sqrt(54 * len(clique) / (len(clique) - 1)), 1 + order + len(edges)

    def cubic(v: np.ndarray) -> Any:
        vertices = v[1 : order + 1]
        return v[0] * (v[0] ** 2 - 3 * (v[1:] @ v[1:])) + weight * (vertices[edges].prod(axis=1) @ v[order + 1 :])

    members = np.isin(range(order), clique)
    links = members[edges].all(axis=1)
    unit, axis = np.r_[members / np.sqrt(1.5 * members.sum()), links / np.sqrt(3 * links.sum())], np.eye(1, n)[0]
    constraint = np.eye(n, n - 1, -1), axis, stored_cone(slpc.trace(cubic, n), axis)
    return Program(-unit, [constraint], lambda result: abs(result.objective + 1))


def design(count: int, order: int) -> Program:
    """A D-optimal design. At the optimum, no candidate's leverage is above the number of parameters."""
    rows, select = np.random.default_rng(0).standard_normal((count, order)), scipy.sparse.eye_array(count + 1).tocsr()
    cone = stored_cone(slpc.determinant(rows[:, :, None] * rows[:, None]), np.ones(count))
    constraints = [
        (select, np.zeros(count + 1), slpc.LogPolynomial(cone)),
        (select[1:], np.zeros(count), slpc.Nonnegative(count)),
        (np.r_[0, np.ones(count)], [-1], slpc.Zero(1)),
    ]

    def error(result: slpc.Result) -> float:
        leverages = np.vecdot(rows, np.linalg.solve(rows.T * result.x[1:] @ rows, rows.T).T)
        return abs(leverages.max() / order - 1) ** 2  # The objective is stationary, so its error is the square.

    return Program(-np.eye(1, count + 1)[0], constraints, error)


DERIVATIVES = [(name, 30, k) for name in ("max-cut", "theta") for k in (1, 3, 15, 25)]
PROGRAMS = {
    **{f"{name}, order {n}, derivative {k}": partial(relaxation, name, n, k) for name, n, k in DERIVATIVES},
    "trees of a random graph on 30 vertices, derivative 1": partial(tree_slice, random_edges(30), 1),
    "trees of a 10 × 10 grid": partial(tree_slice, grid_edges(10), 0),
    "trees of a 10 × 10 grid, derivative 3": partial(tree_slice, grid_edges(10), 3),
    "clique cubic on 16 vertices": partial(clique_cubic, 16),
    "design of 1,000 candidates and 30 parameters": partial(design, 1000, 30),
}


def timed(call: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def programs() -> Iterator[bool]:
    print_heading("Program", "Build, s", "Solve, s", "Iterations", "Status", "Error")
    for name, build in PROGRAMS.items():
        program, building = timed(build)
        result, solving = timed(partial(slpc.solve, program.cost, program.constraints))
        error = program.error(result)
        print_row([name, figure(building), figure(solving), result.iterations, result.status, f"{error:.0e}"])
        yield result.status == "optimal" and error < MOST_ERROR and building + solving < MOST_SECONDS


def derivatives() -> Iterator[bool]:
    print_heading("Program", "Derivative cone, ms", "PositiveSemidefinite, ms", "Ratio")
    for name, order, k in DERIVATIVES:
        calls = {str(each): partial(slpc.solve, *relaxation(name, order, each)[:2]) for each in (k, None)}
        ours, plain = best_times(calls).values()
        print_row([f"{name}, derivative {k}", figure(1e3 * ours), figure(1e3 * plain), figure(ours / plain)])
        yield ours < MOST_RATIO * plain


def tools() -> Iterator[bool]:
    vamos = slpc.vamos_like(50_000)
    polynomials = {
        "ESP(1000000, 20)": slpc.elementary_symmetric(1_000_000, 20),
        "Vámos-like nodes, 100,000": slpc.SLP(vamos.n_vars, vamos.ops, vamos.left, vamos.right, vamos.coefficients),
    }
    print_heading("Seconds", "Cone", "eigenvalues", "contains", "max_step", "F″v", "project", "certify", "Width")
    for name, p in polynomials.items():
        point, heading = np.random.default_rng(0).standard_normal((2, p.n_vars))
        cone, making = timed(partial(slpc.HyperbolicCone, p, np.ones(p.n_vars)))
        eigenvalues, finding = timed(partial(cone.eigenvalues, point))
        inside = point - 2 * eigenvalues[-1]
        calls = [
            partial(cone.contains, inside),
            partial(cone.max_step, inside, heading),
            partial(slpc.LogBarrier(cone).hessian_product, inside, heading),
            partial(slpc.project, cone, point),
        ]
        (is_inside, *_, result), seconds = zip(*map(timed, calls), strict=True)
        (lower, upper), proving = timed(partial(slpc.certify_distance, cone, point, result))
        print_row([name, *map(figure, (making, finding, *seconds, proving)), f"{1 - lower / upper:.0e}"])
        yield is_inside and upper - lower < 1e-9 * upper and abs(result.objective - lower) < MOST_ERROR * upper


def main() -> int:
    parts = {part.__name__: part for part in (programs, derivatives, tools)}
    if not set(chosen := sys.argv[1:] or parts) <= set(parts):
        sys.exit(__doc__)
    outcomes = [outcome for name in chosen for outcome in parts[name]()]
    return int(not all(outcomes))


if __name__ == "__main__":
    sys.exit(main())
