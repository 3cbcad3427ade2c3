"""`slpc check`."""

import argparse
import math
import re
from fractions import Fraction

from slpc.cli import arguments

SUMMARY = "Test whether a polynomial is homogeneous and hyperbolic."
FOUND_A_COUNTEREXAMPLE = 1


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_polynomial(parser)
    parser.add_argument(
        "--direction",
        metavar="E",
        type=_vector,
        help="the direction to test, such as 1,0,0 (default: the file's, or else a guess, which is reported)",
    )
    parser.add_argument("--trials", metavar="N", type=arguments.natural_number, help="how many random lines to try")
    parser.add_argument("--seed", metavar="N", type=arguments.natural_number, default=0, help="(default: 0)")
    parser.epilog = "Exits 1 with a counterexample, and 0 if none was found. Passing is evidence, not proof."


def run(options: argparse.Namespace) -> int:
    from slpc.formats.source import read_polynomial
    from slpc.hyperbolic import check

    source = read_polynomial(options.polynomial)
    direction = source.direction if options.direction is None else options.direction
    effort = {} if options.trials is None else {"trials": options.trials}
    report = check(source.program, direction, seed=options.seed, **effort)
    print(report)
    return 0 if report.passed else FOUND_A_COUNTEREXAMPLE


def _vector(text: str) -> list[float]:
    """Read `1,0,0`, `1 0 0`, `[1; 0; 0]` or `(1/2, −1, 0)`."""
    entries = re.split(r"\s*[,;]\s*|\s+", text.replace("−", "-").strip().strip("[]()").strip())
    return [_number(entry) for entry in entries]


def _number(text: str) -> float:
    try:
        number = float(Fraction(text) if "/" in text else text)
    except (ValueError, ArithmeticError):
        number = math.nan
    if not math.isfinite(number):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number; write the direction as in 1,0,0")
    return number
