"""The 495 monomials of e_4 in 12 variables share their common parts."""

from itertools import combinations

import numpy as np

import slpc

exponents = [np.isin(range(12), subset) for subset in combinations(range(12), 4)]
p = slpc.from_monomials(exponents, np.ones(len(exponents)))
direction = np.ones(12)

if __name__ == "__main__":
    print(len(exponents), "monomials become", p)
