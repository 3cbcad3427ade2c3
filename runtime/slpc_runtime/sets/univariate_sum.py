"""Epigraphs of sums of convex functions of one variable."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Indices, Vector, as_vector
from slpc_runtime.errors import InputError
from slpc_runtime.sets.base import Cone, ConicForm, ConvexSet
from slpc_runtime.sets.nonnegative import Nonnegative
from slpc_runtime.sets.power import PowerCones
from slpc_runtime.sets.relative_entropy import RelativeEntropyCones

FUNCTIONS = ("neg_log", "exp", "entropy", "abs_power", "neg_power", "inverse")
NEG_LOG, EXP, ENTROPY, ABS_POWER, NEG_POWER, INVERSE = range(len(FUNCTIONS))
_KINDS = {name: kind for kind, name in enumerate(FUNCTIONS)}


class UnivariateSum(ConvexSet):
    """The rows (t, s) with Σ wᵢ fᵢ(sᵢ) ≤ t, where `functions` names each fᵢ.

    "neg_log" is −ln s, "exp" is exp s, "entropy" is s ln s, "abs_power" is |s|^p with p ≥ 1, "neg_power" is −s^p with
    0 ≤ p ≤ 1, and "inverse" is 1/s. All but "exp" and "abs_power" require s ≥ 0, even at a weight of zero.
    `weights` are nonnegative and default to 1. `exponents` has one p to a term; the other functions ignore theirs.

    >>> terms = slpc.UnivariateSum(["neg_log", "abs_power"], weights=[2, 1], exponents=[0, 2])
    >>> bound = ([[1, 0], [0, 1], [0, 1]], [0, 0, 0], terms)  # s² − 2 ln s ≤ t
    >>> round(slpc.solve([1, 0], [bound]).objective, 5)
    1.0
    """

    def __init__(self, functions: Iterable[str], weights: Any = None, exponents: Any = None) -> None:
        if isinstance(functions, str) or not isinstance(functions, Iterable):
            raise InputError(f"functions must be a sequence of names, one to a term, not {functions!r}")
        self.functions = tuple(functions)
        self._kinds = _checked_kinds(self.functions)
        length = len(self.functions)
        self.dimension = length + 1
        self.weights = np.ones(length) if weights is None else as_vector(weights, "weights", length).copy()
        self.exponents = np.zeros(length) if exponents is None else as_vector(exponents, "exponents", length).copy()
        self.weights.flags.writeable = self.exponents.flags.writeable = False
        _refuse(self.weights < 0, "weights", self.weights, "it must be nonnegative")
        if "abs_power" in self.functions or "neg_power" in self.functions:
            if exponents is None:
                raise InputError('"abs_power" and "neg_power" need exponents')
            p = self.exponents
            _refuse((self._kinds == ABS_POWER) & (p < 1), "exponents", p, '"abs_power" needs at least 1')
            _refuse((self._kinds == NEG_POWER) & ((p < 0) | (p > 1)), "exponents", p, '"neg_power" needs 0 to 1')

    def __repr__(self) -> str:
        if len(self.functions) > 6:
            return f"UnivariateSum(<{len(self.functions)} terms>)"
        return f"UnivariateSum({list(self.functions)}, {self.weights.tolist()}, {self.exponents.tolist()})"

    def conic_form(self) -> ConicForm:
        return _Lowering(self._kinds, self.weights, self.exponents).form()


def _checked_kinds(functions: tuple[str, ...]) -> Indices:
    kinds = [_KINDS.get(name, -1) if isinstance(name, str) else -1 for name in functions]
    if -1 in kinds:
        index = kinds.index(-1)
        raise InputError(f"functions[{index}] is {functions[index]!r}, not one of {', '.join(FUNCTIONS)}")
    return np.array(kinds, dtype=np.intp)


def _refuse(faulty: np.ndarray, name: str, values: Vector, rule: str) -> None:
    if faulty.any():
        raise InputError(f"{name}[{faulty.argmax()}] is {values[faulty.argmax()]}, but {rule}")


class _Lowering:
    """Builds the conic form, whose every row but one is a multiple of t, an sᵢ, a hidden hᵢ ≥ fᵢ(sᵢ), or 1.

    The logarithms and entropies share one relative entropy cone, bounded by t − Σ wᵢhᵢ over the other terms.
    """

    def __init__(self, kinds: Indices, weights: Vector, exponents: Vector) -> None:
        self._kinds, self._weights, self._exponents = kinds, weights, exponents
        self._one = len(kinds) + 1  # The sources are numbered t, s, 1, h.
        self._cones: list[Cone] = []
        self._sources: list[Indices] = []
        self._factors: list[Vector] = []

    def form(self) -> ConicForm:
        kinds, weights, active = self._kinds, self._weights, self._weights > 0
        logarithmic = (kinds == NEG_LOG) | (kinds == ENTROPY)
        shared, separate = (active & logarithmic).nonzero()[0], (active & ~logarithmic).nonzero()[0]
        # A lone term is bounded by t/w itself. The power cone bounds |h|, which for "neg_power" would bound t above.
        if len(separate) == 1 and not len(shared) and kinds[separate[0]] != NEG_POWER:
            self._add_separate(separate, np.zeros(1, dtype=np.intp), 1 / weights[separate])
            separate = separate[:0]
        else:
            self._add_shared(shared)
            self._add_separate(separate, self._one + 1 + np.arange(len(separate)), np.ones(len(separate)))
        if not active.all():
            idle = (~active & (kinds != EXP) & (kinds != ABS_POWER)).nonzero()[0]
            self._add(Nonnegative(len(idle)), idle + 1, np.ones(len(idle)))
        return self._assemble(weights[separate])

    def _add(self, cone: Cone, sources: Indices, factors: Vector) -> None:
        if cone.dimension:
            self._cones.append(cone)
            self._sources.append(sources)
            self._factors.append(factors)

    def _add_shared(self, terms: Indices) -> None:
        """Use w s ln s = ws ln(ws/w) and −w ln s = w ln(w/ws)."""
        entropy, weights = self._kinds[terms] == ENTROPY, self._weights[terms]
        u, v = np.where(entropy, terms + 1, self._one), np.where(entropy, self._one, terms + 1)
        cone = RelativeEntropyCones(len(terms)) if len(terms) else Nonnegative(1)
        self._add(cone, np.concatenate(([0], u, v)), np.concatenate(([1.0], weights, weights)))

    def _add_separate(self, terms: Indices, bounds: Indices, scales: Vector) -> None:
        """Give each term a cone of three rows, in which its bound h is `scales` times the source `bounds`."""
        for kind in sorted(set(self._kinds[terms].tolist())):
            chosen = self._kinds[terms] == kind
            p = self._exponents[terms[chosen]]
            ones = np.ones(len(p))
            s, h, one = (terms[chosen] + 1, ones), (bounds[chosen], scales[chosen]), (np.full(len(p), self._one), ones)
            cone: Cone
            if kind == EXP:  # 1 ln(1/h) ≤ −s
                cone, triple = RelativeEntropyCones(1, len(p)), ((s[0], -ones), one, h)
            elif kind == ABS_POWER:  # |s| ≤ h^(1/p)
                cone, triple = _power_cones(1 / p), (h, one, s)
            elif kind == NEG_POWER:  # |h| ≤ s^p
                cone, triple = _power_cones(p), (s, one, h)
            else:  # 1 ≤ √(sh)
                cone, triple = _power_cones(ones / 2), (s, h, one)
            sources, factors = zip(*triple, strict=True)
            self._add(cone, np.array(sources).T.ravel(), np.array(factors).T.ravel())

    def _assemble(self, hidden_weights: Vector) -> ConicForm:
        sources, factors = np.concatenate(self._sources), np.concatenate(self._factors)
        given = sources < self._one
        starts = np.concatenate(([0], given.cumsum()))
        matrix = scipy.sparse.csr_array((factors[given], sources[given], starts), (len(sources), self._one))
        hidden = None
        if count := len(hidden_weights):
            own_rows = (sources > self._one).nonzero()[0]
            rows = np.concatenate((np.zeros(count, dtype=np.intp), own_rows))
            columns = np.concatenate((np.arange(count), sources[own_rows] - self._one - 1))
            entries = np.concatenate((-hidden_weights, factors[own_rows]))
            hidden = scipy.sparse.csr_array((entries, (rows, columns)), (len(sources), count))
        return ConicForm(self._cones, matrix, hidden, np.where(sources == self._one, factors, 0.0))


def _power_cones(first_weights: Vector) -> PowerCones:
    return PowerCones(np.array([first_weights, 1 - first_weights]).T)
