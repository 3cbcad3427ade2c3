"""Hands the functions of self-contained C to ctypes, and so to numba."""

import ctypes
import re
from typing import Any

from slpc.backend.definitions import CSource
from slpc.jit import native
from slpc.jit.toolchain.library import load_library
from slpc_runtime.errors import InputError

_PROTOTYPE = re.compile(r"^(void|double|size_t) poly_(\w+)\(([^)]*)\);", re.MULTILINE)
_TYPES = {"void": None, "double": ctypes.c_double, "size_t": ctypes.c_size_t}


def ctypes_function(code: CSource, name: str) -> Any:
    """Return the function poly_`name`. Its library is never unloaded, so it may outlive its kernel."""
    prototypes = {match[2]: match for match in _PROTOTYPE.finditer(code.header)}
    if not isinstance(name, str) or name not in prototypes:
        raise InputError(f"this kernel's C has no function {name!r}: choose from {', '.join(prototypes)}")
    library = load_library(code.source, "".join(match[0] for match in prototypes.values())).lib
    result, _, arguments = prototypes[name].groups()
    kinds = [ctypes.c_void_p if "*" in each else _TYPES[each.split()[0]] for each in arguments.split(",")]
    (address,) = native.words(getattr(library, f"poly_{name}")).tolist()
    return ctypes.CFUNCTYPE(_TYPES[result], *filter(None, kinds))(address)
