"""Finds every complex root of a small system by Newton's method on a batch of starts, and draws their basins."""

import matplotlib.pyplot as plt
import numpy as np
import sympy

import slpc

x, y, a = sympy.symbols("x y a")
kernel = slpc.compile([x**3 - y - a, y**2 + x - 1], variables=[x, y], parameters=[a], dtype=complex)
parameters = [2.0]

# The starts cover the complex line y = i x. The batch has one axis for each side of the picture.
side = np.linspace(-2, 2, 400)
plane = side + 1j * side[:, None]
z = np.stack([plane, 1j * plane], axis=-1)
steps = np.zeros(plane.shape)
moving = np.ones(plane.shape, dtype=bool)
for _ in range(50):
    values, jacobians = kernel.value(z[moving], parameters), kernel.jacobian(z[moving], parameters)
    z[moving] -= np.linalg.solve(jacobians, values[..., None])[..., 0]
    steps += moving
    moving[moving] = abs(values).max(axis=-1) > 1e-10

# Bézout's theorem allows at most 3 · 2 roots.
roots, basins = np.unique(z[~moving].round(8) + 0.0, axis=0, return_inverse=True)
for root in roots:
    print(f"x = {root[0]:+.6f}   y = {root[1]:+.6f}")

picture = np.zeros((*plane.shape, 3))
picture[~moving] = plt.get_cmap("tab10")(basins.ravel())[:, :3] * np.minimum(1, 7 / steps[~moving, None]) ** 0.6
plt.imshow(picture, origin="lower", extent=(-2, 2, -2, 2))
plt.gca().set(xlabel="Re x", ylabel="Im x", title=f"Basins of the {len(roots)} roots; darker takes more steps")
plt.savefig("basins.png", dpi=150, bbox_inches="tight")
print("Wrote basins.png")
