"""The basis generating polynomial of a matroid, from a list of its bases."""

import operator
import reprlib
from collections import defaultdict
from collections.abc import Iterable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from slpc.frontends.monomials import sum_of_monomials
from slpc.ir import SLP, Builder
from slpc.ir.validation import as_variable_count
from slpc_runtime.errors import InputError

_Basis: TypeAlias = tuple[int, ...]


def from_bases(bases: Iterable[Iterable[int]], n_vars: int | None = None, *, check: bool = False) -> SLP:
    """Return the sum over `bases` of the product of their variables, as a decision diagram.

    A basis is a set of indices from 0. `n_vars` defaults to the largest index plus 1. With `check`, bases that
    break the exchange axiom, and so are not those of a matroid, are refused.

    >>> slpc.to_sympy(slpc.from_bases([(0, 1), (0, 2), (1, 2)], check=True))
    x1*(x2 + x3) + x2*x3
    """
    if not isinstance(bases, Iterable) or getattr(bases, "ndim", 1) == 0:
        raise InputError(f"bases must be a list of sets of indices, not a {type(bases).__name__}")
    n_vars = None if n_vars is None else as_variable_count(n_vars)
    rows: dict[_Basis, int] = {}
    for row, given in enumerate(bases):
        basis = _as_basis(given, f"bases[{row}]", n_vars)
        if rows.setdefault(basis, row) != row:
            raise InputError(f"bases[{row}] repeats bases[{rows[basis]}]")
        if len(basis) != (rank := len(next(iter(rows)))):
            raise InputError(f"bases[{row}] has {len(basis)} elements, but bases[0] has {rank}")
    if not rows:
        raise InputError("bases is empty, but a matroid has at least one basis")
    builder = Builder(max(max(basis, default=-1) for basis in rows) + 1 if n_vars is None else n_vars)
    if check:
        _check_exchange(list(rows))
    return builder.finish(sum_of_monomials(builder, ((tuple((e, 1) for e in basis), 1.0) for basis in rows)))


def _as_basis(given: Any, name: str, n_vars: int | None) -> _Basis:
    try:
        basis = tuple(sorted(map(operator.index, given)))
    except TypeError:
        raise InputError(f"{name} must be a set of integers, not {reprlib.repr(given)}") from None
    if len(set(basis)) < len(basis):
        raise InputError(f"{name} holds an element twice: {reprlib.repr(basis)}")
    if basis and basis[0] < 0:
        raise InputError(f"{name} holds {basis[0]}, but indices start at 0")
    if basis and n_vars is not None and basis[-1] >= n_vars:
        raise InputError(f"{name} holds {basis[-1]}, but indices run from 0 to {n_vars - 1}")
    return basis


def _check_exchange(bases: list[_Basis]) -> None:
    """The axiom says that the elements which complete A − x to a basis, x among them, meet every basis."""
    completions: dict[_Basis, list[int]] = defaultdict(list)
    holders: dict[int, list[int]] = defaultdict(list)
    for row, basis in enumerate(bases):
        for k, element in enumerate(basis):
            completions[basis[:k] + basis[k + 1 :]].append(element)
            holders[element].append(row)
    masks = {element: _bits(rows) for element, rows in holders.items()}
    every_basis = (1 << len(bases)) - 1
    for elements, remainder in {frozenset(found): remainder for remainder, found in completions.items()}.items():
        missed = every_basis & ~reduce(operator.or_, (masks[element] for element in elements))
        if missed:
            x = min(elements)
            a, b = bases.index(tuple(sorted((*remainder, x)))), missed.bit_length() - 1
            raise InputError(
                f"the exchange axiom fails: no element of bases[{b}] = {reprlib.repr(bases[b])} "
                f"can replace {x} in bases[{a}] = {reprlib.repr(bases[a])}"
            )


def _bits(positions: list[int]) -> int:
    flags = np.zeros(positions[-1] + 1, dtype=bool)
    flags[positions] = True
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
