"""Splits a polynomial into the factors whose cones have methods of their own, and the rest."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse

from slpc.exact.lines import structure_of
from slpc.hyperbolic.pieces.base import Piece
from slpc.hyperbolic.pieces.forms import Forms, values_at
from slpc.hyperbolic.pieces.pencil import definite_pencil, diagonal_blocks
from slpc.ir import SLP, Builder, Graph
from slpc.ir.product_form import Factor, product_form
from slpc.ir.structured import Characteristic, Derivative, ElementarySymmetric
from slpc_runtime.arrays import Sparse, Vector


class Split(NamedTuple):
    """|p| = exp(log_scale) · Π pieces · rest."""

    pieces: list[Piece]
    rest: SLP | None
    log_scale: float = 0.0
    is_proven: bool = False
    """Whether the structure shows that p is hyperbolic, so that no search need test it."""
    is_exact: bool = True
    """Whether nothing was rounded on the way, so that a proof about the factors is one about p."""


def split(program: SLP, direction: Vector) -> Split:
    form = product_form(structure_of(program))
    if form is None or not form.scale or any(factor.offset.any() for factor in form.factors):
        return Split([], program)
    factors = [block for factor in form.factors for block in diagonal_blocks(factor)]
    pieces: list[Piece] = []
    forms: dict[int, list[Sparse]] = defaultdict(list)
    others = []
    for factor in factors:
        kind = factor.kind
        if _size(kind) == kind.k and (isinstance(kind, ElementarySymmetric) or kind.order == 1):
            forms[factor.power].append(factor.matrix)
        elif isinstance(kind, Characteristic) and (pencil := definite_pencil(factor, kind, direction)):
            pieces.append(pencil)
        else:
            others.append(factor)
    for power, matrices in forms.items():
        rows = scipy.sparse.vstack(matrices, format="csr")
        if values_at(rows, direction) is None:
            return Split([], program)
        pieces.append(Forms(rows, direction, power))

    is_proven = form.rest is None and all(_is_stable(factor, direction) for factor in others)
    rest = _product(program.n_vars, others, form.rest) if pieces and (others or form.rest is not None) else None
    if not pieces or (rest is not None and rest.degree == 0):
        return Split([], program, is_proven=is_proven)
    log_scale = math.log(abs(form.scale.numerator)) - math.log(form.scale.denominator)
    log_scale += sum(piece.power * piece.log_scale for piece in pieces)
    is_exact = all(factor.is_exact and getattr(factor.kind, "is_symmetric", True) for factor in factors)
    return Split(pieces, rest, log_scale, is_proven, is_exact)


def _size(kind: ElementarySymmetric | Characteristic) -> int:
    return kind.order if isinstance(kind, Characteristic) else kind.n


def _is_stable(factor: Factor, direction: Vector) -> bool:
    """Tell whether this is eₖ of forms that have one sign at e, and in the direction of any derivative."""
    if not isinstance(factor.kind, ElementarySymmetric) or (values := values_at(factor.matrix, direction)) is None:
        return False
    ratios = values if factor.unit is None else values * np.sign(factor.unit)
    return bool((ratios > 0).all() or (ratios < 0).all())


def _product(n_vars: int, factors: list[Factor], rest: Graph | None) -> SLP:
    builder = Builder(n_vars)
    terms = [] if rest is None else builder.inline_graph(rest, builder.inputs())
    for factor in factors:
        kind, size = factor.kind, _size(factor.kind)
        called = kind if factor.unit is None else Derivative(replace(kind, k=size), factor.unit, size - kind.k)
        (term,) = builder.call(called, builder.linear_map(factor.matrix, builder.inputs()))
        terms.append(builder.power(term, factor.power))
    return builder.finish(builder.product(terms))
