"""A product of linear forms, and e_2 composed with the same forms."""

import slpc

forms = [[2, 0, -1], [1, -3, 4], [0, 1, 0]]
p = slpc.linear_forms(forms)
direction = [1, 1, 1]

if __name__ == "__main__":
    print(slpc.to_sympy(p))
    print(slpc.to_sympy(slpc.compose(slpc.elementary_symmetric(3, 2), forms, direction)))
