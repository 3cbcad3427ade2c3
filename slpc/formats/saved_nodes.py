"""The list of nodes in a saved program. A structured node is an object with the fields of its kind."""

import dataclasses
import json
import reprlib
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from slpc.frontends.nodes import OP_NAMES, node_columns
from slpc.ir import ONE, Call, Graph
from slpc.ir.coefficients import tail_of
from slpc.ir.opcodes import CALL, MUL
from slpc.ir.structured import KINDS, Kind
from slpc.ir.validation import check_node_count, checked_columns
from slpc.limits import MAX_NODES
from slpc_runtime.arrays import Vector
from slpc_runtime.errors import InputError

_DEEPEST_KIND = 100
_LARGEST_INTEGER = 2 * MAX_NODES


def node_lines(graph: Graph) -> Iterator[str]:
    for start, end, call in graph.stretches():
        for node, (op, i, j, coefficient) in enumerate(graph.rows(start, end), start):
            tail = f", {tail_of(coefficient)!r}" if graph.has_tails and tail_of(coefficient) else ""
            yield f'[{node}, "{OP_NAMES[op]}", [{i}, {j}], {coefficient!r}{tail}]'
        if call:
            ids = call.arguments
            is_run = len(ids) > 2 and (np.diff(ids) == 1).all()
            arguments = {"from": int(ids[0]), "to": int(ids[-1])} if is_run else ids.tolist()
            yield json.dumps({"id": call.first, **_fields(call.kind), "arguments": arguments})


def _fields(kind: Kind) -> dict[str, Any]:
    values = kind.parameters().items()
    plain = {name: _fields(value) if isinstance(value, Kind) else np.asarray(value).tolist() for name, value in values}
    return {"kind": kind.name, **plain}


def parse_nodes(nodes: list[Any], n_vars: int) -> Graph:
    """Return the graph of a list in version 2."""
    columns: list[list[Any]] = [[], [], [], []]
    calls: list[Call] = []
    tails: dict[int, Any] = {}
    row = 0
    for is_call, group in groupby(nodes, key=lambda node: isinstance(node, dict)):
        for part in ([node] for node in group) if is_call else [list(group)]:
            first = n_vars + 1 + len(columns[0])
            if is_call:
                calls.append(_call(part[0], first, f"nodes[{row}]"))
                check_node_count(calls[-1].end - n_vars)
                # The checks of scalar nodes see a harmless one in place of each result.
                more = [[filler] * calls[-1].kind.n_results for filler in (MUL, ONE, ONE, 1.0)]
            else:
                tails |= {k: node[4] for k, node in enumerate(part, len(columns[0])) if _has_tail(node)}
                more = _scalar_columns(part, first, row)
            for column, values in zip(columns, more, strict=True):
                column += values
            row += len(part)
    ops, left, right, coefficients = checked_columns(n_vars, columns[0], columns[1], columns[2], columns[3])
    ops, all_tails = ops.copy(), np.zeros(len(ops))
    for call in calls:
        ops[call.first - n_vars - 1 : call.end - n_vars - 1] = CALL
    all_tails[list(tails)] = _numbers(list(tails.values()), "the tails of the coefficients")
    return Graph(n_vars, ops, left, right, coefficients, None, calls, all_tails)


def _has_tail(node: Any) -> bool:
    return isinstance(node, list) and len(node) == 5


def _scalar_columns(nodes: list[Any], first: int, row: int) -> list[list[Any]]:
    ids, *columns = node_columns((node[:4] if _has_tail(node) else node for node in nodes), row)
    for k, node in enumerate(ids):
        if node != first + k:
            raise InputError(f"nodes[{row + k}] must have the next id, {first + k}, not {reprlib.repr(node)}")
    return columns


def _call(node: dict[str, Any], first: int, place: str) -> Call:
    try:
        if _value(node, "id", int) != first:
            raise InputError(f'"id" must be the next one, {first}, not {node["id"]}')
        kind, listed = _kind(node, depth=0), node.get("arguments")
        if isinstance(listed, dict):
            arguments = np.arange(_value(listed, "from", int), min(_value(listed, "to", int), first) + 1)
        else:
            arguments = _value(node, "arguments", list)
        if len(arguments) and arguments.max() >= first:
            raise InputError(f'"arguments" holds {arguments.max()}, which is not the id of an earlier node')
        if not len(arguments) or len(arguments) != kind.n_arguments:
            raise InputError(f'"arguments" has {len(arguments):,} ids, but the node takes {max(kind.n_arguments, 1):,}')
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None
    return Call(kind, arguments, first)


def _kind(fields: Any, depth: int) -> Kind:
    name = fields.get("kind") if isinstance(fields, dict) else None
    if not isinstance(name, str) or name not in KINDS:
        raise InputError(f'"kind" must be one of {", ".join(KINDS)}, not {reprlib.repr(name)}')
    if depth > _DEEPEST_KIND:
        raise InputError(f"its kinds are nested more than {_DEEPEST_KIND} deep")
    values = {}
    for field in dataclasses.fields(KINDS[name]):
        if field.type is Kind:
            values[field.name] = _kind(fields.get(field.name), depth + 1)
        elif field.name in fields or field.default is field.default_factory is dataclasses.MISSING:
            values[field.name] = _value(fields, field.name, field.type)
    kind = KINDS[name](**values)
    kind.check()
    return kind


def _value(fields: dict[str, Any], name: str, annotation: Any) -> Any:
    """Return a flag, a count, a vector, or for any other annotation an array of counts."""
    if name not in fields:
        raise InputError(f'"{name}" is missing')
    value = fields[name]
    if annotation is bool:
        if not isinstance(value, bool):
            raise InputError(f'"{name}" must be true or false, not {reprlib.repr(value)}')
        return value
    if annotation is int and type(value) not in (int, float):
        raise InputError(f'"{name}" must be a number, not {reprlib.repr(value)}')
    numbers = _numbers([value] if annotation is int else value, f'"{name}"')
    if annotation == Vector:
        return numbers
    for number in numbers[(numbers < 0) | (numbers > _LARGEST_INTEGER) | (numbers != np.floor(numbers))][:1]:
        raise InputError(f'"{name}" has {number:.15g}, which is not an integer from 0 to {_LARGEST_INTEGER:,}')
    return int(numbers[0]) if annotation is int else numbers.astype(np.int32)


def _numbers(values: Any, name: str) -> Vector:
    try:
        if not isinstance(values, list) or not set(map(type, values)) <= {int, float}:
            raise TypeError
        numbers = np.array(values, dtype=float)
        if not np.isfinite(numbers).all():
            raise TypeError
    except (TypeError, OverflowError):
        raise InputError(f"{name} must be finite numbers in a list, not {reprlib.repr(values)}") from None
    return numbers
