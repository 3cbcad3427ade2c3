"""Elementary symmetric polynomials."""

from slpc.ir import SLP, Builder
from slpc.ir.validation import as_variable_count
from slpc_runtime.arrays import as_count


def elementary_symmetric(n: int, k: int) -> SLP:
    """Return e_k of `n` variables. e_0 is 1, and e_k is 0 for k > n.

    The program is one structured node, whose value takes about 2k(n − k + 1) operations.

    >>> slpc.elementary_symmetric(20, 10)
    <SLP: 20 variables, e_10 of 20 values>
    """
    builder = Builder(as_variable_count(n, "n"))
    return builder.finish(builder.elementary_symmetric(builder.inputs(), as_count(k, "k")))
