"""Elementary symmetric polynomials."""

import numpy as np

from slpc.ir import SLP, Builder, Op
from slpc.ir.builder import UNIT, ZERO
from slpc.ir.validation import as_variable_count, check_node_count
from slpc_runtime.arrays import as_count


def elementary_symmetric(n: int, k: int) -> SLP:
    """Return e_k of `n` variables, by the recurrence e_j(x_1..x_i) = e_j(x_1..x_i−1) + x_i e_j−1(x_1..x_i−1).

    It has about 2k(n − k + 1) nodes. e_0 is 1, and e_k is 0 for k > n.

    >>> slpc.elementary_symmetric(20, 10)
    <SLP: 20 variables, 199 nodes>
    """
    n, k = as_variable_count(n, "n"), as_count(k, "k")
    if k == 0 or k > n or n == 1:
        builder = Builder(n)
        return builder.finish(UNIT if k == 0 else ZERO if k > n else builder.variables()[0])
    width = n - k + 1
    check_node_count((2 * k - 1) * width - k)

    # The output needs e_j of the first i variables for 1 ≤ j ≤ k and 0 ≤ i − j < width. These cells are listed
    # by i, then j. Each is a product and then a sum, but j = 1 needs no product, and j = i needs no sum.
    prefixes = np.arange(1, n + 1)
    lowest = np.maximum(1, prefixes - width + 1)
    counts = np.minimum(prefixes, k) - lowest + 1
    i = np.repeat(prefixes, counts)
    j = np.arange(len(i)) - np.repeat(np.cumsum(counts) - counts - lowest, counts)
    has_product, has_sum = j > 1, j < i
    ids = n + np.cumsum(has_product.astype(np.int32) + has_sum)
    ids[0] = 1
    table = np.zeros((k + 1, width), dtype=np.int32)
    table[j, i - j] = ids

    products = np.where(has_product, ids - has_sum, i)
    ops, left, right = np.empty((3, ids[-1] - n), dtype=np.int32)
    rows = products[has_product] - n - 1
    ops[rows], left[rows], right[rows] = Op.MUL, i[has_product], table[j - 1, i - j][has_product]
    rows = ids[has_sum] - n - 1
    ops[rows], left[rows], right[rows] = Op.ADD, table[j, i - j - 1][has_sum], products[has_sum]
    return SLP(n, ops, left, right, np.ones(len(ops)))
