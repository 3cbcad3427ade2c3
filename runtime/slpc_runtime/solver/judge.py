"""Decides from the points of one path what has been proven. It does not care how they were found."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from slpc_runtime.arrays import Vector
from slpc_runtime.result import Status
from slpc_runtime.solver import entrywise
from slpc_runtime.solver.evidence import Evidence
from slpc_runtime.solver.model import Model

# A problem with a huge solution looks infeasible or unbounded to this error in norm, which only prompts the real test.
SUSPICIOUS_ERROR = 1e-8
# To be safe, a proof also waits for this error in norm, or for τ/κ to vanish, or for the path to end.
DECISIVE_ERROR, VANISHED_TAU = 1e-12, 1e-16
# The share of its terms to which each equation of a certificate or a ray must hold.
PROOF_TOLERANCE = 1e-13
# Near a curved boundary the path ends sooner, and this is accepted then. At the next, only units could be to blame.
CURVED_PROOF_TOLERANCE, NEAR_PROOF_TOLERANCE = 1e-10, 1e-6
# Reweighting is costly, and another step often does as well.
TRIES_TO_A_REWEIGHTING, MOST_REWEIGHTINGS = 6, 4
KEPT_SUSPECTS = 4
# A less rough point shows the size of the solution. Until there is one, the latest point shows most.
NEAR_ROUGHNESS = 1e-4
# A solution that has not met all the data is pursued for this many iterations, and dropped if τ falls by this factor.
# Short steps are no reason to give up: they are how the path turns towards what it had not seen.
PURSUIT, DESERTION = 10, 10
# Past these residuals, the path would go on to find the rounding of the data. Only new units can show tinier data.
LEAST_VISIBLE = 1e-15
_SPENT_RESIDUALS = {"no room": 1e-13, "tiny data": 1.0, "small data": LEAST_VISIBLE, "large terms": 0.0}

Doubt: TypeAlias = Literal["large terms", "small data", "tiny data", "no room", "near proof"]
_GRAVITY = {None: 0, "no room": 1, "tiny data": 2, "small data": 3, "large terms": 4}


@dataclass(frozen=True)
class Verdict:
    """How a path ended. "unbounded" here means only that there is a ray."""

    status: Status
    best: Evidence
    telling: Evidence
    """The point that best shows the size of the solution."""
    objection: Evidence
    """The point that came nearest to a certificate."""
    proof: Vector | None = None
    """The certificate or the ray, in the model's units."""
    doubt: Doubt | None = None
    """Why other units might change an "optimal" status, or why they cannot help an "inaccurate" one."""
    has_deserted: bool = False
    """The path met the tolerance, and then went on towards a certificate or a ray."""

    @property
    def is_in_doubt(self) -> bool:
        return self.doubt in ("large terms", "small data", "tiny data")


