"""Finds the polynomial that a command's argument stands for: one in a file, or the argument itself."""

import os
import re
from typing import Any, NamedTuple

from slpc.formats.saved import parse_saved
from slpc.formats.script import run_script
from slpc.formats.text_files import decode, naming_file, read_bytes
from slpc.frontends import from_sympy, from_text
from slpc.frontends.variables import is_sympy, ordered_names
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
            return _from_globals(run_script(argument))
        text = decode(read_bytes(argument))
        return PolynomialSource(parse_saved(text) if suffix == ".json" or _JSON_OBJECT.match(text) else from_text(text))


def _from_globals(script: dict[str, Any]) -> PolynomialSource:
    if "p" not in script:
        raise InputError("the file must define p, as a SymPy expression, an SLP or a string")
    program = _program_of(script["p"], script.get("variables"))
    direction = script.get("direction")
    return PolynomialSource(program, None if direction is None else as_vector(direction, "direction", program.n_vars))


def _program_of(p: Any, variables: Any) -> SLP:
    if isinstance(p, str):
        return from_text(p, variables)
    if type(p).__name__ == "Xor":
        raise InputError("p is a logical expression; in Python, a power is written **")
    if not isinstance(p, SLP) and not is_sympy(p) and not is_number(p):
        raise InputError(f"p must be a SymPy expression, an SLP or a string, not a {type(p).__name__}")
    if not isinstance(p, SLP):
        return from_sympy(p, variables)
    if variables is None:
        return p
    names = ordered_names((), variables)
    if len(names) == p.n_vars and set(names).isdisjoint(p.variable_names):
        return renamed(p, names)
    return with_variables(p, ordered_names(p.variable_names, names))
