"""Saves a program as JSON, and loads it. docs/slp-format.md describes the format."""

import json
import os
import re
import reprlib
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from slpc.formats.atomic import replacing
from slpc.formats.saved_nodes import node_lines, parse_nodes
from slpc.formats.text_files import as_path, decode, naming_file, read_bytes
from slpc.frontends.nodes import from_nodes
from slpc.frontends.sympy_input import as_program
from slpc.ir import SLP
from slpc.ir.program import given_names, program_of
from slpc.ir.validation import as_names, as_variable_count
from slpc_runtime.errors import InputError

FORMAT = "slpc-slp"
VERSIONS = (1, 2)
_NODES_PER_WRITE = 10_000
_TRAILING_COMMA = re.compile(r",\s*[]}]$")


def save(p: SLP, path: str | os.PathLike[str]) -> None:
    """Write a program to a JSON file, from which `load` returns an equal one. The file is replaced atomically.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     slpc.save(slpc.from_text("x*y"), path := pathlib.Path(folder, "p.json"))
    ...     print(path.read_text(), end="")
    {
      "format": "slpc-slp",
      "version": 1,
      "variables": ["x", "y"],
      "nodes": [
        [3, "mul", [1, 2], 1.0]
      ]
    }
    """
    pieces = saved_text(as_program(p))
    with replacing(as_path(path)) as file:
        for piece in pieces:
            file.write(piece.encode())


def saved_text(p: SLP) -> Iterator[str]:
    """Yield the file's text in pieces. It has the first version that can hold the program."""
    version = 2 if p.graph.calls or p.graph.has_tails else 1
    names = json.dumps(p.variable_names if version == 1 else given_names(p) or p.n_vars, ensure_ascii=False)
    yield f'{{\n  "format": "{FORMAT}",\n  "version": {version},\n  "variables": {names},\n'
    lines = node_lines(p.graph)
    yield f'  "nodes": [\n    {next(lines)}'
    while chunk := ",\n    ".join(islice(lines, _NODES_PER_WRITE)):
        yield f",\n    {chunk}"
    yield "\n  ]\n}\n"


def load(path: str | os.PathLike[str]) -> SLP:
    """Read a program that `save` wrote. Nothing in the file is run.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     slpc.save(slpc.vamos_like(4), path := pathlib.Path(folder, "vamos.json"))
    ...     slpc.load(path) == slpc.vamos_like(4)
    True
    """
    with naming_file(path):
        return parse_saved(decode(read_bytes(path)))


def parse_saved(text: str) -> SLP:
    document = _parse_json(text)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'not a saved SLP: it lacks "format": "{FORMAT}"')
    for key in ("version", "variables", "nodes"):
        if key not in document:
            raise InputError(f'"{key}" is missing')
    if isinstance(document["version"], str | bool):
        raise InputError(f'"version" must be a number, not {reprlib.repr(document["version"])}')
    version, variables, nodes = document["version"], document["variables"], document["nodes"]
    if version not in VERSIONS:
        raise InputError(f"its format has version {reprlib.repr(version)}, but this slpc reads 1 and 2")
    is_count = version == 2 and type(variables) in (int, float) and variables % 1 == 0
    for key in ("nodes",) if is_count else ("variables", "nodes"):
        if not isinstance(document[key], list):
            raise InputError(f'"{key}" must be a list, not {reprlib.repr(document[key])}')
    names = None if is_count else as_names(variables)
    n_vars = as_variable_count(int(variables) if is_count else len(variables), '"variables"')
    return program_of(from_nodes(nodes, n_vars).graph if version == 1 else parse_nodes(nodes, n_vars), names)


def _parse_json(text: str) -> Any:
    if not text or text.isspace():
        raise InputError("the file is empty")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        if error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated string"):
            raise InputError(f"the file is truncated: it ends inside its JSON, at line {error.lineno}") from None
        found = text[error.pos : error.pos + 20].partition("\n")[0]
        cause = (
            "a comma comes before the closing bracket"
            if _TRAILING_COMMA.search(text[: error.pos + 1][-200:])
            else error.msg
        )
        raise InputError(
            f"line {error.lineno}, column {error.colno} is not valid JSON, at {found!r}: {cause}"
        ) from None
    except RecursionError:
        raise InputError("not a saved SLP: its JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number in it has too many digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {reprlib.repr(repeated)} occurs twice")
    return members
