"""Where to measure, to fit a quadratic surface on a plate with a corner cut off. Draws optimal_design.png."""

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import slpc.cvxpy

grid = np.linspace(-1, 1, 21)
x, y = np.array([(a, b) for a in grid for b in grid if a + b < 1.01]).T
rows = np.column_stack((x**0, x, y, x * x, x * y, y * y))

# A D-optimal design maximises the determinant of the information matrix, which is hyperbolic in the weights.
information = slpc.determinant([np.outer(row, row) for row in rows])
cone = slpc.HyperbolicCone(information, np.ones(len(rows)))
weights = cp.Variable(len(rows), nonneg=True)
problem = cp.Problem(cp.Maximize(slpc.cvxpy.log_polynomial(weights, cone)), [cp.sum(weights) == 1])
problem.solve(method="slpc")

# By Kiefer and Wolfowitz's theorem, the variance of the fit then peaks at the number of coefficients.
variance = np.vecdot(rows @ np.linalg.inv(rows.T * weights.value @ rows), rows)
used = weights.value > 1e-3
print(f"{problem.status}: {used.sum()} of {len(rows)} sites, and a largest variance of {variance.max():.4f}")

figure, axes = plt.subplots(figsize=(5.4, 4.4), layout="constrained")
figure.colorbar(axes.tricontourf(x, y, variance, levels=12, cmap="Blues"), label="variance of the fit")
axes.scatter(x[used], y[used], s=4500 * weights.value[used], c="darkorange", edgecolors="white")
for a, b, weight in zip(x[used], y[used], weights.value[used], strict=True):
    axes.text(a, b, f"{100 * weight:.0f}", ha="center", va="center", fontsize=8)
axes.set(aspect="equal", xlim=(-1.15, 1.15), ylim=(-1.15, 1.15), title="Per cent of the measurements at each site")
figure.savefig("optimal_design.png")
