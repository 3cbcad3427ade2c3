"""The spanning trees of K_6, from its edges. A NetworkX graph works too."""

from itertools import combinations

import slpc

p = slpc.spanning_trees(combinations(range(6), 2))
direction = [1] * 15

if __name__ == "__main__":
    print(p, "counts", slpc.compile(p).value(direction), "trees; Cayley's formula gives", 6**4)
