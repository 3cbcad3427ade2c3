"""The determinant of a pencil of symmetric matrices."""

import numpy as np

import slpc

p = slpc.determinant([np.eye(2), np.diag([1, -1]), [[0, 1], [1, 0]]])
direction = [1, 0, 0]

if __name__ == "__main__":
    print(slpc.to_sympy(p), "=", slpc.to_sympy(p).expand())
