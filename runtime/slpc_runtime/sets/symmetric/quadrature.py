"""A quadrature rule for the divided differences of the logarithm.

Up to sign, the divided difference of log at λ₀ … λₖ is ∫₀^∞ ds / ∏ (λᵢ + s). A sum of positive terms for that
integral loses nothing when the λᵢ are close or equal, and it separates the indices, so that tensors of divided
differences become a few matrix products.
"""

import math
from functools import cache

import numpy as np
import scipy  # It loads scipy.special, which is slow to import, on first use.
from numpy.polynomial import Chebyshev, legendre

from slpc_runtime.arrays import Vector

# The rule's error falls as nome^nodes. This power of e brings it to rounding for up to four factors.
_DECAY = 40


def resolvent_rule(least: float, largest: float) -> tuple[Vector, Vector]:
    """Return nodes s and weights for integrals of products of 1/(λ + s), with each λ from `least` to `largest`."""
    spread = max(math.log(largest) - math.log(least), 1e-9)
    nodes, weights = _centred_rule(math.ceil(4 * math.log2(spread)))
    centre = math.sqrt(least) * math.sqrt(largest)
    return centre * nodes, centre * weights


@cache
def _centred_rule(level: int) -> tuple[Vector, Vector]:
    """Return the rule for |log λ| ≤ spread/2, where spread = 2^(level/4).

    It is Gauss–Legendre after the substitution s = (1 + sn u)/(1 − sn u), u = (2K/π) arcsin x, which maps the largest
    possible ellipse around −1 ≤ x ≤ 1 onto the plane without the poles. The nodes grow in number as the spread does.
    """
    quarter = 2 ** (level / 4) / 4
    modulus_squared, complement = math.tanh(quarter) ** 2, math.cosh(quarter) ** -2
    log_nome = -math.pi * scipy.special.ellipkm1(modulus_squared) / scipy.special.ellipkm1(complement)
    count = math.ceil(_DECAY / -log_nome) + 1
    x, weights = legendre.leggauss(count)
    # log s is log((1 + x)/(1 − x)) plus a Chebyshev series, from the Fourier series of dn u / cn u.
    odd = np.arange(1, count + 2, 2)
    coefficients = np.zeros(count + 2)
    coefficients[odd] = 8 / (odd * np.expm1(-log_nome * odd))
    series = Chebyshev(coefficients)
    nodes = (1 + x) / (1 - x) * np.exp(series(x))
    return nodes, weights * nodes * (2 / ((1 - x) * (1 + x)) + series.deriv()(x))
