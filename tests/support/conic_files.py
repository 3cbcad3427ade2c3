"""Readers for the public conic benchmarks: Netlib's LPs, Maros and Mészáros's QPs, SDPLIB and CBLIB.

The folder has one subfolder to a collection, and `references.csv` with each file's status, objective and tolerance.
"""

import csv
import gzip
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

import slpc

INFINITE = 9e19


@dataclass(frozen=True)
class Case:
    suite: str
    path: Path
    status: str
    objective: float
    tolerance: float

    @property
    def name(self):
        return self.path.name.split(".")[0]

    def grade(self, status, objective):
        if status not in ("optimal", "infeasible", "unbounded"):
            return "unsolved"
        is_near = status != "optimal" or abs(objective - self.objective) <= self.tolerance * max(1, abs(self.objective))
        return "right" if status == self.status and is_near else "wrong"

    def problem(self):
        """Return a linear objective's problem, and the objective's constant."""
        return {"netlib": _linear_program, "sdplib": _sdpa, "cblib": _cbf}[self.suite](self.path)

    def model(self):
        """Return a quadratic program as CVXPY's."""
        import cvxpy as cp

        fields = scipy.io.loadmat(self.path)
        cost, lower, upper, constant = (_vector(fields[name]) for name in ("q", "l", "u", "r"))
        x = cp.Variable(len(cost))
        rows = _ranges(scipy.sparse.csr_array(fields["A"].astype(float)), lower, upper)
        constraints = [A @ x + b == 0 if isinstance(K, slpc.Zero) else A @ x + b >= 0 for A, b, K in rows]
        square = cp.quad_form(x, scipy.sparse.csc_array(fields["P"].astype(float)), assume_PSD=True)
        return cp.Problem(cp.Minimize(square / 2 + cost @ x + constant.item()), constraints)


