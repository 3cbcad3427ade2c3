"""Arguments that the compiler's commands share."""

import argparse
import os
import re
import unicodedata
from pathlib import Path

from slpc_runtime.errors import InputError

DEFAULT_NAME = "poly"
_LONGEST_NAME = 100

# A header of one of these names would hide the system's from a compiler that searches the output folder.
_SYSTEM_HEADER = re.compile(
    "alloca|assert|complex|ctype|endian|errno|features|fenv|float|inttypes|limits|locale|malloc|math|memory|omp|"
    "pthread|sched|signal|stdarg|stdbool|stddef|stdint|stdio|stdlib|string|strings|time|unistd|wchar",
    re.IGNORECASE,
)


def add_polynomial(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "polynomial",
        metavar="POLYNOMIAL",
        help="a .py file that defines p (it is run), a saved SLP, a DDS .mat file, or text such as 'x1^2 - x2^2'",
    )


def add_code_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--shape",
        choices=["auto", "unrolled", "rolled"],
        default="auto",
        help="one statement a node, or loops (default: by size)",
    )
    parser.add_argument(
        "--passes",
        metavar="LIST",
        type=_pass_names,
        help="run only these passes, separated by commas, or 'none'; `slpc inspect` names them (default: all)",
    )


def add_effort(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-O",
        dest="effort",
        type=int,
        choices=[1, 2, 3],
        default=1,
        help="how hard to search for a program with fewer operations (default: 1)",
    )
    parser.add_argument("--seed", type=natural_number, default=0, help="the seed of that search (default: 0)")


def _pass_names(text: str) -> tuple[str, ...]:
    from slpc.passes import chosen_passes

    names = text.lower().replace(",", " ").split()
    try:
        return chosen_passes(None if names == ["all"] else [] if names == ["none"] else names)
    except InputError as error:
        raise argparse.ArgumentTypeError(f"{error}, or say all or none") from None


def c_name(argument: str) -> str:
    """A C identifier for a polynomial, made from its file's name if it has one."""
    if not os.path.isfile(argument):
        return DEFAULT_NAME
    letters = unicodedata.normalize("NFKD", Path(argument).stem)
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    name = "_".join(re.findall(r"[A-Za-z0-9]+", unaccented))[:_LONGEST_NAME] or DEFAULT_NAME
    return name if is_c_name(name) else f"{DEFAULT_NAME}_{name}"


def is_c_name(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name)) and not _SYSTEM_HEADER.fullmatch(name)


def natural_number(text: str) -> int:
    if not text.strip().isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number that is not negative, not {text!r}")
    return int(text)
