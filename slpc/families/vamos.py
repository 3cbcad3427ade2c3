"""The Vámos polynomial and its extensions."""

from slpc.ir import SLP, Builder
from slpc_runtime.arrays import as_count


def vamos_like(m: int) -> SLP:
    """Return the Vámos-like polynomial in 2m variables, for m ≥ 4. m = 4 gives the Vámos polynomial.

    With y_k = x_2k−1 x_2k, it is e_4(x) − y_1 (y_2 + … + y_m) − (y_2 y_3 + … + y_m−1 y_m).

    >>> slpc.vamos_like(4).degree
    4
    """
    builder = Builder(2 * as_count(m, "m", 4))
    x = builder.variables()
    all_quadruples = builder.elementary_symmetric(builder.inputs(), 4)
    y = list(map(builder.multiply, x[::2], x[1::2]))
    circuits = builder.add(builder.multiply(y[0], builder.sum(y[1:])), builder.dot(y[1:-1], y[2:]))
    return builder.finish(builder.subtract(all_quadruples, circuits))
