"""Arithmetic on programs, and substitution into one."""

import slpc

u, v = slpc.from_text("u"), slpc.from_text("v")
p = slpc.substitute(slpc.elementary_symmetric(3, 2), [u, u + v, u - v]) * u**2
direction = [1, 0]

if __name__ == "__main__":
    print(slpc.to_sympy(p).expand())
