"""The matrices [⟨T(Aᵢ), A′ⱼ⟩] of a linear map T, from which the matrix cones build AᵀF″A.

T is known in two forms. As a sandwich, T(A) = Σ Lₜ A Rₜ, it suits sparse columns. The symmetric factors are arrays
[row, term, column], and swapping L with R must leave the sum as it is. In an eigenbasis, T suits dense columns.
"""

from collections.abc import Callable

import numpy as np

from slpc_runtime.arrays import Matrix
from slpc_runtime.sets.symmetric.columns import SPARSE_PENALTY, MatrixColumns, chunks

# Doubles to a chunk: for work that should stay in the cache, and for large matrix products.
CACHE_CHUNK = 1 << 16
MEMORY_CHUNK = 1 << 22
# The time to move one double, in multiplications of a dense matrix product.
_MOVE = 10


def suits_sandwich(first: MatrixColumns, second: MatrixColumns, terms: int) -> bool:
    """Tell whether a sandwich of so many terms is cheaper than a change of basis."""
    if first.is_small and second.is_small:
        return False
    order = first.order
    rotation = order**2 * ((first.count + second.count) * (order + 3 * _MOVE) + first.count * second.count / 2)
    return 2 * terms * order**3 + min(_pair_cost(first, second, terms), _image_cost(first, second, terms)) < rotation


def sandwich_gram(first: MatrixColumns, second: MatrixColumns, lefts: Matrix, rights: Matrix) -> Matrix:
    """Return [⟨Σ Lₜ Aᵢ Rₜ, A′ⱼ⟩] for the Aᵢ of `first` and the A′ⱼ of `second`."""
    terms = lefts.shape[1]
    by_pairs = _pair_cost(first, second, terms) < _image_cost(first, second, terms)
    gram = (_gram_by_pairs if by_pairs else _gram_by_images)(first, second, lefts, rights)
    gram *= 2  # Both work with the Bᵢ, which are half of the Aᵢ.
    return gram


def _pair_cost(first: MatrixColumns, second: MatrixColumns, terms: int) -> float:
    places, other_places = len(first.upper_support[0]), len(second.upper_support[0])
    gathering = places * second.halves.nnz + first.halves.nnz * second.count
    return places * other_places * _MOVE * (5 * terms + 3) + _MOVE / 2 * gathering


def _image_cost(first: MatrixColumns, second: MatrixColumns, terms: int) -> float:
    order, entries = first.order, first.halves.nnz
    products = terms * order * (min(entries, first.count * order) * order + SPARSE_PENALTY * entries)
    return products + first.count * (_MOVE * order**2 + 2 * SPARSE_PENALTY * second.flat.nnz)


def _gram_by_pairs(first: MatrixColumns, second: MatrixColumns, lefts: Matrix, rights: Matrix) -> Matrix:
    """Sum L[a, c] R[b, d] + L[a, d] R[b, c] for each pair of positions (a, b) and (c, d) that hold an entry."""
    (positions, entries), (other_positions, other_entries) = first.upper_support, second.upper_support
    (a, b), (c, d) = np.divmod(positions, first.order), np.divmod(other_positions, first.order)
    by_position = np.empty((len(a), second.count))
    for part in chunks(len(a), max(CACHE_CHUNK // (len(c) * lefts.shape[1]), 8)):
        left, right = lefts[a[part]].T.copy(), rights[b[part]].T.copy()
        pairs = np.einsum("ptq,ptq->pq", left[c], right[d])
        pairs += np.einsum("ptq,ptq->pq", left[d], right[c])
        by_position[part] = (other_entries @ pairs).T
    return entries @ by_position


def _gram_by_images(first: MatrixColumns, second: MatrixColumns, lefts: Matrix, rights: Matrix) -> Matrix:
    """Form each Σ Lₜ Bᵢ Rₜ in one thin matrix product over the nonzero rows of Bᵢ, and read off the entries needed."""
    order, terms = lefts.shape[:2]
    positions, entries = second.support
    gram = np.empty((first.count, second.count))
    for members, numbers, rows in first.row_groups:
        height = numbers.shape[1]
        for batch in chunks(len(members), 4 * CACHE_CHUNK // (height * terms * order)):
            shape = (-1, height * terms, order)
            chosen = (
                rows if batch.stop - batch.start == len(members) else rows[batch.start * height : batch.stop * height]
            )
            right = (chosen @ rights.reshape(order, -1)).reshape(shape)
            left = lefts[numbers[batch]].reshape(shape).mT
            for part in chunks(len(left), CACHE_CHUNK // order**2):
                images = (left[part] @ right[part]).reshape(-1, order**2)
                needed = images if len(positions) == order**2 else images.take(positions, axis=1)
                gram[members[batch][part]] = (entries @ needed.T).T
    return gram


def rotated_squares(columns: MatrixColumns, basis: Matrix, weights: Matrix | float) -> Matrix:
    """Return [⟨W ∘ UᵀAᵢU, UᵀAⱼU⟩] for positive symmetric weights W, from the upper triangles alone."""
    order, count = columns.order, columns.count
    roots = np.sqrt(weights * (2 * np.tri(order).T - np.eye(order)))
    gram = np.zeros((count, count))
    for rows in chunks(order, min(MEMORY_CHUNK // (count * order), max(order // 4, 16))):
        rotated = columns.rotated_rows(basis, rows, rows.start).transpose(1, 0, 2)
        root = np.multiply(rotated, roots[rows, rows.start :], order="C").reshape(count, -1)
        gram += root @ root.T
    return gram


def rotated_gram(
    first: MatrixColumns, second: MatrixColumns, basis: Matrix, transform: Callable[[slice, Matrix], Matrix]
) -> Matrix:
    """Return [⟨T(UᵀAᵢU), UᵀA′ⱼU⟩] for a T that maps each row by itself. `transform` applies it to `rotated_rows`."""
    gram = np.zeros((first.count, second.count))
    for rows in chunks(first.order, MEMORY_CHUNK // (max(first.count, second.count, first.order) * first.order)):
        rotated = first.rotated_rows(basis, rows)
        other = rotated if second is first else second.rotated_rows(basis, rows)
        gram += np.tensordot(transform(rows, rotated), other, axes=((0, 2), (0, 2)))
    return gram
