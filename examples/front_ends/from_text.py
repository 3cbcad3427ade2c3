"""Typed text is parsed, and may use typeset signs."""

import slpc

p = slpc.from_text("x₁² − x₂² − x₃²")
direction = [1, 0, 0]

if __name__ == "__main__":
    print(p.variable_names, slpc.to_sympy(p))
