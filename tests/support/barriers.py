"""Every cone beside its barrier's definition in mpmath, with interior points to try it at."""

from collections.abc import Callable
from dataclasses import dataclass

import mpmath
import numpy as np
import scipy.linalg
import scipy.sparse

import slpc
from slpc_runtime.sets.base import Cone
from slpc_runtime.sets.intersection import Intersection, Part
from slpc_runtime.sets.log_barrier import LogBarrierCone
from slpc_runtime.sets.matrix_norm import MatrixSquareCone
from slpc_runtime.sets.power import PowerCones
from slpc_runtime.sets.quantum_entropy import QuantumEntropyCone
from slpc_runtime.sets.quantum_relative_entropy import QuantumRelativeEntropyCone
from slpc_runtime.sets.rank_ones import RankOneSums
from slpc_runtime.sets.relative_entropy import RelativeEntropyCones
from slpc_runtime.sets.semidefinite import SemidefiniteCones
from slpc_runtime.sets.spectral.derivative import DerivativeCone
from slpc_runtime.sets.weighted import WeightedCone


def symmetrised(vectors, matrices):
    """Symmetrise the matrices, each given by its first row and its order, in a vector or in each column."""
    vectors = np.array(vectors, dtype=float)
    for start, order in matrices:
        block = vectors[start : start + order**2].reshape(order, order, -1)
        block[...] = (block + block.transpose(1, 0, 2)) / 2
    return vectors


@dataclass
class Case:
    cone: Cone
    value: Callable
    """The barrier, of a list of mpmath numbers."""
    matrices: tuple = ()
    """The first row and the order of each symmetric matrix."""
    weight: float = 1
    slack_weight: float = 1
    """The weights of the whole barrier, and of the logarithm of the first row's slack. `dual_norm` leaves them out."""

    def unweighted_norm(self, squares, residual, gradient):
        """Return what `dual_norm` should, given each factor's rᵀF″⁻¹r."""
        if self.slack_weight > 1:
            sizes = self.cone.factor_sizes()
            starts = sizes.cumsum() - sizes
            squares = squares - (self.slack_weight - 1) * (residual[starts] / gradient[starts]) ** 2
        return np.sqrt(np.max(squares) / self.weight)

    def symmetrised(self, vectors):
        return symmetrised(vectors, self.matrices)

    def direction(self, rng):
        return self.symmetrised(rng.standard_normal(self.cone.dimension))

    def basis(self):
        """Return columns of zeros and ones that span the space of the cone."""
        return np.unique(self.symmetrised(np.eye(self.cone.dimension)) > 0, axis=1).astype(float)

    def exit_step(self, point, direction):
        """Return the step to the boundary, or to a distance of 4 if that is nearer."""
        inside, outside = 0.0, 4.0
        for _ in range(60):
            middle = (inside + outside) / 2
            if self.cone.barrier_at(point + middle * direction) is None:
                outside = middle
            else:
                inside = middle
        return inside

    def point(self, rng, margin=0.3):
        """Return a point that lies `margin` of the way back from the boundary to the centre."""
        centre, direction = self.cone.interior_point(), self.direction(rng)
        direction -= centre * np.abs(direction).max() / 2
        return centre + (1 - margin) * self.exit_step(centre, direction) * direction


def _matrix(z, start, order):
    return mpmath.matrix([z[start + order * row : start + order * (row + 1)] for row in range(order)])


def _trace_with_log(x, y):
    values, basis = mpmath.eigsy(y)
    rotated = basis.T * x * basis
    return sum(rotated[i, i] * mpmath.log(values[i]) for i in range(len(values)))


def _log_det(x):
    return mpmath.log(mpmath.det(x))


def _logs(values):
    return sum(mpmath.log(value) for value in values)


def only_cone(convex_set):
    (cone,) = convex_set.conic_form().cones
    return cone


def nonnegative(n):
    return Case(slpc.Nonnegative(n), lambda z: -_logs(z))


def second_order(n):
    return Case(only_cone(slpc.SecondOrder(n)), lambda z: -mpmath.log(z[0] ** 2 - sum(u**2 for u in z[1:])))


def rotated(n):
    return Case(only_cone(slpc.RotatedSecondOrder(n)), lambda z: -mpmath.log(z[0] * z[1] - sum(u**2 for u in z[2:])))


def hyperbolic():
    cone = only_cone(slpc.HyperbolicCone(slpc.elementary_symmetric(4, 3), np.ones(4)))
    return Case(cone, lambda z: -mpmath.log(z[0] * z[1] * (z[2] + z[3]) + (z[0] + z[1]) * z[2] * z[3]))


def log_barrier(base):
    """The cone under the logarithm of the polynomial whose barrier is that of `base`."""
    cone, degree = LogBarrierCone(base.cone), base.cone.parameter

    def value(z):
        level = -(base.value(z[2:]) + cone.log_centre) / degree - mpmath.log(z[1])
        return -degree * mpmath.log(z[1] * level - z[0]) - mpmath.log(z[1]) + base.value(z[2:])

    return Case(cone, value, tuple((start + 2, order) for start, order in base.matrices))


def rank_ones(count, order):
    vectors = np.random.default_rng(0).standard_normal((count, order))
    factor = mpmath.matrix(vectors.tolist())
    return Case(RankOneSums(vectors, np.ones(count), 0.0), lambda z: -_log_det(factor.T * mpmath.diag(z) * factor))


def relative_entropy(length):
    def value(z):
        pairs = zip(z[1 : length + 1], z[length + 1 :], strict=True)
        return -2 * length * mpmath.log(z[0] - sum(u * mpmath.log(u / v) for u, v in pairs)) - _logs(z[1:])

    return Case(RelativeEntropyCones(length), value, slack_weight=2 * length)


