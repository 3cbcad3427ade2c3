"""Reads the command line, importing only the command that it names."""

import argparse
import importlib
import re
from collections.abc import Sequence
from typing import Any, NoReturn, Protocol, cast

from slpc_runtime.errors import InputError

COMMANDS = ("compile", "inspect", "check", "solve", "bench", "info", "cache")


class Command(Protocol):
    SUMMARY: str

    def configure(self, parser: argparse.ArgumentParser) -> None: ...

    def run(self, options: argparse.Namespace) -> int: ...


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**{"allow_abbrev": False, **settings})

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")

    def _parse_optional(self, argument: str) -> Any:
        """Take `-x1^2+x2^2` and `-1,0,0` for values, which argparse takes for unknown flags."""
        if re.match(r"-[^-]", argument):
            starts_as_a_flag = argument[:2] in self._option_string_actions
            if not starts_as_a_flag or re.match(r"-\w+\s*[*^+]", argument):
                return None
        return super()._parse_optional(argument)


def parse_arguments(argv: Sequence[str]) -> tuple[Command, argparse.Namespace]:
    if not argv or argv[0] not in COMMANDS:
        _answer_without_command(argv)
    name, *arguments = argv
    parser = command_parser(name)
    options, extra = parser.parse_known_args(arguments)
    if extra:
        is_split_text = "polynomial" in options and not extra[0].startswith("--")
        parser.error(f"unrecognized arguments: {' '.join(extra)}" + "; put an expression in quotes" * is_split_text)
    return load_command(name), options


def load_command(name: str) -> Command:
    return cast(Command, importlib.import_module(f"slpc.cli.{name}"))


def command_parser(name: str) -> argparse.ArgumentParser:
    command = load_command(name)
    parser = _Parser(prog=f"slpc {name}", description=command.SUMMARY)
    command.configure(parser)
    return parser


def _answer_without_command(argv: Sequence[str]) -> NoReturn:
    """Print the version, the list of commands, or an error."""
    if list(argv[:1]) == ["--version"]:
        print(f"slpc {version()}")
        raise SystemExit(0)
    parser = _Parser(prog="slpc", description="Compile polynomials to C, and solve hyperbolic programs.")
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        commands.add_parser(name, help=load_command(name).SUMMARY)
    parser.parse_args(argv[:1] or ["--help"])
    parser.error("the command must come first")


def version() -> str:
    from importlib import metadata

    try:
        return metadata.version("slpc")
    except metadata.PackageNotFoundError:
        return "(not installed)"
