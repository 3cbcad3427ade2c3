"""Reads generated C as a list of top-level definitions, so that they can be renamed, merged and left out."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
_ATTRIBUTE = re.compile(r"__attribute__\(\((?:[^()]|\([^()]*\))*\)\)")
_NAME = re.compile(r"(?<![\w.])(?<!->)(?:struct |union )?[A-Za-z_]\w*")
_MACRO = re.compile(r"^#define (\w+)", re.MULTILINE)
_DECLARATORS = tuple(
    re.compile(pattern, re.DOTALL)
    for pattern in (
        r"typedef\b.*\b(\w+)\s*;\s*$",
        r"((?:struct|union) \w+) \{",
        r"[^=({]*?(\w+)\s*(?:\[[^\]]*\]\s*)*[=(]",
    )
)


class Definition(NamedTuple):
    """`text` has the comment and any blank line before it. Without `names`, as for an #include, it is always kept."""

    text: str
    names: frozenset[str]
    uses: frozenset[str]


def definitions(source: str) -> list[Definition]:
    found = []
    for text in _pieces(source):
        code = _ATTRIBUTE.sub("", _COMMENT.sub("", text)).strip()
        found.append(Definition(text, frozenset(_defined(code)), frozenset(_NAME.findall(code))))
    return found


def used_names(code: str) -> frozenset[str]:
    return frozenset(_NAME.findall(_COMMENT.sub("", code)))


def pruned(source: str, roots: Iterable[str]) -> str:
    """Keep one copy of each definition that `roots` reach."""
    distinct: dict[str, Definition] = {}
    for definition in (found := definitions(source)):
        distinct.setdefault(definition.text.strip(), definition)
    by_name: dict[str, list[Definition]] = {}
    for definition in distinct.values():
        for name in definition.names:
            by_name.setdefault(name, []).append(definition)
    reached, pending = set(), [*roots, *(name for each in distinct.values() if not each.names for name in each.uses)]
    while pending:
        if (name := pending.pop()) not in reached:
            reached.add(name)
            pending += [use for definition in by_name.get(name, ()) for use in definition.uses]
    parts, gap = [], ""
    for definition in found:
        gap = "\n" if definition.text.startswith("\n") else gap
        if distinct[definition.text.strip()] is definition and (not definition.names or definition.names & reached):
            parts.append(gap + definition.text.lstrip("\n"))
            gap = ""
    return "".join(parts).lstrip("\n")


def prefixed(source: str, prefix: str) -> str:
    """Put `prefix` before each name that `source` defines, so that one template can serve two types in one file."""
    names = {name for definition in definitions(source) for name in definition.names}

    def rename(match: re.Match[str]) -> str:
        if match[0] not in names:
            return match[0]
        keyword, space, name = match[0].rpartition(" ")
        return keyword + space + (prefix.upper() if name.isupper() else prefix) + name

    return re.sub(f"{_COMMENT.pattern}|{_NAME.pattern}", rename, source, flags=re.DOTALL)


def _pieces(source: str) -> Iterator[str]:
    """Split after each line that ends a definition, outside braces and conditionals."""
    bare = _COMMENT.sub(lambda match: "\n" * match[0].count("\n"), source).split("\n")
    lines, braces, conditionals, is_directive = [], 0, 0, False
    for line, code in zip(source.split("\n"), map(str.strip, bare), strict=True):
        lines.append(line + "\n")
        is_directive = is_directive or code.startswith("#")
        if is_directive:
            conditionals += code.startswith("#if") - code.startswith("#endif")
            ends = not code.endswith("\\")
            is_directive = not ends
        else:
            braces += code.count("{") - code.count("}")
            ends = code.endswith((";", "}"))
        if ends and not braces and not conditionals:
            yield "".join(lines)
            lines = []


def _defined(code: str) -> list[str]:
    if code.startswith("#"):
        return _MACRO.findall(code)
    if code.startswith("enum"):
        return _NAME.findall(code[code.index("{") :])
    return next(([match[1]] for pattern in _DECLARATORS if (match := pattern.match(code))), [])
