"""Random problems over every set, built around a known answer.

Each set supplies a boundary point with an inward normal there, from its definition and not from its barrier. A point
and a normal for every constraint are the optimality conditions, and a normal alone is a certificate of infeasibility.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse

import slpc
from support.barriers import symmetrised, with_spectrum


@dataclass
class Contact:
    convex_set: object
    point: np.ndarray
    normal: np.ndarray
    """normal @ z is least over the set at `point`."""
    inside: np.ndarray
    ray: np.ndarray | None = None
    """A direction in which the set is unbounded. None stands for `inside`, as in a cone."""
    matrices: tuple = ()
    """The first row and the order of each symmetric matrix."""


def _positive(rng, size=None):
    return np.exp(0.7 * rng.standard_normal(size))


def _epigraph(convex_set, value, argument, slope, matrices=()):
    point = np.r_[value, argument]
    up = np.eye(1, len(point))[0]
    return Contact(convex_set, point, np.r_[1, -slope], point + up, up, matrices)


def _complementary_matrices(rng, order):
    basis, rank = scipy.linalg.qr(rng.standard_normal((order, order)))[0], rng.integers(order)
    values, in_first = _positive(rng, order), np.arange(order) < rank
    return [(basis * values * chosen) @ basis.T for chosen in (in_first, ~in_first)]


def zero(rng, size):
    return Contact(slpc.Zero(size), np.zeros(size), rng.standard_normal(size), np.zeros(size))


def nonnegative(rng, size):
    point, normal = _complementary_vectors(rng, 2 * size)
    return Contact(slpc.Nonnegative(2 * size), point, normal, np.ones(2 * size))


def _complementary_vectors(rng, size):
    values, slack = _positive(rng, size), np.arange(size) < rng.integers(size)
    return values * slack, values * ~slack


def second_order(rng, size):
    u = rng.standard_normal(size)
    return _epigraph(slpc.SecondOrder(size + 1), np.linalg.norm(u), u, u / np.linalg.norm(u))


def rotated_second_order(rng, size):
    s, u = _positive(rng), rng.standard_normal(size)
    return _epigraph(slpc.RotatedSecondOrder(size + 2), u @ u / s, np.r_[s, u], np.r_[-(u @ u) / s**2, 2 * u / s])


def quadratic(rng, size):
    root, u = rng.standard_normal((rng.integers(1, size + 1), size)) / np.sqrt(size), rng.standard_normal(size)
    Q = root.T @ root
    return _epigraph(slpc.Quadratic(Q), u @ Q @ u, u, 2 * Q @ u)


def semidefinite(rng, size):
    X, Y = _complementary_matrices(rng, size)
    return Contact(slpc.PositiveSemidefinite(size), X.ravel(), Y.ravel(), np.eye(size).ravel(), None, ((0, size),))


def matrix_norm(rng, size):
    rows = int(rng.integers(1, 4))
    U, (slack, Y) = rng.standard_normal((rows, size)), _complementary_matrices(rng, rows)
    point, normal = np.r_[U.T.ravel(), (U @ U.T + slack).ravel()], np.r_[-2 * (Y @ U).T.ravel(), Y.ravel()]
    up = np.r_[np.zeros(U.size), np.eye(rows).ravel()]
    return Contact(slpc.MatrixNorm(rows, size), point, normal, point + up, up, ((U.size, rows),))


def exponential(rng, size):
    ratio, y = rng.standard_normal(size), _positive(rng, size)
    point = np.c_[ratio * y, y, y * np.exp(ratio)].ravel()
    normal = np.c_[-np.exp(ratio), (ratio - 1) * np.exp(ratio), np.ones(size)].ravel()
    return Contact(slpc.Exponential(size), point, normal, np.tile([-1.0, 1, 1], size))


def power(rng, size):
    weights, s, u = rng.dirichlet(np.ones(size)), _positive(rng, size), rng.standard_normal(rng.integers(1, 4))
    mean, u = np.prod(s**weights), u / np.linalg.norm(u)
    point, normal = np.r_[s, mean * u], np.r_[mean * weights / s, -u]
    return Contact(slpc.GeneralizedPower(weights, len(u)), point, normal, np.r_[np.ones(size), 0 * u])


UNIVARIATE = {
    "neg_log": lambda s, p: (-np.log(s), -1 / s),
    "exp": lambda s, p: (np.exp(s), np.exp(s)),
    "entropy": lambda s, p: (s * np.log(s), 1 + np.log(s)),
    "abs_power": lambda s, p: (s**p, p * s ** (p - 1)),
    "neg_power": lambda s, p: (-(s**p), -p * s ** (p - 1)),
    "inverse": lambda s, p: (1 / s, -1 / s**2),
}


def univariate_sum(rng, size):
    names, weights, s = rng.choice(list(UNIVARIATE), size), _positive(rng, size), rng.uniform(0.1, 2.5, size)
    exponents = np.where(names == "abs_power", rng.uniform(1, 4, size), rng.random(size))
    values, slopes = np.transpose([UNIVARIATE[name](s[i], exponents[i]) for i, name in enumerate(names)])
    return _epigraph(slpc.UnivariateSum(names.tolist(), weights, exponents), weights @ values, s, weights * slopes)


def relative_entropy(rng, size):
    u, v = _positive(rng, (2, size))
    return _epigraph(slpc.RelativeEntropy(size), u @ np.log(u / v), np.r_[u, v], np.r_[1 + np.log(u / v), -u / v])


def _logarithm(matrix):
    values, basis = np.linalg.eigh(matrix)
    return (basis * np.log(values)) @ basis.T


def quantum_entropy(rng, size):
    X = with_spectrum(_positive(rng, size), rng)
    slope = _logarithm(X) + np.eye(size)
    return _epigraph(slpc.QuantumEntropy(size), np.vdot(X, _logarithm(X)), X.ravel(), slope.ravel(), ((1, size),))


def quantum_relative_entropy(rng, size):
    X, Y = (with_spectrum(_positive(rng, size), rng) for _ in range(2))
    ratio = _logarithm(X) - _logarithm(Y)
    along_y = -scipy.linalg.logm(np.block([[Y, X], [0 * Y, Y]]))[:size, size:].real
    argument, slope = np.ravel([X, Y]), np.ravel([ratio + np.eye(size), along_y])
    matrices = ((1, size), (1 + size**2, size))
    return _epigraph(slpc.QuantumRelativeEntropy(size), np.vdot(X, ratio), argument, slope, matrices)


@cache
def _derivative_cone():
    return slpc.HyperbolicCone(slpc.elementary_symmetric(5, 4), np.ones(5))


def hyperbolic(rng, size):
    """The boundary of e₄'s cone in five variables is Σ 1/zᵢ = 0, with one entry negative."""
    point = _positive(rng, 5)
    point[0] = -1 / (1 / point[1:]).sum()
    return Contact(_derivative_cone(), point, (point[0] / point) ** 2, np.ones(5))


