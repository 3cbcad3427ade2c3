"""Solves a seeded sweep of generated problems, and checks each answer in interval arithmetic.

Exits 1 if an answer is wrong, if a problem falls short of 1e-8, or if more than 5% fall short of 1e-10.
"""

import argparse
import json
import statistics
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from sweep import checks
from sweep.cases import Case, Projection, Slice, all_cases
from sweep.families import FAMILIES

import slpc
from slpc.formats.atomic import write_text

# `tol` bounds the residuals and the gap, each of which moves the objective by a multiple of itself.
ALLOWED_TOLS = 10
SHARE_REQUIRED = {1e-8: 1.0, 1e-10: 0.95}


@dataclass
class Outcome:
    case: Case
    tol: float
    result: slpc.Result
    error: float = 0.0
    """How far the objective is outside the proved bracket, relative to its scale."""
    width: float = 0.0
    is_wrong: bool = False

    def __str__(self) -> str:
        result = self.result
        return (
            f"{self.case}, tol {self.tol:g}: {'WRONG ' * self.is_wrong}{result.status}, "
            f"{result.iterations} iterations, {result.solve_time:.3f} s, "
            f"primal {result.primal_residual:.0e}, dual {result.dual_residual:.0e}, "
            f"gap {result.gap:.0e}" + (f", error {self.error:.0e}, bracket {self.width:.0e}" if self.width else "")
        )


class Brackets:
    """The proved bounds on each optimum. They do not depend on the solver, so a file may keep them between runs."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._known = json.loads(path.read_text()) if path and path.exists() else {}

    def get(self, case: Case, problem: Projection | Slice, result: slpc.Result) -> tuple[float, float]:
        key = f"{case}, seed {case.seed}"
        if key not in self._known:
            self._known[key] = checks.bracket(problem, result)
            if self._path:
                write_text(self._path, json.dumps(self._known))
        return self._known[key]


def run(case: Case, options: argparse.Namespace, brackets: Brackets) -> list[Outcome]:
    problem = case.problem()
    outcomes = [Outcome(case, tol, problem.solve(tol, options.log)) for tol in options.tol]
    for outcome in outcomes:
        result = outcome.result
        outcome.is_wrong = result.status in ("infeasible", "unbounded")
        if options.unchecked or outcome.is_wrong:
            continue
        lower, upper = brackets.get(case, problem, result)
        scale, allowed = checks.objective_scale(problem, result.objective), ALLOWED_TOLS * outcome.tol
        outcome.error = max(0, lower - result.objective, result.objective - upper) / scale
        outcome.width = (upper - lower) / scale
        if result.status == "optimal":
            outcome.is_wrong = outcome.error > allowed or not checks.is_feasible(problem, result, allowed)
    return outcomes


def summarise(outcomes: list[Outcome], tol: float) -> bool:
    """Print a table by family, and tell whether the requirement for `tol` holds."""
    print(f"\ntol = {tol:g}\n")
    print("| Family | Problems | Optimal | Wrong | Mean iterations | Largest error | Median bracket | Widest bracket |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    groups = {family: [each for each in outcomes if each.case.member.family == family] for family in FAMILIES}
    for family, group in {**groups, "all": outcomes}.items():
        if group:
            solved = [each for each in group if each.result.status == "optimal"]
            widths = [each.width for each in group]
            print(
                f"| {family} | {len(group)} | {len(solved)} | {sum(each.is_wrong for each in group)} "
                f"| {statistics.mean(each.result.iterations for each in group):.1f} "
                f"| {max((each.error for each in solved), default=0):.0e} "
                f"| {statistics.median(widths):.0e} | {max(widths):.0e} |"
            )
    short = [each.case.number for each in outcomes if each.is_wrong or each.result.status != "optimal"]
    if short:
        print("\nWrong or not optimal:", *short)
    is_enough = len(short) <= (1 - SHARE_REQUIRED.get(tol, 0)) * len(outcomes)
    return is_enough and not any(each.is_wrong for each in outcomes)


def chosen_cases(options: argparse.Namespace) -> list[Case]:
    cases = all_cases(options.seed)
    if options.cases:
        ranges = [[int(end) for end in text.split("-")] for text in options.cases]
        cases = [case for case in cases if any(ends[0] <= case.number <= ends[-1] for ends in ranges)]
    cases = [case for case in cases if case.member.family in options.family and case.kind in options.kind]
    return [case for case in cases if case.member.n_vars <= options.max_n][:: options.every]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="numbers or ranges, such as 17 or 100-199 (default: all)")
    parser.add_argument("--tol", type=float, nargs="+", default=list(SHARE_REQUIRED))
    parser.add_argument("--family", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--kind", nargs="+", choices=["projection", "slice"], default=["projection", "slice"])
    parser.add_argument("--max-n", type=int, default=200, help="skip problems with more variables")
    parser.add_argument("--every", type=int, default=1, help="take every Nth; an odd N keeps both kinds")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--unchecked", action="store_true", help="report the statuses without checking the answers")
    parser.add_argument("--brackets", type=Path, help="a JSON file that keeps the proved bounds between runs")
    parser.add_argument("--all", action="store_true", help="print every solve, not only those that fall short")
    parser.add_argument("--log", action="store_true", help="print the solver's iterations")
    parser.add_argument("--list", action="store_true", help="name the problems and stop")
    return parser.parse_args()


def main() -> int:
    options = parse_arguments()
    cases = chosen_cases(options)
    if options.list or not cases:
        print(*cases or ["No problem matches."], sep="\n")
        return int(not cases)
    start, brackets, outcomes = time.perf_counter(), Brackets(options.brackets), []
    for case in cases:
        try:
            outcomes += run(case, options, brackets)
        except Exception as error:
            error.add_note(f"in problem {case}")
            raise
        for outcome in outcomes[-len(options.tol) :]:
            if options.all or options.log or outcome.is_wrong or outcome.result.status != "optimal":
                print(outcome, flush=True)
    verdicts = [summarise([each for each in outcomes if each.tol == tol], tol) for tol in options.tol]
    solving = sum(each.result.solve_time for each in outcomes)
    print(f"\n{time.perf_counter() - start:.0f} s in all, {solving:.0f} s of it solving")
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