def cases(folder):
    with open(Path(folder) / "references.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    numbers = [[float(row[name] or "nan") for name in ("objective", "tolerance")] for row in rows]
    return [
        Case(row["suite"], Path(folder) / row["file"], row["status"], *pair)
        for row, pair in zip(rows, numbers, strict=True)
    ]


def _vector(field):
    return np.asarray(field.toarray() if scipy.sparse.issparse(field) else field, dtype=float).ravel()


def _ranges(matrix, lower, upper):
    """State lower ≤ matrix @ x ≤ upper."""
    is_equal = lower == upper
    sides = [
        (is_equal, 1, lower, slpc.Zero),
        (~is_equal & (lower > -INFINITE), 1, lower, slpc.Nonnegative),
        (~is_equal & (upper < INFINITE), -1, upper, slpc.Nonnegative),
    ]
    return [(sign * matrix[on], -sign * ends[on], kind(on.sum())) for on, sign, ends, kind in sides if on.any()]


def _linear_program(path):
    """The SuiteSparse collection states Ax = b with bounds on x, and keeps some of the fields under `aux`."""
    fields = scipy.io.loadmat(path, simplify_cells=True)
    for nested in "Problem", "aux":
        fields |= fields.get(nested, {})
    b, c = _vector(fields["b"]), _vector(fields["c"])
    matrix = scipy.sparse.vstack((fields["A"].astype(float), scipy.sparse.eye_array(len(c))), format="csr")
    ends = (np.concatenate((b, _vector(fields[name]))) for name in ("lo", "hi"))
    return slpc.Problem(c, _ranges(scipy.sparse.csr_array(matrix), *ends)), 0.0


def _sdpa(path):
    """Minimise c·x with Σ xᵢFᵢ − F₀ semidefinite. A block of negative order is diagonal."""
    text = path.read_text().translate(str.maketrans("{}(),", "     "))
    counts, n_blocks, orders, costs, *rest = (line.split() for line in text.splitlines() if line[:1] not in '"*')
    n_vars, table = int(counts[0]), np.array([line for line in rest if line], dtype=float)
    (variables, blocks, i, j), values = (table[:, :4] - 1).astype(int).T, table[:, 4]
    constraints = []
    for block, order in enumerate(int(word) for word in orders[: int(n_blocks[0])]):
        convex_set = slpc.PositiveSemidefinite(order) if order > 1 else slpc.Nonnegative(abs(order))
        own, stride = blocks == block, order if order > 1 else 0
        halves = values[own] / np.where(i == j, 2, 1)[own]
        places = np.concatenate(((i * stride + j)[own], (j * stride + i)[own])), np.tile(variables[own] + 1, 2)
        both = scipy.sparse.csr_array((np.tile(halves, 2), places), (convex_set.dimension, n_vars + 1))
        constraints.append((both[:, 1:], -_vector(both[:, [0]]), convex_set))
    return slpc.Problem(np.array(costs[:n_vars], dtype=float), constraints), 0.0


def _cbf(path):
    """The Conic Benchmark Format puts runs of x, and runs of Ax + b, in cones."""
    sections, lines = {}, []
    with gzip.open(path, "rt") as file:
        for words in (line.split() for line in file if line.strip() and not line.startswith("#")):
            if len(words) == 1 and words[0].isalpha() and words[0] not in ("MIN", "MAX"):
                lines = sections[words[0]] = []
            else:
                lines.append(words)
    if sections["OBJSENSE"] != [["MIN"]]:
        raise ValueError(f"{path} does not minimise")
    n_vars, height = int(sections["VAR"][0][0]), int(sections["CON"][0][0])

    def array(name, shape):
        *places, values = np.array(sections[name][1:], dtype=float).T
        places = [index.astype(int) for index in places] + [np.zeros(len(values), dtype=int)]
        return scipy.sparse.csr_array((values, tuple(places[:2])), shape)

    numbers, weights = (float(line[0]) for line in sections.get("POWCONES", [])[1:]), []
    for count in numbers:
        weights.append(np.fromiter(numbers, float, int(count)))
    rows = scipy.sparse.vstack((scipy.sparse.eye_array(n_vars), array("ACOORD", (height, n_vars))), format="csr")
    offset = np.concatenate((np.zeros(n_vars), _vector(array("BCOORD", (height, 1)))))
    runs = [(kind, int(size)) for kind, size in sections["VAR"][1:] + sections["CON"][1:]]
    kinds, ends = np.repeat(*zip(*runs, strict=True)), np.cumsum([size for _, size in runs])
    groups = [(kind, np.flatnonzero(kinds == kind)) for kind in ("L=", "L+", "L-", "EXP")]
    groups += [
        (kind, np.arange(end - size, end)) for (kind, size), end in zip(runs, ends, strict=True) if kind[0] in "Q@"
    ]
    triples = [_cbf_triple(kind, rows[own], offset[own], weights) for kind, own in groups if len(own)]
    constant = float(sections["OBJBCOORD"][0][0]) if "OBJBCOORD" in sections else 0.0
    return slpc.Problem(_vector(array("OBJACOORD", (n_vars, 1))), triples), constant


def _cbf_triple(kind, A, b, weights):
    size = len(b)
    if kind == "EXP":
        backwards = np.arange(size).reshape(-1, 3)[:, ::-1].ravel()
        return A[backwards], b[backwards], slpc.Exponential(size // 3)
    if kind == "QR":
        doubled = np.r_[2.0, np.ones(size - 1)]
        return scipy.sparse.diags_array(doubled) @ A, doubled * b, slpc.RotatedSecondOrder(size)
    if kind.startswith("@"):
        own = weights[int(kind[1 : kind.index(":")])]
        return A, b, slpc.GeneralizedPower(own / own.sum(), size - len(own))
    sign = -1 if kind == "L-" else 1
    return sign * A, sign * b, {"L=": slpc.Zero, "Q": slpc.SecondOrder}.get(kind, slpc.Nonnegative)(size)