SETS = (
    *(zero, nonnegative, second_order, rotated_second_order, quadratic, semidefinite, matrix_norm, exponential, power),
    *(univariate_sum, relative_entropy, quantum_entropy, quantum_relative_entropy, hyperbolic),
)
STATUSES = ("optimal", "infeasible", "unbounded")
TWISTS = ("plain", "sparse", "scaled", "degenerate")


class Planted(NamedTuple):
    problem: object
    objective: float


def planted(seed, status, twist="plain", sets=SETS, largest=10):
    """Return a problem with one to five constraints, drawn from `sets` at sizes up to `largest`."""
    rng = np.random.default_rng(seed)
    makers = rng.choice(sets, rng.integers(1, 6))
    contacts = [make(rng, int(largest ** rng.random() + 0.5)) for make in makers]
    starts = np.cumsum([0] + [len(contact.point) for contact in contacts])
    matrices = [(starts[k] + first, order) for k, contact in enumerate(contacts) for first, order in contact.matrices]
    A = rng.standard_normal((starts[-1], rng.integers(2, min(starts[-1], 4 * largest) + 3)))
    if twist == "sparse":
        A *= rng.random(A.shape) < 2 / min(A.shape)
    A = symmetrised(A, matrices)
    c, A, b, objective = _PLANTERS[status](rng, A, contacts, twist == "degenerate")
    A, b = symmetrised(A, matrices), symmetrised(b, matrices)
    blocks = zip(np.split(A, starts[1:-1]), np.split(b, starts[1:-1]), contacts, strict=True)
    constraints = [(rows, offset, contact.convex_set) for rows, offset, contact in blocks]
    if twist == "degenerate":
        mix = np.c_[np.eye(len(c)), rng.integers(-1, 2, len(c)), np.zeros(len(c))]  # A dependent and an unused column.
        c, constraints = c @ mix, [(rows @ mix, *rest) for rows, *rest in constraints + constraints[:1]]
    if twist == "scaled":
        units, worth = 10 ** rng.uniform(-4, 4, len(c)), 10 ** rng.uniform(-2, 4)
        c, objective = worth * units * c, worth * objective
        constraints = [_rescaled(rng, rows * units, *rest) for rows, *rest in constraints]
    if twist == "sparse":
        constraints = [(scipy.sparse.csr_array(rows), *rest) for rows, *rest in constraints]
    return Planted(slpc.Problem(c, constraints), objective)


