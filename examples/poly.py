"""A hyperbolic polynomial, for `slpc compile`, `slpc inspect` and `slpc check`.

Run as a script, it compiles the polynomial and projects a point onto its cone.
"""

import sympy

import slpc

variables = x1, x2, x3 = sympy.symbols("x1 x2 x3")
p = x1**2 - x2**2 - x3**2
direction = [1, 0, 0]

if __name__ == "__main__":
    kernel = slpc.compile(p)
    point = [3, 1, 2]
    print(f"p = {p}, compiled to C. At {point}:")
    print("  value    ", kernel.value(point))
    print("  gradient ", kernel.gradient(point).tolist())
    print("  Hessian  ", kernel.hessian(point).tolist())

    outside = [1, 3, 4]
    result = slpc.project(slpc.HyperbolicCone(p, direction), outside)
    print(f"The point of its cone nearest to {outside}:")
    print(f"  status    {result.status}, after {result.iterations} iterations")
    print("  point    ", result.x.round(4).tolist())
    print(f"  distance  {result.objective:.6f}")
