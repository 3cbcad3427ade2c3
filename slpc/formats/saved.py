"""Saves a program as JSON, and loads it. docs/slp-format.md describes the format."""

import json
import os
import re
import reprlib
from collections import Counter
from itertools import islice
from typing import Any

from slpc.formats.atomic import replacing
from slpc.formats.text_files import as_path, decode, naming_file, read_bytes
from slpc.frontends.nodes import from_nodes, paper_nodes
from slpc.frontends.sympy_input import as_program
from slpc.ir import SLP
from slpc.ir.program import renamed
from slpc.ir.validation import as_names
from slpc_runtime.errors import InputError

FORMAT = "slpc-slp"
VERSION = 1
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
    p = as_program(p)
    names = json.dumps(p.variable_names, ensure_ascii=False)
    lines = (f'\n    [{node}, "{op}", [{i}, {j}], {coefficient!r}]' for node, op, (i, j), coefficient in paper_nodes(p))
    with replacing(as_path(path)) as file:
        file.write(f'{{\n  "format": "{FORMAT}",\n  "version": {VERSION},\n  "variables": {names},\n'.encode())
        file.write(f'  "nodes": [{next(lines)}'.encode())
        while chunk := ",".join(islice(lines, _NODES_PER_WRITE)):
            file.write(f",{chunk}".encode())
        file.write(b"\n  ]\n}\n")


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
    if document["version"] != VERSION:
        raise InputError(f"its format has version {reprlib.repr(document['version'])}, but this slpc reads {VERSION}")
    for key in ("variables", "nodes"):
        if not isinstance(document[key], list):
            raise InputError(f'"{key}" must be a list, not {reprlib.repr(document[key])}')
    names = as_names(document["variables"])
    return renamed(from_nodes(document["nodes"], len(names)), names)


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
