"""A NumPy function, run once on symbols."""

import numpy as np

import slpc


def lorentz(x):
    return x[0] ** 2 - x[1:] @ x[1:]


p = slpc.trace(lorentz, n_vars=5)
direction = np.eye(5)[0]

if __name__ == "__main__":
    print(slpc.to_sympy(p))
