"""A derivative relaxation of the nonnegative orthant."""

import numpy as np

import slpc

product = slpc.linear_forms(np.eye(12))
p = slpc.directional_derivative(product, np.ones(12), order=5)
direction = np.ones(12)

if __name__ == "__main__":
    print(p, "of degree", p.degree)
