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
_SYSTEM_HEADERS = frozenset(
    "alloca assert complex ctype endian errno features fenv float inttypes limits locale malloc math memory omp "
    "pthread sched signal stdarg stdbool stddef stdint stdio stdlib string strings time unistd wchar".split()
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
        help="run only these passes, separated by commas, or 'none'; `slpc inspect` names them (default: all)",
    )


def chosen_passes(options: argparse.Namespace) -> tuple[str, ...] | None:
    from slpc.passes import PASS_NAMES

    if options.passes in (None, "all"):
        return None
    names = [] if options.passes == "none" else options.passes.replace(",", " ").split()
    for name in names:
        if name not in PASS_NAMES:
            raise InputError(f"there is no pass {name!r}: choose from {', '.join(PASS_NAMES)}, or say none")
    return tuple(names)


def c_name(argument: str) -> str:
    """A C identifier for a polynomial, made from its file's name if it has one."""
    if not os.path.isfile(argument):
        return DEFAULT_NAME
    letters = unicodedata.normalize("NFKD", Path(argument).stem)
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    name = "_".join(re.findall(r"[A-Za-z0-9]+", unaccented))[:_LONGEST_NAME] or DEFAULT_NAME
    return name if is_c_name(name) else f"{DEFAULT_NAME}_{name}"


def is_c_name(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name)) and name.lower() not in _SYSTEM_HEADERS


def natural_number(text: str) -> int:
    if not text.strip().isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number that is not negative, not {text!r}")
    return int(text)
