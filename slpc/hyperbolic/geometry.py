"""A cone as the intersection of its pieces: its barrier, its proofs, and quick answers for a large program."""

import copy
import math
from collections.abc import Iterable
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np

from slpc.exact.balls import Balls
from slpc.exact.intervals import Enclosures
from slpc.exact.lines import exact_seconds
from slpc.hyperbolic.pieces.compiled import Compiled
from slpc.hyperbolic.pieces.splitting import split
from slpc.ir import SLP
from slpc_runtime.arrays import Vector
from slpc_runtime.scales import binary_scale
from slpc_runtime.sets.base import Cone
from slpc_runtime.sets.intersection import Intersection

_PROOF_SECONDS = 20
_LIFTS = 2.0 ** np.arange(-48, 0, 2)


class Geometry:
    """A method that returns None leaves the question to exact arithmetic."""

    def __init__(self, program: SLP, direction: Vector, kernel: Any = None) -> None:
        self._program, self._direction, self._unit = program, direction, direction / binary_scale(direction)
        self._split = split(program, direction)
        rest = self._split.rest
        self.rest = None if rest is None else Compiled(rest, direction, kernel if rest is program else None)
        self.is_proven = self._split.is_proven
        self._pieces = [*self._split.pieces, *filter(None, [self.rest])]
        self._whole = self.rest.enclosures if self.rest and rest is program else Enclosures(program)

    @cached_property
    def cone(self) -> Cone:
        """The cone in its own variables, with the barrier −log |p|."""
        if self.rest and len(self._pieces) == 1:
            return self.rest.part.cone
        return Intersection([piece.part for piece in self._pieces], self._unit, self._split.log_scale)

    def more_precise(self, point: Vector, tol: float) -> "Geometry | None":
        if self.rest is None or (rest := self.rest.more_precise(point, tol)) is None:
            return None
        twin = copy.copy(self)
        vars(twin).pop("cone", None)
        twin.rest, twin._pieces = rest, [*self._split.pieces, rest]
        return twin

    def side(self, point: Balls) -> bool | None:
        """Prove quickly that `point` is interior, or that it is outside the closed cone."""
        with np.errstate(all="ignore"):
            return _in_all(piece.side(point) for piece in self._pieces) if self._split.is_exact else None

    def is_interior(self, point: Balls) -> bool:
        """Tell whether `point` is provably interior."""
        if self._split.is_exact:
            with np.errstate(all="ignore"):
                verdict = _in_all(piece.side(point) for piece in self._split.pieces)
            if verdict is not None:
                return verdict and (self.rest is None or self.rest.enclosures.is_interior(point, self._direction))
            if exact_seconds(self._program, self._direction) > _PROOF_SECONDS:
                return False
        return self._whole.is_interior(point, self._direction)

    def normal(self, point: Balls) -> Balls:
        """Enclose a vector close to ∇p/p that is in the dual cone if `point` is interior."""
        with np.errstate(all="ignore"):
            normals = [(piece.normal(point), piece.power) for piece in self._pieces if self._split.is_exact]
            found = [normal.times(power) for normal, power in normals if normal is not None]
            return reduce(add, found) if len(found) == len(self._pieces) else self._whole.normal(point)

    def eigenvalues(self, point: Vector) -> Vector | None:
        found = []
        for piece in self._pieces:
            if (eigenvalues := piece.eigenvalues(point)) is None:
                return None
            found += [eigenvalues] * piece.power
        return np.sort(np.concatenate(found))[::-1]

    def contains(self, point: Vector, tol: float) -> bool | None:
        point = point / binary_scale(point)
        if not point.any():
            return True
        if tol == 0:
            return self.side(Balls.of(point))
        # At e, the barrier's Hessian gives the sum of the squared eigenvalues.
        barrier = self.cone.barrier_at(self._unit)
        norm = 0.0 if barrier is None else math.sqrt(max(0.0, float(point @ barrier.hessian_product(point))))
        return self.likely_side(point + tol * norm * self._unit)

    def likely_side(self, point: Vector) -> bool | None:
        with np.errstate(all="ignore"):
            return _in_all(piece.likely_side(point) for piece in self._pieces)

    def max_step(self, point: Vector, heading: Vector, *, may_lift: bool) -> float | None:
        """Return the step to the boundary. If `may_lift`, a point on it starts just inside."""
        point_scale, heading_scale = binary_scale(point), binary_scale(heading)
        point, heading = point / point_scale, heading / heading_scale
        if self.likely_side(point):
            step = self._step(point, heading)
        elif may_lift and (lift := next((h for h in _LIFTS if self.likely_side(point + h * self._unit)), None)):
            near, far = (self._step(point + share * lift * self._unit, heading) for share in (1, 16))
            # A step that grows with the lift is only the way back to the boundary.
            step = 0.0 if near is not None and far is not None and far > 2 * near else near
        else:
            return None
        return None if step is None else step * point_scale / heading_scale

    def _step(self, point: Vector, heading: Vector) -> float | None:
        least = math.inf
        with np.errstate(all="ignore"):
            for piece in self._pieces:
                if (step := math.inf if piece.likely_side(heading) else piece.max_step(point, heading)) is None:
                    return None
                least = min(least, step)
        return least


def _in_all(verdicts: Iterable[bool | None]) -> bool | None:
    found = set(verdicts)
    return False if False in found else None if None in found else True
