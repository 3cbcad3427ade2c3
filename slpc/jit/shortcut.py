"""Calls a routine with no Python in between, since checks and cffi take longer than a small polynomial."""

import ctypes
import math
import sys
from collections.abc import Callable
from enum import IntEnum
from functools import cache
from typing import Any

import numpy as np

from slpc.jit import native
from slpc.jit.routines import Routine

Shortcut = Callable[[Any, Any, Any, Any], Any]
"""Takes x, the parameters, the weights and `out`. Returns the result, or None to leave the call to Python."""

_PYTHON_FUNCTIONS = (
    "Py_IncRef",
    "Py_DecRef",
    "PyObject_CallFunctionObjArgs",
    "PyFloat_FromDouble",
    "PyComplex_FromDoubles",
    "PyEval_SaveThread",
    "PyEval_RestoreThread",
)
_LEAST_UNLOCKED_COST = 2000
"""Below this, letting other threads run takes too large a share of the call."""


class Convention(IntEnum):
    """The arguments of a routine, between its table and its workspace."""

    VALUE = 0  # x
    POINT = 1  # x, out
    BATCH = 2  # points, count, out
    GIVEN = 3  # points, their step, the other inputs, their step, count, out


def no_shortcut(*_: Any) -> None:
    return None


def shortcut(
    routine: Routine,
    convention: Convention,
    dtype: np.dtype[Any],
    lengths: tuple[int, int, int],
    shape: tuple[int, ...],
    *,
    most_cost: float = 0,
) -> Shortcut:
    """Return a shortcut for one point, or with `most_cost`, for a matrix of points that costs no more.

    `lengths` are those of x, the parameters and the weights. The caller must keep the routine's tables alive.
    """
    cost = max(routine.cost, 1 + math.prod(shape))
    is_batch, most_points = most_cost > 0, int(most_cost / cost)
    if (is_batch and most_points < 2) or not (native.is_pointer(routine.function) and _knows_layout()):
        return no_shortcut
    entry = dtype.itemsize // 8
    allocate = (lambda x, dtype: np.empty((len(x), *shape), dtype)) if is_batch else np.empty
    work, given = routine.workspaces.take(), native.doubles(entry * sum(lengths[1:]))
    plan = native.words(
        *(ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value for name in _PYTHON_FUNCTIONS),
        *map(id, (None, np.ndarray, dtype, allocate, shape)),
        *(int(convention), routine.function, routine.table, work, given),
        *(most_points, int(_LEAST_UNLOCKED_COST / cost), 0, entry, *lengths, len(shape), *(*shape, 0, 0)[:2]),
    )
    new = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.py_object)
    # The third argument becomes the function's __module__, which keeps alive what the plan points to.
    owned = routine, work, given, allocate, shape
    return new(("PyCFunction_NewEx", ctypes.pythonapi))(_definition().ctypes.data, plan, owned)


@cache
def _definition() -> Any:
    definition = np.zeros(4, dtype=np.uintp)
    # Python reads a definition for as long as its functions live, which may be longer than this module does.
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(definition))
    conventions = tuple(convention.name for convention in Convention)
    native.engine("call", conventions=conventions).slpc_define(native.address(definition))
    return definition


@cache
def _knows_layout() -> bool:
    """Whether objects and arrays lie in memory as templates/jit/call.c.j2 says, with one lock over the interpreter."""
    word = ctypes.sizeof(ctypes.c_void_p)
    if sys.implementation.name != "cpython" or object.__basicsize__ != 2 * word:
        return False
    probe = np.zeros(3)
    fields = (ctypes.c_size_t * 8).from_address(id(probe))
    return (fields[1], fields[2], fields[7]) == (id(np.ndarray), probe.ctypes.data, id(probe.dtype))