def power(*weights):
    def value(z):
        terms = list(zip(z[:-1], weights, strict=True))
        mean = mpmath.fprod(s**w for s, w in terms)
        return -mpmath.log(mean**2 - z[-1] ** 2) - sum((1 - w) * mpmath.log(s) for s, w in terms)

    return Case(PowerCones(np.array([weights], dtype=float)), value)


def semidefinite(order):
    return Case(SemidefiniteCones(order), lambda z: -_log_det(_matrix(z, 0, order)), ((0, order),))


def derivative(unit, k):
    """The coefficient of tᵏ in det(X + tU), by interpolation."""
    order = len(unit)

    def value(z):
        nodes = range(1, order + 2)
        values = [mpmath.det(_matrix(z, 0, order) + t * mpmath.matrix(unit.tolist())) for t in nodes]
        powers = mpmath.matrix([[t**power for power in range(order + 1)] for t in nodes])
        return -mpmath.log(mpmath.lu_solve(powers, values)[k])

    return Case(DerivativeCone(unit, k), value, ((0, order),))


def intersection():
    symmetric = hyperbolic()
    rows = np.array([[2.0, 0, 0, 0], [0, 1, -1, 0], [0, 1, -1, 0], [0, 0, 1, 0]])
    parts = [
        Part(symmetric.cone),
        Part(SemidefiniteCones(2), scipy.sparse.csr_array(rows), 2),
        Part(slpc.Nonnegative(1), scipy.sparse.csr_array([[0.0, 1, 0, 1]])),
    ]

    def value(z):
        return symmetric.value(z) - 2 * mpmath.log(2 * z[0] * z[2] - (z[1] - z[2]) ** 2) - mpmath.log(z[1] + z[3])

    return Case(Intersection(parts, np.ones(4)), value)


def matrix_square(rows, columns):
    start = 1 + rows * columns

    def value(z):
        transposed = mpmath.matrix([z[first : first + rows] for first in range(1, start, rows)])
        return -_log_det(_matrix(z, start, rows) - transposed.T * transposed / z[0]) - mpmath.log(z[0])

    return Case(MatrixSquareCone(rows, columns), value, ((start, rows),))


def quantum_entropy(order):
    def value(z):
        x = _matrix(z, 2, order)
        return -(order + 1) * mpmath.log(z[0] - _trace_with_log(x, x / z[1])) - mpmath.log(z[1]) - _log_det(x)

    return Case(QuantumEntropyCone(order), value, ((2, order),), slack_weight=order + 1)


def quantum_relative_entropy(order):
    def value(z):
        x, y = _matrix(z, 1, order), _matrix(z, 1 + order**2, order)
        slack = z[0] - _trace_with_log(x, x) + _trace_with_log(x, y)
        return -2 * order * mpmath.log(slack) - _log_det(x) - _log_det(y)

    return Case(QuantumRelativeEntropyCone(order), value, ((1, order), (1 + order**2, order)))


def weighted(case, weight):
    return Case(WeightedCone(case.cone, weight), lambda z: weight * case.value(z), case.matrices, weight)


def stacked(*cases):
    starts = np.cumsum([0] + [case.cone.dimension for case in cases]).tolist()
    placed = list(zip(cases, starts, strict=False))
    return Case(
        type(cases[0].cone).stack([case.cone for case in cases]),
        lambda z: sum(case.value(z[start : start + case.cone.dimension]) for case, start in placed),
        tuple((start + first, order) for case, start in placed for first, order in case.matrices),
        slack_weight=cases[0].slack_weight,
    )


def exact_derivative(case, point, *directions):
    """Return the barrier's mixed derivative along the directions, by central differences in 120 digits."""
    with mpmath.workdps(120):
        step, total = mpmath.mpf(10) ** -30, 0
        for signs in np.ndindex(*[2] * len(directions)):
            z = [mpmath.mpf(entry) for entry in point]
            for sign, direction in zip(signs, directions, strict=True):
                z = [entry + (-1) ** sign * step * float(move) for entry, move in zip(z, direction, strict=True)]
            total += (-1) ** sum(signs) * case.value(z)
        return total / (2 * step) ** len(directions)


def exact_dual_norm(case, point):
    """Return the function r ↦ √(rᵀF″⁻¹r), and F′ in the coordinates of `case.basis()`. r is in those too."""
    axes = case.basis().T
    with mpmath.workdps(120):
        hessian = mpmath.matrix(len(axes))
        for i, j in zip(*np.triu_indices(len(axes)), strict=True):
            hessian[int(i), int(j)] = hessian[int(j), int(i)] = exact_derivative(case, point, axes[i], axes[j])
        inverse = hessian**-1

    def norm(residual):
        with mpmath.workdps(120):
            residual = mpmath.matrix(list(residual))
            return float(mpmath.sqrt((residual.T * inverse * residual)[0]))

    return norm, np.array([exact_derivative(case, point, axis) for axis in axes])


def assembled(terms, size):
    """Add up `HessianTerms`."""
    total = np.zeros((size, size))
    if terms.dense is not None:
        total += np.tril(terms.dense) + np.tril(terms.dense, -1).T
    if terms.sparse is not None:
        total += terms.sparse
    if terms.diagonal is not None:
        total += np.diag(terms.diagonal)
    for root in (terms.root, terms.spikes):
        if root is not None:
            total += root.T @ root
    if terms.dips is not None:
        total -= terms.dips.T @ terms.dips
    return total


def with_spectrum(values, rng):
    """Return a random symmetric matrix with the given eigenvalues."""
    basis = scipy.linalg.qr(rng.standard_normal((len(values),) * 2))[0]
    matrix = (basis * values) @ basis.T
    return (matrix + matrix.T) / 2
