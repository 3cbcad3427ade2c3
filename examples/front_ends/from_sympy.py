"""A SymPy expression keeps its factored form."""

import sympy

import slpc

x, y, z = sympy.symbols("x y z")
p = slpc.from_sympy((x**2 - y**2 - z**2) * (x + y) ** 10)
direction = [1, 0, 0]

if __name__ == "__main__":
    print(p, "of degree", p.degree)
    print(slpc.to_sympy(p))
