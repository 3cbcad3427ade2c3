"""Finds the polynomial that a command's argument stands for: one in a file, or the argument itself."""

import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from slpc.formats.saved import parse_saved
from slpc.formats.script import run_script
from slpc.formats.text_files import decode, naming_file, read_bytes
from slpc.frontends.sympy_input import from_sympy
from slpc.frontends.systems import System, as_system, members
from slpc.frontends.text import from_text
from slpc.frontends.text_tokens import tokens
from slpc.frontends.variables import flattened, is_sympy, name_of, ordered_names
from slpc.ir import SLP
from slpc.ir.arithmetic import is_number
from slpc.ir.program import renamed, with_variables
from slpc_runtime.arrays import Vector, as_vector
from slpc_runtime.errors import InputError

_FILE_NAME = re.compile(r"\.[A-Za-z]{2,5}$|^(\.{0,2}|~)/")
_JSON_OBJECT = re.compile(r'\s*\{\s*"')


class PolynomialSource(NamedTuple):
    """A polynomial, with its direction of hyperbolicity if the source gives one."""

    program: SLP
    direction: Vector | None = None


def read_polynomial(argument: str) -> PolynomialSource:
    """Read a .py file, a .mat file, a saved SLP, a file that holds an expression, or else an expression.

    Only a file whose name ends in .py is ever run.
    """
    if not os.path.exists(argument):
        if _FILE_NAME.search(argument):
            raise InputError(f"{argument}: there is no such file")
        if os.path.isfile(f"{argument}.py"):
            raise InputError(f"{argument}: there is no such file, but there is {argument}.py")
        return PolynomialSource(from_text(argument))
    suffix = os.path.splitext(argument)[1].lower()
    if suffix == ".mat":
        from slpc.formats.problems import read_mat_polynomial

        return PolynomialSource(*read_mat_polynomial(argument))
    with naming_file(argument):
        if suffix == ".py":
            return _from_globals(_script_with_p(argument))
        text = decode(read_bytes(argument))
        return PolynomialSource(parse_saved(text) if suffix == ".json" or _JSON_OBJECT.match(text) else from_text(text))


def read_system(argument: str, *, is_complex: bool = False) -> System:
    """Like `read_polynomial`, but a .py file may also define p as a list or a matrix, and name `parameters`."""
    if not (os.path.exists(argument) and argument.lower().endswith(".py")):
        return System.of(read_polynomial(argument).program)
    with naming_file(argument):
        script = _script_with_p(argument)
        p, variables, parameters = script["p"], script.get("variables"), script.get("parameters")
        if (items := members(p)) is not None:
            items = [_parsed(item, variables, parameters) for item in items]
            return as_system(items, variables, parameters, is_complex=is_complex)
        if _has_parameters(p, variables, parameters):
            return as_system(_parsed(p, variables, parameters), variables, parameters, is_complex=is_complex)
        if is_complex and is_sympy(p):
            return as_system(p, variables, is_complex=True)
        return System.of(_from_globals(script).program)


def _script_with_p(path: str) -> dict[str, Any]:
    script = run_script(path)
    if "p" not in script:
        raise InputError("the file must define p, as a SymPy expression, an SLP or a string")
    return script


def _parsed(p: Any, variables: Any, parameters: Any) -> Any:
    if not isinstance(p, str):
        return p
    return from_text(p, None if variables is None else [*flattened(variables), *_listed(parameters)])


def _listed(symbols: Any) -> list[Any]:
    return [] if symbols is None else flattened(symbols, "parameters")


def _has_parameters(p: Any, variables: Any, parameters: Any) -> bool:
    """A file with one polynomial may use the name `parameters` for anything else, so it counts only if p needs it."""
    try:
        names = set(map(name_of, _listed(parameters))) - set(map(name_of, _listed(variables)))
    except InputError:
        return False
    if not names or isinstance(parameters, Mapping):
        return False
    if isinstance(p, str):
        return any(token.kind == "name" and token.text in names for token in tokens(p))
    used = map(name_of, p.free_symbols) if is_sympy(p) else getattr(p, "variable_names", ())
    return not names.isdisjoint(used)


def _from_globals(script: dict[str, Any]) -> PolynomialSource:
    program = _program_of(script["p"], script.get("variables"))
    direction = script.get("direction")
    return PolynomialSource(program, None if direction is None else as_vector(direction, "direction", program.n_vars))


def _program_of(p: Any, variables: Any) -> SLP:
    if isinstance(p, str):
        return from_text(p, variables)
    if type(p).__name__ == "Xor":
        raise InputError("p is a logical expression; in Python, a power is written **")
    if not isinstance(p, SLP) and not is_sympy(p) and not is_number(p):
        hint = "" if members(p) is None else "; only compile and inspect take a system"
        raise InputError(f"p must be a SymPy expression, an SLP or a string, not a {type(p).__name__}{hint}")
    if not isinstance(p, SLP):
        return from_sympy(p, variables)
    if variables is None:
        return p
    names = ordered_names((), variables)
    if len(names) == p.n_vars and set(names).isdisjoint(p.variable_names):
        return renamed(p, names)
    return with_variables(p, ordered_names(p.variable_names, names))
