"""The checks that every program passes, so that no later stage meets a malformed one."""

import math
import re
import reprlib
import sys
from collections import Counter
from collections.abc import Iterable, Sequence, Set
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slpc import limits
from slpc.ir.coefficients import Rounded, rounded, tail_of
from slpc.ir.opcodes import POW, Op
from slpc.ir.table import frozen
from slpc_runtime.arrays import as_count, refuse_masked
from slpc_runtime.errors import InputError, LimitError

_LARGEST_EXACT_INTEGER = 2**53
_DIGITS = 50
_DOUBT = 1e-45


class Approximation(Fraction):
    """Stands for an irrational number, to 50 digits. Its sums and products are approximations too."""

    __slots__ = ()

    def __add__(self, other: Any) -> Any:
        return Approximation(Fraction(self) + Fraction(other))

    def __mul__(self, other: Any) -> Any:
        return Approximation(Fraction(self) * Fraction(other))

    __radd__, __rmul__ = __add__, __mul__


def as_variable_count(n_vars: Any, name: str = "n_vars") -> int:
    count = as_count(n_vars, name)
    if count > limits.MAX_VARIABLES:
        raise LimitError(f"the program would have more than {limits.MAX_VARIABLES:,} variables, which is the limit")
    return count


def check_node_count(count: float) -> None:
    if count > limits.MAX_NODES:
        raise LimitError(f"the program would have more than {limits.MAX_NODES:,} nodes, which is the limit")


def as_coefficient(number: Any, name: str) -> float:
    """Return the double nearest to a real number, with its tail. One that would round to 0 or infinity is refused."""
    if type(number) in (int, float) and abs(number) <= _LARGEST_EXACT_INTEGER:
        return float(number)
    try:
        if isinstance(number, str | bytes | complex | np.complexfloating):
            raise TypeError
        value = float(number)
    except OverflowError:
        value = math.inf
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a real number, not {reprlib.repr(number)}") from None
    if math.isnan(value):
        raise InputError(f"{name} is NaN")
    if math.isinf(value):
        raise InputError(f"{name} is too large for a double")
    if value == 0 and number != 0 and not getattr(number, "is_zero", False):
        raise InputError(f"{name} is too small for a double")
    return number if isinstance(number, Rounded) else _with_digits(number, value)


def _with_digits(number: Any, value: float) -> float:
    if isinstance(number, float) or not value:
        return value
    doubt = _DOUBT if isinstance(number, Approximation) else 0.0
    if isinstance(number, Rational):
        return rounded(Fraction(int(number.numerator), int(number.denominator)), doubt)
    if hasattr(number, "evalf") and not number.is_Float:
        number, doubt = number.evalf(_DIGITS), _DOUBT
    if hasattr(number, "_mpf_"):  # the protocol of mpmath and SymPy
        sign, mantissa, exponent, _ = number._mpf_
        number = (-1) ** sign * int(mantissa) * Fraction(2) ** exponent
    ratio = getattr(number, "as_integer_ratio", value.as_integer_ratio)()
    return rounded(Fraction(*ratio), doubt)