def _rescaled(rng, A, b, convex_set):
    if isinstance(convex_set, slpc.Quadratic | slpc.MatrixNorm | slpc.UnivariateSum | slpc.QuantumEntropy):
        return A, b, convex_set
    by_row = isinstance(convex_set, slpc.Zero | slpc.Nonnegative)
    scales = 10 ** rng.uniform(-4, 4, len(b) if by_row else 1)
    return A * scales[:, None], b * scales, convex_set


def _joined(contacts, field):
    return np.concatenate([getattr(contact, field) for contact in contacts])


def _plant_optimum(rng, A, contacts, degenerate):
    """A constraint binds, or is slack. In a degenerate problem it may also bind with no multiplier."""
    kinds = rng.choice(["binds", "binds", "slack", "touches" if degenerate else "binds"], len(contacts))
    rows = np.repeat(kinds, [len(contact.point) for contact in contacts])
    inside = _joined(contacts, "inside")
    point, y = np.where(rows == "slack", inside, _joined(contacts, "point")), _joined(contacts, "normal")
    A[:, 0] = inside - point  # There is a strictly feasible point.
    x, c = rng.standard_normal(A.shape[1]), A.T @ np.where(rows == "binds", y, 0)
    return c, A, point - A @ x, c @ x


def _plant_certificate(rng, A, contacts, degenerate):
    y = _joined(contacts, "normal")
    shadow = np.outer(y, y @ A) / (y @ y)
    A = np.where(np.abs(A - shadow) > 1e-12 * np.abs(A), A - shadow, 0)
    b = _joined(contacts, "point") - y / np.linalg.norm(y) - A @ rng.standard_normal(A.shape[1])
    return (rng.standard_normal(A.shape[1]) if degenerate else A.T @ rng.standard_normal(len(y))), A, b, np.inf


def _plant_ray(rng, A, contacts, degenerate):
    A[:, 0] = np.concatenate([contact.inside if contact.ray is None else contact.ray for contact in contacts])
    c = np.r_[-1, rng.standard_normal(A.shape[1] - 1)]
    return c, A, _joined(contacts, "inside") - A @ rng.standard_normal(A.shape[1]), -np.inf


_PLANTERS = {"optimal": _plant_optimum, "infeasible": _plant_certificate, "unbounded": _plant_ray}
