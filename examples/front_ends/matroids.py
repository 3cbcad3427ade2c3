"""Duals, minors and direct sums keep the half-plane property."""

import slpc

minor = slpc.matroid_minor(slpc.vamos_like(4), delete=[7], contract=[0])
p = slpc.direct_sum(slpc.matroid_dual(minor), slpc.elementary_symmetric(3, 2))
direction = [1] * 9

if __name__ == "__main__":
    print("minor of rank", minor.degree, "on", *minor.variable_names)
    print("sum of rank", p.degree, "on", p.n_vars, "elements")