def tails_of(given: Any, doubles: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return what was lost when an array or nested lists of real numbers became `doubles`."""
    tails = np.zeros(doubles.shape)
    array = np.asarray(given)
    if array.dtype.kind == "O" or array.dtype.itemsize > 8:
        suspects = np.flatnonzero(doubles)
    elif array is not given or array.dtype.kind != "f":
        suspects = np.flatnonzero(np.abs(doubles) >= _LARGEST_EXACT_INTEGER)
    else:
        return tails
    if len(suspects):
        numbers = np.asarray(given, dtype=object).reshape(-1)[suspects]
        tails.flat[suspects] = [tail_of(as_coefficient(number, "a coefficient")) for number in numbers]
    return tails


def as_exponent(number: Any, name: str) -> int:
    if type(number) in (int, float) and 0 <= number <= limits.MAX_EXPONENT and number == int(number):
        return int(number)
    value = float(as_coefficient(number, name))
    if isinstance(number, Rational) and number.denominator != 1 and value.is_integer():
        raise InputError(f"{name} must be an integer in a polynomial, but is only close to {value:.15g}")
    if value < 0 or not value.is_integer():
        raise InputError(f"{name} must be a nonnegative integer in a polynomial, not {value:.15g}")
    if value > limits.MAX_EXPONENT:
        raise LimitError(f"{name} is {value:,.15g}, past the limit of {limits.MAX_EXPONENT:,}")
    return int(value)


def as_names(names: Any, n_vars: int | None = None) -> tuple[str, ...]:
    """Return distinct variable names, in the order given."""
    if isinstance(names, str | Set) or not isinstance(names, Iterable):
        raise InputError(f"variable names must come as a list, not as a {type(names).__name__}")
    listed = tuple(names)
    are_plain = set(map(type, listed)) <= {str} and all(listed) and "".join(listed).isascii()
    for name in () if are_plain else listed:
        if not isinstance(name, str) or not name:
            raise InputError(f"a variable name must be a nonempty string, not {reprlib.repr(name)}")
        if not name.isascii() and re.search("[\ud800-\udfff]", name):
            raise InputError(f"the variable name {reprlib.repr(name)} is not valid Unicode")
    if n_vars is not None and len(listed) != n_vars:
        raise InputError(f"there are {n_vars} variables, but {len(listed)} names")
    if len(set(listed)) != len(listed):
        raise InputError(f"two variables are named {reprlib.repr(Counter(listed).most_common(1)[0][0])}")
    return listed if are_plain else tuple(map(str, listed))


def checked_columns(
    n_vars: int,
    ops: ArrayLike,
    left: ArrayLike,
    right: ArrayLike,
    coefficients: ArrayLike,
    labels: Sequence[Any] | None = None,
) -> tuple[NDArray[np.uint8], NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]:
    """Return a program's four arrays as copies that cannot be made writable. Errors call the nodes by `labels`."""
    first = n_vars + 1
    labels = labels or range(first, sys.maxsize)
    ops = _column(ops, "operation", labels)
    left = _column(left, "first operand", labels)
    right = _column(right, "second operand", labels)
    coefficients = _column(coefficients, "coefficient", labels)
    if not len(ops) == len(left) == len(right) == len(coefficients):
        raise InputError("ops, left, right and coefficients must have the same length")
    if not len(ops):
        raise InputError("a program needs at least one node")
    check_node_count(len(ops))

    def refuse(faulty: NDArray[np.bool_], column: NDArray[Any], fault: str, kind: type = InputError) -> None:
        if faulty.any():
            k = int(faulty.argmax())
            raise kind(f"node {labels[k]} " + fault.format(f"{column[k]:.15g}"))

    ids = np.arange(first, first + len(ops))
    is_power = ops == POW
    refuse(_not_natural(ops) | (ops >= len(Op)), ops, "has the unknown operation {}")
    refuse(_not_natural(left) | (left >= ids), left, "refers to {}, which is not the id of an earlier node")
    faulty_right = _not_natural(right)
    refuse(~is_power & (faulty_right | (right >= ids)), right, "refers to {}, which is not the id of an earlier node")
    refuse(faulty_right, right, "has the exponent {}, which is not a nonnegative integer")
    past_limit = f"has the exponent {{}}, past the limit of {limits.MAX_EXPONENT:,}"
    refuse(is_power & (right > limits.MAX_EXPONENT), right, past_limit, LimitError)
    refuse(~np.isfinite(coefficients), coefficients, "has the coefficient {}, which is not finite")
    without_negative_zero = coefficients + 0.0
    return frozen(ops, "u1"), frozen(left, "i4"), frozen(right, "i4"), frozen(without_negative_zero, "f8")


def _column(values: Any, name: str, labels: Sequence[Any]) -> NDArray[np.float64]:
    refuse_masked(values, f"the list of {name}s")
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.fromiter(values, dtype=object)
    if array.ndim == 0:
        raise InputError(f"each node needs its own {name}")
    if array.ndim == 1 and array.dtype.kind in "biuf":
        return array.astype(np.float64)
    return np.array([as_coefficient(value, f"the {name} of node {labels[k]}") for k, value in enumerate(values)])


def _not_natural(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    return (values < 0) | (values != np.floor(values))
