"""The numbered problems of the sweep."""

import itertools
from dataclasses import dataclass

import numpy as np
import scipy.sparse

import slpc
from sweep.families import Member, cone_of, other_members, symmetric_members

_SHAPES = ("normal", "shifted", "normal", "ties", "normal", "spread")


@dataclass(frozen=True, eq=False)
class Projection:
    """Find the nearest point of the cone."""

    cone: slpc.HyperbolicCone
    point: np.ndarray

    def solve(self, tol: float, verbose: bool = False) -> slpc.Result:
        return slpc.project(self.cone, self.point, tol, verbose=verbose)


@dataclass(frozen=True, eq=False)
class Slice:
    """Minimise `cost @ x` over the cone, with `normal @ x` equal to its value at `size` times all ones."""

    cone: slpc.HyperbolicCone
    cost: np.ndarray
    normal: np.ndarray
    size: float

    @property
    def level(self) -> float:
        return self.size * self.normal.sum()

    def solve(self, tol: float, verbose: bool = False) -> slpc.Result:
        n = len(self.cost)
        in_cone = scipy.sparse.eye_array(n), np.zeros(n), self.cone
        return slpc.solve(self.cost, [in_cone, (self.normal, [-self.level], slpc.Zero(1))], tol, verbose=verbose)


@dataclass(frozen=True)
class Case:
    number: int
    seed: int
    member: Member
    kind: str
    shape: str

    def __str__(self) -> str:
        return f"{self.number} {self.member} {self.kind} {self.shape}"

    def problem(self) -> Projection | Slice:
        generator = np.random.default_rng([self.seed, self.number])
        scale, size = (10.0 ** generator.integers(-6, 10, 2)).tolist()
        cone = cone_of(self.member)
        vector = scale * _draw(self.shape, cone.dimension, generator)
        if self.kind == "projection":
            return Projection(cone, vector)
        # The eigenvalues have a constant sum on this slice, so it is bounded. For eₖ it is the paper's, 1ᵀx = n.
        normal = slpc.LogBarrier(cone).gradient(cone.direction)
        return Slice(cone, vector, (normal / normal.mean()).round(6), size)


def all_cases(seed: int) -> list[Case]:
    problems = [(member, kind) for member in symmetric_members() for kind in _kinds(member)]
    problems += [(member, kind) for member in other_members() for kind in 3 * _kinds(member)]
    shapes = {kind: itertools.cycle(_SHAPES) for kind in ("projection", "slice")}
    return [Case(number, seed, member, kind, next(shapes[kind])) for number, (member, kind) in enumerate(problems)]


def _kinds(member: Member) -> tuple[str, str]:
    return "projection", "projection" if member.has_lines else "slice"


def _draw(shape: str, n: int, generator: np.random.Generator) -> np.ndarray:
    vector = 0.5 * generator.standard_normal(n)
    if shape == "shifted":
        return vector + generator.uniform(-0.5, 0.5)
    if shape == "ties":
        return generator.permutation([-1, 1, *generator.integers(-2, 3, n - 2)]) / 2
    return vector * 10 ** generator.uniform(-3, 0, n) if shape == "spread" else vector
