"""The paper's elementary symmetric and Vámos-like polynomials."""

import slpc

p = slpc.elementary_symmetric(20, 10)
direction = [1] * 20

if __name__ == "__main__":
    print("e_10 of 20 variables:", p)
    print("Vámos-like, m = 100: ", slpc.vamos_like(100))