class Judge:
    def __init__(self, model: Model, tol: float, first: Evidence) -> None:
        self._model, self._tol = model, tol
        self._best = self._telling = self._objection = first
        self._doubt: Doubt | None = None
        self._pursued, self._pursued_from = 0, 0.0
        self._is_tau_small = self._has_deserted = False
        self._suspects: list[Evidence] = []
        self._tries = 0

    def hear(self, evidence: Evidence) -> Verdict | None:
        """Take in the next point of the path. Return the verdict, if it has settled the matter."""
        self._is_tau_small = evidence.point.tau < SUSPICIOUS_ERROR * evidence.point.kappa
        if evidence.certificate_error < self._objection.certificate_error:
            self._objection = evidence
        if self._doubt and evidence.point.tau * DESERTION < self._pursued_from:
            self._best, self._doubt, self._pursued, self._has_deserted = evidence, None, 0, True
        if self._has_deserted and not self._model.c.any():
            # With no cost to draw it on, the path could find another solution only in the rounding of x.
            return self.refutation(evidence)
        if not self._telling.roughness < min(evidence.roughness, NEAR_ROUGHNESS):
            self._telling = evidence
        if evidence.error <= self._tol:
            if not self._doubt:
                self._pursued_from = evidence.point.tau
            doubt = self._doubt_about(evidence)
            if not self._doubt or _GRAVITY[doubt] <= _GRAVITY[self._doubt]:
                self._best, self._doubt = evidence, doubt
            if doubt is None or evidence.excused_gap or evidence.residual <= _SPENT_RESIDUALS[doubt]:
                return self.close("optimal")
        elif evidence.error < self._best.error:
            self._best = evidence
        self._pursued += self._doubt is not None and 2 * evidence.point.tau > self._pursued_from
        return self.close("optimal") if self._pursued > PURSUIT else self.refutation(evidence)

    def refutation(self, evidence: Evidence) -> Verdict | None:
        """Return the verdict if the point holds a certificate or a ray."""
        if _proof_error(evidence) > SUSPICIOUS_ERROR:
            return None
        self._suspects = sorted((evidence, *self._suspects), key=_proof_error)[:KEPT_SUSPECTS]
        if _proof_error(evidence) > DECISIVE_ERROR and evidence.point.tau > VANISHED_TAU * evidence.point.kappa:
            return None
        self._tries += 1
        return self._proof(evidence, PROOF_TOLERANCE, 0 if self._tries % TRIES_TO_A_REWEIGHTING else MOST_REWEIGHTINGS)

    def close(self, status: Status) -> Verdict:
        """Return the verdict on a path that has ended, for the reason that `status` gives."""
        doubt = self._doubt
        if status == "inaccurate" and doubt:
            status = "optimal"
        elif status == "inaccurate":
            for suspect in self._suspects if self._is_tau_small else ():
                if verdict := self._proof(suspect, PROOF_TOLERANCE, MOST_REWEIGHTINGS):
                    return verdict
                if (verdict := self._proof(suspect, CURVED_PROOF_TOLERANCE)) and self._is_curved(verdict):
                    return verdict
            if any(self._proof(suspect, NEAR_PROOF_TOLERANCE) for suspect in self._suspects):
                doubt = "near proof"
        return Verdict(status, self._best, self._telling, self._objection, doubt=doubt, has_deserted=self._has_deserted)

    def _proof(self, evidence: Evidence, tolerance: float, reweightings: int = 0) -> Verdict | None:
        search = self._model, evidence.point, tolerance, reweightings
        if evidence.certificate_error <= SUSPICIOUS_ERROR and (z := entrywise.certificate(*search)) is not None:
            return Verdict("infeasible", evidence, evidence, evidence, z)
        if evidence.ray_error <= SUSPICIOUS_ERROR and (x := entrywise.ray(*search)) is not None:
            return Verdict("unbounded", evidence, evidence, evidence, x)
        return None

    def _is_curved(self, verdict: Verdict) -> bool:
        """Tell whether the proof has a part in a nonlinear cone."""
        assert verdict.proof is not None
        rows = verdict.proof if verdict.status == "infeasible" else self._model.product(verdict.proof)
        return bool(rows[entrywise.bounds_of(self._model).stop : self._model.cone.dimension].any())

    def _doubt_about(self, solution: Evidence) -> Doubt | None:
        if solution.excused_gap or not entrywise.needs_no_excuse(self._model, solution.point):
            return "large terms"
        if not entrywise.sees_all_data(self._model, solution.point):
            is_out_of_reach = entrywise.sees_all_data(self._model, solution.point, LEAST_VISIBLE)
            return "tiny data" if is_out_of_reach else "small data"
        # With no cost, nothing but a lack of room keeps the path at the boundary.
        return None if self._model.c.any() or entrywise.is_inside(self._model, solution.point) else "no room"


def _proof_error(evidence: Evidence) -> float:
    return min(evidence.certificate_error, evidence.ray_error)
