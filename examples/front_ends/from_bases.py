"""The Vámos matroid from its bases, checked against the exchange axiom."""

from itertools import combinations

import slpc

circuits = {(0, 1, 2, 3), (0, 1, 4, 5), (0, 1, 6, 7), (2, 3, 4, 5), (4, 5, 6, 7)}
p = slpc.from_bases(set(combinations(range(8), 4)) - circuits, check=True)
direction = [1] * 8

if __name__ == "__main__":
    print(p, "less vamos_like(4) is", slpc.to_sympy(p - slpc.vamos_like(4)).expand())
